"""Settings of the whole process, made by the `rulewright` command and never by the library."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_ARENA_MAX = -8


def tune_interpreter() -> None:
    # numba leaves a great many lasting objects, which every full collection walks through.
    gc.set_threshold(20_000)
    # A solver thread needs the GIL for a moment between sweeps, and should not wait long for the screen's.
    sys.setswitchinterval(0.001)
    if sys.platform == "linux":
        # glibc keeps freed arrays in an arena for each thread, which costs the workbench some 300 MB.
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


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
