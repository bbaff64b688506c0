"""Ctrl-C handling: stop cleanly if possible, and soon in any case."""

import os
import signal
import sys
import threading
from types import FrameType

INTERRUPTED = 130
# Compiled code may swallow a KeyboardInterrupt, or be slow to notice it.
_SECONDS_TO_STOP = 1.5

interrupted = threading.Event()


def _interrupt(number: int, frame: FrameType | None) -> None:
    # The exception lets drafts be removed and workers be stopped. The timer is for when it does not arrive.
    timer = threading.Timer(_SECONDS_TO_STOP, os._exit, [INTERRUPTED])
    timer.daemon = True
    timer.start()
    sys.unraisablehook = lambda unraisable: None
    interrupted.set()
    raise KeyboardInterrupt


def handle_interrupts() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
