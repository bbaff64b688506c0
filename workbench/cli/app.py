"""Running a command, and the message and exit code for each kind of failure."""

import inspect
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ...grammar.support.errors import RulewrightError
from ...grammar.support.privacy import forget_inputs
from ...grammar.syntax.diagnostics import RuleError, did_you_mean, shortened
from ..support.interpreter import lasting_objects
from .commands import COMMANDS, HEADINGS, Command
from .process import INTERRUPTED, interrupted
from .syntax import HELP, Flag, help_row, parse, say_help
from .terminal import UsageError, note, say, warn

# Set this to see where an unforeseen error arose.
_DEBUG = "RULEWRIGHT_DEBUG"
_VERSION = Flag("--version", "Show the version.")
_DESCRIPTION = """Improve a named-entity tagger by writing rules. Start with: rulewright demo

The commands work on files alone. Inside a project, what you leave out is the project's."""


def _without_command(words: Sequence[str]) -> None:
    if words and not words[0].startswith("-"):
        raise UsageError(f"no such command: {shortened(words[0])}; {did_you_mean(words[0], COMMANDS)}".rstrip("; "))
    if parse(words[:1], [_VERSION]):
        from importlib.metadata import version

        say(f"rulewright {version('rulewright')}")
    else:
        rows = [(heading, each.name, each.help.partition("\n")[0]) for heading, own in HEADINGS.items() for each in own]
        say_help("COMMAND ...", _DESCRIPTION, [*rows, help_row(_VERSION), help_row(HELP)])


def _call(command: Command, words: Sequence[str]) -> int | None:
    if (given := parse(words, command.flags)) is None:
        arguments = [flag for flag in command.flags if not flag.names]
        usage = " ".join([command.name, "[OPTIONS]", *(flag.spelling for flag in arguments)])
        return say_help(usage, command.help, map(help_row, [*arguments, *command.flags, HELP]))
    with lasting_objects():
        function = getattr(import_module(f".{command.module}", __package__), command.function)
    names = inspect.signature(function).parameters
    own = {flag.parameter: given.pop(flag.parameter, flag.absent) for flag in command.flags if flag.parameter in names}
    if "request" not in names:
        return function(**own, **given)
    from .request import Request

    return function(request=Request.of(**given), **own)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default that of `sys.argv`, and give its exit code."""
    words = sys.argv[1:] if arguments is None else arguments
    words = words[1:] if "--" in words[:1] else words
    command = COMMANDS.get(words[0]) if words else None
    forget_inputs()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where: warn(str(message))
            code = _call(command, words[1:]) if command else _without_command(words)
        sys.stdout.flush()
        return code or 0
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough, as `head` does.
        return 0
    except UsageError as error:
        note(f"error: {error}\nSee `rulewright {f'{command.name} ' if command else ''}--help`.")
        return 2
    except RuleError as error:
        note(str(error))
    except MemoryError:
        note("error: out of memory: use less text at once, fewer --jobs or fewer features")
    except Exception as error:
        if interrupted.is_set():
            # An import or a compilation that is interrupted fails with errors of its own.
            return INTERRUPTED
        if isinstance(error, RulewrightError):
            note(f"error: {error}")
        elif isinstance(error, OSError):
            note(f"error: {error.filename or 'cannot go on'}: {error.strerror or error}")
        elif os.environ.get(_DEBUG):
            raise
        else:
            note(f"error: a fault in Rulewright: {type(error).__name__}: {error}")
            note(f"Run it again with {_DEBUG}=1 to see where, and please report it.")
    return 1
