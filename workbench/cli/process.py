"""How the process begins and ends: its streams, and Ctrl-C."""

import io
import os
import signal
import sys
import threading
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from ..interpreter import tune_interpreter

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


def main() -> NoReturn:
    tune_interpreter()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Line ends are left alone, because written offsets count them.
            stream.reconfigure(encoding="utf-8", errors="replace", newline="")
    try:
        from .app import run

        code = run()
    finally:
        if interrupted.is_set():
            # Without waiting for solver threads, or for a reader of the output.
            os._exit(INTERRUPTED)
    try:
        sys.stdout.flush()
    except OSError:
        # Else Python would try again as it exits, and complain.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)
