"""The table of commands, and the message and exit code for each kind of failure."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from ...grammar.support.errors import RulewrightError
from ...grammar.support.privacy import forget_inputs
from ...grammar.syntax.diagnostics import RuleError
from . import comparing, corpora, exporting, projects, proposing, redacting, rule_files, tagging, training
from .flags import with_flag_groups
from .process import INTERRUPTED, interrupted
from .terminal import UsageError, note, say, warn

# Set this to see where an unforeseen error arose.
_DEBUG = "RULEWRIGHT_DEBUG"

_COMMANDS = {
    "Projects": [projects.demo, projects.init, projects.open_, projects.relabel],
    "Rules": [
        rule_files.check,
        rule_files.format_,
        rule_files.match,
        exporting.export,
        rule_files.presets,
        rule_files.lsp,
    ],
    "Finding what to write": [proposing.errors, proposing.suggest, proposing.trees, proposing.contexts],
    "Models": [
        training.cv,
        training.train,
        comparing.eval_,
        comparing.score,
        tagging.tag,
        tagging.entities,
        redacting.redact,
        tagging.rank,
    ],
    "Corpora and text": [corpora.inspect, corpora.convert, corpora.count],
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"rulewright {version('rulewright')}")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Improve a named-entity tagger by writing rules. Start with: rulewright demo

    The commands work on files alone. Inside a project, what you leave out is the project's.
    """
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def make_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
    app.callback(invoke_without_command=True)(_root)
    for panel, commands in _COMMANDS.items():
        for command in commands:
            app.command(command.__name__.rstrip("_"), rich_help_panel=panel)(with_flag_groups(command))
    return app


def _command_of(app: typer.Typer) -> Any:
    group: Any = typer.main.get_command(app)
    context = typer.Context(group, **group.context_settings)
    for command in (group, *group.commands.values()):
        for parameter in command.get_params(context):
            if getattr(parameter, "is_flag", False):
                # Typer's help would show `--json <bool>`, as if it took a value.
                parameter.metavar = ""
    return group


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
    forget_inputs()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where: warn(str(message))
            code = _command_of(app).main(arguments, "rulewright", standalone_mode=False)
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
        if interrupted.is_set():
            # An import or a compilation that is interrupted fails with errors of its own.
            return INTERRUPTED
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
