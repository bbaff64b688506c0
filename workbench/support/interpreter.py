"""Settings of the whole process, made by the `rulewright` command and never by the library."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# For glibc's mallopt.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_interpreter() -> None:
    # numba leaves a great many lasting objects, which every full collection walks through.
    gc.set_threshold(20_000)
    # A solver thread needs the GIL for a moment between sweeps, and should not wait long for the screen's.
    sys.setswitchinterval(0.001)
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            set_option = ctypes.CDLL(None).mallopt
            # glibc keeps freed arrays in an arena for each thread, which costs the workbench some 300 MB.
            set_option(_M_ARENA_MAX, 1)
            # Each retrain makes its weights anew. Up to this size they reuse the heap, and wait for no fresh pages.
            set_option(_M_MMAP_THRESHOLD, 32 << 20)
            set_option(_M_TRIM_THRESHOLD, 128 << 20)


@contextmanager
def lasting_objects() -> Iterator[None]:
    """For loading modules and a corpus. No collection walks through them, then or later, to stall the screen."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        if collecting:
            gc.enable()
