"""The `check`, `format`, `match`, `lsp` and `presets` commands."""

import os
import sys
import tomllib
from contextlib import redirect_stdout
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ...grammar.support.errors import InputError, RulewrightError
from .flags import Inputs, Json, LearningFlags, NoProject, Pack, Preset, ReadingFlags
from .terminal import UsageError, say, say_file, say_table, warn

RuleFiles = Annotated[list[str] | None, Argument(metavar="RULES", help="Rule files.", show_default=False)]


def _rule_files(named: list[str] | None, no_project: bool = False) -> list[str]:
    if named:
        return named
    from .request import Request

    if path := Request.of(None, no_project=no_project).rules_path:
        return [str(path)]
    raise UsageError("name a rule file, or run this inside a project")


def check(
    rules: RuleFiles = None,
    columns: Annotated[
        str | None, Option("--columns", metavar="A,B,C", help="The extra columns that the corpus will have.")
    ] = None,
    no_project: NoProject = False,
    preset: Preset = None,
    pack: Pack = None,
) -> None:
    """Find the mistakes in rule files, and run their examples. Exits with 1 on an error or a failing example."""
    from .checking import check_file
    from .request import Request

    request = Request.of(None, ReadingFlags(), LearningFlags(preset=preset, pack=pack), None, no_project)
    names = None if columns is None else [name.strip().lower() for name in columns.split(",") if name.strip()]
    passed = [check_file(request, path, names) for path in _rule_files(rules, no_project)]
    if not all(passed):
        raise typer.Exit(1)


def format_(
    rules: RuleFiles = None,
    write: Annotated[bool, Option("--write", help="Rewrite the files in place.")] = False,
    only_check: Annotated[
        bool, Option("--check", help="Name the files that would change, and exit with 1 if any would.")
    ] = False,
) -> None:
    """Print rules in the standard layout, comments kept."""
    from ...engine.support.storage import replacing
    from ...grammar.editor.formatting import format_rules
    from ...grammar.support.decoding import describe_guess, read_text

    if write and only_check:
        raise UsageError("give --write or --check, not both")
    paths = _rule_files(rules)
    if write and any(path == "-" or path.endswith(".gz") for path in paths):
        raise UsageError("--write needs plain files")
    # All are formatted before any is written, so that a broken one leaves all as they were.
    texts = [(path, read := read_text(path), format_rules(read.text, path)) for path in paths]
    changed = False
    for path, read, text in texts:
        if read.guessed:
            warn(f"{path}: {describe_guess(read.encoding)}")
        if not write and not only_check:
            say_file(text)
        elif text != read.text.replace("\r\n", "\n"):
            changed = True
            if write:
                # A guess may be wrong, and only the same encoding gives the file's own bytes back.
                text = text.replace("\n", "\r\n") if "\r\n" in read.text else text
                try:
                    content = text.encode(read.encoding if read.guessed else "utf-8")
                except UnicodeEncodeError:
                    raise InputError(
                        path, f"{read.encoding} cannot hold its composed accents; save it as UTF-8"
                    ) from None
                with replacing(path, edit=True) as file:
                    file.write(content)
            say(f"{path}: {'formatted' if write else 'would be formatted'}")
    if only_check and changed:
        raise typer.Exit(1)


def match(
    rules: Annotated[str | None, Argument(metavar="RULES", help="A rule file.", show_default=False)] = None,
    inputs: Inputs = None,
    pattern: Annotated[
        str | None, Option("--pattern", metavar="TEXT", help="Match this pattern, not those of the rules.")
    ] = None,
    only: Annotated[
        list[str] | None, Option("--only", metavar="NAME", help="Just this rule, or Rule#2; may be repeated.")
    ] = None,
    as_json: Json = False,
    no_project: NoProject = False,
    preset: Preset = None,
    pack: Pack = None,
    *,
    reading: ReadingFlags,
) -> None:
    """Show the hits of patterns in context.

    In a project, or with --pattern, RULES may be left out.
    With no input it reads the project's corpus, else standard input.
    """
    from .matching import say_hits
    from .request import Request

    inputs = inputs or []
    if rules is not None and not rules.endswith(".rules") and (pattern is not None or not inputs):
        rules, inputs = None, [rules, *inputs]
    request = Request.of(inputs, reading, LearningFlags(rules, preset, pack), None, no_project)
    if request.rules_path is None and pattern is None:
        raise UsageError("name a rule file and an input, or give --pattern")
    if pattern is not None and only:
        raise UsageError("give --pattern or --only, not both")
    say_hits(request, pattern, only or (), as_json)


def lsp(stdio: Annotated[bool, Option("--stdio", help="Changes nothing; some editors pass it.")] = False) -> None:
    """Serve rule files to your editor, as a language server on standard input and output."""
    if find_spec("pygls") is None:
        raise RulewrightError("the language server needs pygls: pip install pygls")
    from ..lsp.server import make_server

    # pygls closes the stream that it writes to, and nothing else may write there meanwhile.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies, redirect_stdout(sys.stderr):
        make_server().start_io(stdout=replies)


def presets(
    name: Annotated[str | None, Argument(metavar="NAME", help="The preset to print.", show_default=False)] = None,
) -> None:
    """List the presets, or print one as a rule file to copy and edit.

    Use the copy with --preset none --rules FILE and the settings named at its top.
    """
    from ...engine.model.recipe import base_recipe, preset_names
    from ...grammar.parser.printer import rules_to_text

    folder = Path(str(files("rulewright.samples"))) / "presets"

    def table(preset: str) -> dict:
        return tomllib.loads((folder / f"{preset}.toml").read_text(encoding="utf-8"))

    if name is None:
        say_table([(each, table(each).get("description", "")) for each in preset_names()], "<<")
        return
    rules, preset = base_recipe(name).rules, table(name)
    settings = [f"--set {key}={str(value).lower()}" for key, value in preset.get("learner", {}).items()]
    top = [f"The preset '{name}'. To train with this file in its place:", "  --preset none --rules THIS_FILE"]
    say_file("".join(f"// {line}\n" for line in [*top, *(f"  {setting}" for setting in settings)]) + "\n")
    if "rules" in preset:
        source = (folder / preset["rules"]).read_text(encoding="utf-8")
        # The source has the comments, but a copy could not find the files that lie beside it.
        say_file(source if len(rules.files) == 1 or _finds_its_files(source) else rules_to_text(rules))


def _finds_its_files(source: str) -> bool:
    from ...grammar.parser.parsing import parse
    from ...grammar.syntax.statements import Include, Listed

    named = [each.source for each in parse(source).statements if isinstance(each, Include | Listed)]
    return all(str(name).startswith("builtin:") for name in named)
