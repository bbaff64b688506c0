"""The process entry point: streams and exit codes."""

import io
import os
import sys
from contextlib import suppress
from typing import NoReturn

from ..support.interpreter import tune_interpreter
from .interrupts import exit_interrupted, handle_interrupts, interrupted


def main() -> NoReturn:
    tune_interpreter()
    handle_interrupts()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Line ends are left alone, because written offsets count them.
            stream.reconfigure(encoding="utf-8", errors="replace", newline="")
    try:
        from .app import run

        code = run()
    finally:
        if interrupted.is_set():
            exit_interrupted()
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes the stream again at exit, which would print a second error.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)
