"""The `format`, `lsp` and `presets` commands, which read no corpus."""

import os
import sys
import tomllib
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from ...engine.support.storage import replacing
from ...grammar.editor.formatting import format_rules
from ...grammar.parser.parsing import parse
from ...grammar.parser.printer import rules_to_text
from ...grammar.support.decoding import describe_guess, read_text
from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.syntax.statements import Include, Listed
from .terminal import UsageError, say, say_file, say_table, warn


def _project_rule_file() -> str:
    from .request import Request

    return Request.of().rule_file


def format_(rules: Sequence[str], write: bool, check: bool) -> int:
    if write and check:
        raise UsageError("give --write or --check, not both")
    paths = rules or [_project_rule_file()]
    if write and any(path == "-" or path.endswith(".gz") for path in paths):
        raise UsageError("--write needs plain files")
    # All are formatted before any is written, so that a broken one leaves all as they were.
    texts = [(path, read := read_text(path), format_rules(read.text, path)) for path in paths]
    changed = False
    for path, read, text in texts:
        if read.guessed:
            warn(f"{path}: {describe_guess(read.encoding, read.text)}")
        if not write and not check:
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
    return int(check and changed)


def lsp(stdio: bool) -> None:
    if find_spec("pygls") is None:
        raise RulewrightError("the language server needs the extra 'lsp': pip install pygls")
    from ..lsp.server import make_server

    # pygls closes the stream that it writes to, and nothing else may write there meanwhile.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies, redirect_stdout(sys.stderr):
        make_server().start_io(stdout=replies)


def presets(name: str | None) -> None:
    from ...engine.model.recipe import base_recipe, preset_names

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
    named = [each.source for each in parse(source).statements if isinstance(each, Include | Listed)]
    return all(str(name).startswith("builtin:") for name in named)
