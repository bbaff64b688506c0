"""Output paths, checked before the work begins."""

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ...engine.support.storage import write_text
from ...grammar.support.errors import RulewrightError
from .terminal import UsageError, note, say_file

STANDARD = "-"
_FORMAT_OF_SUFFIX = {
    ".conll": "conll", ".iob": "conll", ".iob2": "conll", ".bio": "conll", ".jsonl": "jsonl",
    ".json": "jsonl", ".sgml": "muc", ".muc": "muc", ".html": "html", ".htm": "html",
    ".pubtator": "pubtator", ".xmi": "xmi", ".spacy": "docbin",
}  # fmt: skip
_BRAT_SUFFIXES = (".txt", ".ann")


def _is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04" and path.suffix.lower() not in (".xlsx", ".zip")


def _holds(source: Path, target: Path) -> bool:
    """Whether reading `source` reads the file `target`."""
    if source.is_dir():
        # Models and statistics files in a folder are not read with it.
        return target.is_relative_to(source.resolve()) and not _is_archive(target)
    is_brat = source.suffix in _BRAT_SUFFIXES and source.with_suffix(".ann").is_file()
    files = map(source.with_suffix, _BRAT_SUFFIXES) if is_brat else [source]
    return any(file.exists() and file.samefile(target) for file in files)


def _check_writable(folder: Path, output: str) -> None:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except FileNotFoundError:
        raise RulewrightError(f"{output}: cannot write: there is no folder {folder}") from None
    except OSError as error:
        raise RulewrightError(f"{output}: cannot write: {error.strerror}") from None


def check_output(output: str | None, inputs: Iterable[str | Path]) -> None:
    """Refuse a file that cannot be written, or that is one of the inputs."""
    if output is None or output == STANDARD:
        return
    target = Path(output).resolve()
    if target.is_dir():
        raise RulewrightError(f"{output} is a folder: name a file to write")
    if Path(output).exists() and not target.is_file():
        return  # a pipe or a device
    if target.exists() and any(_holds(Path(source), target) for source in inputs):
        raise RulewrightError(f"{output} is an input, and would be overwritten: name another output")
    _check_writable(target.parent, output)


def check_binary_output(output: str, inputs: Iterable[str | Path]) -> None:
    if output == STANDARD:
        raise UsageError("this result is not text: give -o the name of a file")
    check_output(output, inputs)


def _check_folder(output: str, inputs: Iterable[str | Path], suffixes: Iterable[str]) -> None:
    target = Path(output).resolve()
    for source in (Path(source).resolve() for source in inputs):
        beside = source.parent == target and source.suffix in suffixes
        if beside or (source.is_dir() and target.is_relative_to(source)):
            raise RulewrightError(f"{output} is among the inputs, which could be overwritten: name another folder")
    _check_writable(next(folder for folder in (target, *target.parents) if folder.exists()), output)


def corpus_format(to: str | None, output: str | None, inputs: Iterable[str | Path], default: str | None) -> str:
    """The format to write a corpus in: as asked, else by the output's name. Checks the output for it."""
    from ...engine.writers.writing import writes_folder

    to = to or _FORMAT_OF_SUFFIX.get(Path(output or "").suffix.lower(), default)
    if to is None:
        raise UsageError("name the format to write with --to")
    if output is None or output == STANDARD:
        if to == "brat":
            raise UsageError("brat has two files for each document: name a folder for them with -o")
        if to == "docbin":
            raise UsageError("a DocBin is not text: give -o the name of a file, such as corpus.spacy")
    elif writes_folder(to, Path(output)):
        _check_folder(output, inputs, _BRAT_SUFFIXES if to == "brat" else (".xmi",))
    else:
        check_output(output, inputs)
    return to


def to_screen(output: str | None) -> bool:
    return output is None or output == STANDARD


def destination(output: str | None) -> TextIO | Path:
    return sys.stdout if output is None or output == STANDARD else Path(output)


def deliver(text: str, output: str | None) -> None:
    if output is None or output == STANDARD:
        say_file(text)
        sys.stdout.flush()
    else:
        write_text(output, text)
        note(f"Wrote {output}")
