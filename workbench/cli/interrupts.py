"""Ctrl-C and SIGTERM: stop cleanly if possible, and soon in any case."""

import os
import signal
import sys
import threading
from types import FrameType
from typing import NoReturn

INTERRUPTED = 130
# Compiled code may swallow a KeyboardInterrupt, or be slow to notice it.
_SECONDS_TO_STOP = 1.5

interrupted = threading.Event()
_terminated = threading.Event()


def exit_interrupted() -> NoReturn:
    """End at once, without waiting for solver threads or for a reader of the output."""
    if _terminated.is_set():
        # By the signal itself, which is what a supervisor that sent it expects to see.
        signal.raise_signal(signal.SIGTERM)
    os._exit(INTERRUPTED)


def _interrupt(number: int, frame: FrameType | None) -> None:
    if number == signal.SIGTERM:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _terminated.set()
    # The exception lets drafts be removed and workers be stopped. The timer is for when it does not arrive.
    timer = threading.Timer(_SECONDS_TO_STOP, exit_interrupted)
    timer.daemon = True
    timer.start()
    sys.unraisablehook = lambda unraisable: None
    interrupted.set()
    raise KeyboardInterrupt


def handle_interrupts() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _interrupt)
