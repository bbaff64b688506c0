"""The table of commands."""

from typing import Annotated

import typer

from . import analysis, corpora, exporting, matching, projects, rule_files, tagging, training
from .flags import with_flag_groups
from .terminal import say

_COMMANDS = {
    "Projects": [projects.demo, projects.init, projects.open_],
    "Rules": [rule_files.check, rule_files.format_, matching.match, exporting.export, rule_files.presets],
    "Finding what to write": [analysis.errors, analysis.contexts],
    "Models": [training.cv, training.train, training.eval_, tagging.tag],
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
