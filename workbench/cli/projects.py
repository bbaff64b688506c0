"""The `demo`, `init`, `open` and `relabel` commands."""

import signal
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...engine.corpus.folds import make_folds
from ...engine.support.storage import write_text
from ...grammar.parser.printer import quote
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ..project.config import Config, portable_path
from ..project.project import CONFIG_NAME, Project, ProjectLockedError
from ..support.shell import shell_word
from .progress import reporting
from .request import Request, shown_path
from .terminal import UsageError, say


def _opening_command(project: Project) -> str:
    return f"rulewright open {shell_word(shown_path(project.folder))}"


def _open(project: Project) -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        say(f"The workbench needs a terminal. In one, run: {_opening_command(project)}")
        return
    from ..ui import run

    # A Ctrl-C that is meant for $EDITOR must not end the process, as it ends the other commands.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    run(project.folder)


def _downloaded_demo(folder: Path, name: str) -> Project:
    from ..project.downloads import CORPORA

    if name not in CORPORA:
        raise UsageError(f"--corpus takes {', '.join(CORPORA)}, not '{name}'")
    download = CORPORA[name]
    project = Project.open(folder) if (folder / CONFIG_NAME).exists() else None
    path = folder.resolve() / download.file_name
    if project and path not in project.config.corpus:
        raise RulewrightError(f"{folder} is another project: name another folder for the demo")
    if not (project and path.exists()):
        with reporting("downloading") as progress:
            download.fetch(folder, progress)
    if not (credit := folder / "CREDIT.txt").exists():
        write_text(credit, f"{download.credit}\nFrom {download.url}\n")
    say(download.credit)
    return project or Project.create(folder, Config((path,)))


def demo(folder: Path | None, corpus: str | None, raw: bool, no_open: bool) -> None:
    if raw and corpus is not None:
        raise UsageError("give --raw or --corpus, not both")
    folder = folder or Path(f"{corpus or ('raw' if raw else 'rulewright')}-demo")
    existed = (folder / CONFIG_NAME).exists()
    project = Project.create_demo(folder, raw) if corpus is None else _downloaded_demo(folder, corpus)
    say(f"The demo project in {folder} is as you left it." if existed else f"Made the demo project in {folder}.")
    if no_open:
        say(f"Open it with: {_opening_command(project)}")
    else:
        _open(project)


def init(folder: Path, paths: Sequence[str], test: Sequence[str], **flags: Any) -> None:
    if folder.is_file():
        raise UsageError(f"{folder} is a file: name the project's folder first, and then the corpus")
    if not paths and "raw" not in flags:
        raise UsageError("name a CORPUS after the project's folder, or unlabelled text with --raw")
    if "-" in (*paths, *test, *flags.get("raw", ())):
        raise UsageError("a project cannot read standard input: save the corpus as a file")
    request = Request.of(paths, no_project=True, **flags)
    config = replace(request.config, corpus=tuple(map(Path, paths)), test=tuple(map(Path, test)))
    # What would stop the workbench is found now, before anything is written.
    with reporting("reading") as progress:
        text, own, raw = request.labelled() if paths else request.corpus, request.rules, request.dataset.raw
        if config.encoder:
            from ...engine.encoders import open_encoder

            open_encoder(config.encoder).fetch(progress)
        if not raw and text.known.all():
            make_folds(text, config.folds, config.seed)
    rules = request.rules_path and request.rules_path.resolve()
    if rules is None or rules == (main := folder.resolve() / "main.rules"):
        project = Project.create(folder, config)
    elif main.exists():
        raise RulewrightError(f"{main} is there already: leave out --rules, and include your file from it")
    else:
        project = Project.create(folder, config, f"Include: {quote(portable_path(rules, folder.resolve()))}\n")
    sizes = {"token": text, "mention": text.spans, "label": text.labels, "pattern": own.patterns}
    sizes["raw token"] = raw or ()
    counts = [counted(len(items), noun) for noun, items in sizes.items() if items]
    say(f"Made the project in {folder}: {', '.join(counts)}.")
    say(f"Open it with: {_opening_command(project)}")
    if not paths:
        say("Its first screen says how to begin without labels.")


def open_(folder: Path | None) -> None:
    project = Project.open(folder) if folder else Project.find()
    if project is None:
        raise RulewrightError("there is no project here: name its folder, or make one with `rulewright init` or `demo`")
    _open(project)


def relabel(changes: Sequence[str], undo: bool) -> None:
    from ..session.workbench import Workbench

    # An old label may hold a comma, so only an argument with several pairs is split.
    pairs = [pair for each in changes for pair in (each.split(",") if each.count("=") > 1 else [each]) if pair]
    if bool(pairs) == undo:
        raise UsageError("give either changes, such as PER=Person, or --undo")
    if (project := Project.find()) is None:
        raise RulewrightError("there is no project here: run this in one, or read a corpus with --labels OLD=NEW")
    try:
        with reporting("reading") as progress, Workbench(project, progress=progress) as bench:
            made = bench.relabel(pairs) if pairs else bench.undo_relabel()
    except ProjectLockedError as error:
        raise RulewrightError(f"{error}: close it, or relabel there (Ctrl+P, then Relabel)") from None
    say(str(made))
    say(f"Changed: {', '.join(made.files)}")
    if not undo:
        say("Saved models keep their labels: train them again. `rulewright relabel --undo` takes this back.")
