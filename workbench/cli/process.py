"""The process entry point: streams, signals and exit codes. On Ctrl-C it stops cleanly if it can, and soon anyway."""

import errno
import gc
import io
import os
import signal
import sys
import threading
from contextlib import suppress
from types import FrameType
from typing import Any, NoReturn

from ..support.interpreter import tune_interpreter

INTERRUPTED = 130
# Compiled code may swallow a KeyboardInterrupt, or be slow to notice it.
_SECONDS_TO_STOP = 1.5

interrupted = threading.Event()
_terminated = threading.Event()


def _exit_interrupted() -> NoReturn:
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
    timer = threading.Timer(_SECONDS_TO_STOP, _exit_interrupted)
    timer.daemon = True
    timer.start()
    sys.unraisablehook = lambda unraisable: None
    interrupted.set()
    raise KeyboardInterrupt


class _WindowsPipe(io.FileIO):
    """Windows reports a write to a pipe that its reader has closed as an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            raise BrokenPipeError(*error.args) if error.errno == errno.EINVAL else error from None


def main() -> NoReturn:
    tune_interpreter()
    for number, usual in (signal.SIGINT, signal.default_int_handler), (signal.SIGTERM, signal.SIG_DFL):
        if signal.getsignal(number) == usual:
            signal.signal(number, _interrupt)
    if sys.platform == "win32" and not sys.stdout.isatty():
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(_WindowsPipe(sys.stdout.fileno(), "w", closefd=False)))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Line ends are left alone, because written offsets count them.
            stream.reconfigure(encoding="utf-8", errors="replace", newline="")
    try:
        from .app import run

        code = run()
    finally:
        if interrupted.is_set():
            _exit_interrupted()
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes the stream again at exit, which would print a second error.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    # Else Python takes every module apart, object by object, which is a tenth of a short command.
    gc.freeze()
    sys.exit(code)
