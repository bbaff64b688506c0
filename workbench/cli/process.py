"""How a run begins and ends: streams, Ctrl-C, and the message and exit code for each kind of failure."""

import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from types import FrameType
from typing import NoReturn

import typer

from ...grammar.diagnostics import RuleError
from ...grammar.errors import RulewrightError
from .app import make_app
from .terminal import UsageError, note

INTERRUPTED = 130
# Set this to see where an unforeseen error arose.
_DEBUG = "RULEWRIGHT_DEBUG"
# Compiled code may swallow a KeyboardInterrupt, or be slow to notice it.
_SECONDS_TO_STOP = 1.5


def _usage_message(error: Exception, arguments: Sequence[str], commands: Sequence[str]) -> str | None:
    # The class of typer's usage errors differs from one version to the next.
    describe = getattr(error, "format_message", None)
    if describe is None and not isinstance(error, UsageError):
        return None
    command = [word for word in arguments[:1] if word in commands]
    return f"{describe() if describe else error}\nSee `{' '.join(['rulewright', *command])} --help`."


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default that of `sys.argv`, and give its exit code."""
    app = make_app()
    try:
        code = typer.main.get_command(app).main(arguments, "rulewright", standalone_mode=False)
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        return 0
    except RuleError as error:
        note(str(error))
    except MemoryError:
        note("error: out of memory: use less text at once, fewer --jobs or fewer features")
    except Exception as error:
        names = [command.name or "" for command in app.registered_commands]
        if usage := _usage_message(error, sys.argv[1:] if arguments is None else arguments, names):
            note(f"error: {usage}")
            return 2
        if isinstance(error, RulewrightError):
            note(f"error: {error}")
        elif isinstance(error, OSError):
            note(f"error: {error.filename or 'cannot go on'}: {error.strerror or error}")
        elif os.environ.get(_DEBUG):
            raise
        else:
            note(f"error: a fault in Rulewright: {type(error).__name__}: {error}")
            note(f"Run it again with {_DEBUG}=1 to see where, and please report it.")
    else:
        return code if isinstance(code, int) else 0
    return 1


def _interrupt(number: int, frame: FrameType | None) -> None:
    # The exception lets drafts be removed and workers be stopped. The timer is for when it does not arrive.
    timer = threading.Timer(_SECONDS_TO_STOP, os._exit, [INTERRUPTED])
    timer.daemon = True
    timer.start()
    sys.unraisablehook = lambda unraisable: None
    _interrupted.set()
    raise KeyboardInterrupt


_interrupted = threading.Event()


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Line ends are left alone, because written offsets count them.
            stream.reconfigure(encoding="utf-8", errors="replace", newline="")
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    code = run()
    try:
        sys.stdout.flush()
    except OSError:
        # Else Python would try again as it exits, and complain.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if _interrupted.is_set():
        # Without waiting for solver threads.
        os._exit(INTERRUPTED)
    sys.exit(code)
