"""Output paths, checked before the work begins."""

import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ...engine.support.storage import write_text
from ...engine.support.suffixes import check_suffix, format_suffix, implied_format
from ...grammar.support.errors import RulewrightError
from .terminal import UsageError, as_usage_error, note, say_file

STANDARD = "-"
_BRAT_SUFFIXES = (".txt", ".ann")
_NOT_FOR_THE_SCREEN = {
    "brat": "brat has two files for each document: name a folder for them with -o",
    "xlsx": "a workbook is not text: give -o the name of a file, such as mentions.xlsx",
    "docbin": "a DocBin is not text: give -o the name of a file, such as corpus.spacy",
    "model": "a model is not text: give --output the name of a file, such as news.model",
    "statistics": "counts are not text: give -o the name of a file, such as news.stats",
}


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


def chosen_format(to: str | None, output: str, formats: Iterable[str]) -> str | None:
    """As asked, else the one of `formats` that the output's name asks for, if any."""
    with as_usage_error():
        return to or implied_format(output, tuple(formats))


def check_output(output: str | None, inputs: Iterable[str | Path], format: str) -> None:
    """Refuse a file that cannot be written, that is one of the inputs, or whose name promises another format."""
    if output == STANDARD and format in _NOT_FOR_THE_SCREEN:
        raise UsageError(_NOT_FOR_THE_SCREEN[format])
    if output is None or output == STANDARD:
        return
    target = Path(output).resolve()
    if target.is_dir() or output.endswith(("/", os.sep)):
        raise RulewrightError(f"{output} is a folder: name a file to write")
    if Path(output).exists() and not target.is_file():
        return  # a pipe or a device
    if target.exists() and any(_holds(Path(source), target) for source in inputs):
        raise RulewrightError(f"{output} is an input, and would be overwritten: name another output")
    with as_usage_error():
        check_suffix(output, format)
    _check_writable(target.parent, output)


def default_statistics_output(text: str) -> str:
    """A name for the counts of this text. The user did not choose it, so it may replace only earlier counts."""
    stem = "" if text == STANDARD else Path(text).resolve().name.lstrip(".").partition(".")[0]
    output = f"{stem or 'text'}.stats"
    if Path(output).is_file() and not _is_archive(Path(output)):
        raise RulewrightError(f"{output} is there already, and holds no counts: name the output with -o")
    return output


def _check_folder(output: str, inputs: Iterable[str | Path], suffixes: Iterable[str]) -> None:
    target = Path(output).resolve()
    for source in (Path(source).resolve() for source in inputs):
        beside = source.parent == target and source.suffix in suffixes
        if beside or (source.is_dir() and target.is_relative_to(source)):
            raise RulewrightError(f"{output} is among the inputs, which could be overwritten: name another folder")
    _check_writable(next(folder for folder in (target, *target.parents) if folder.exists()), output)


def corpus_format(to: str | None, output: str, inputs: Iterable[str | Path], default: str | None) -> str:
    """The format to write a corpus in: as asked, else by the output's name. Checks the output for it."""
    from ...engine.writers.writing import OUTPUT_FORMATS, check_name, writes_folder

    # Plain text is no XML, and there are many kinds of that.
    to = chosen_format(to, output, OUTPUT_FORMATS) or (None if format_suffix(output) == ".xml" else default)
    if to is None:
        raise UsageError("name the format to write with --to")
    if output != STANDARD and writes_folder(to, Path(output)):
        with as_usage_error():
            check_name(to, Path(output))
        _check_folder(output, inputs, _BRAT_SUFFIXES if to == "brat" else (".xmi",))
    else:
        check_output(output, inputs, to)
    return to


def destination(output: str) -> TextIO | Path:
    return sys.stdout if output == STANDARD else Path(output)


def deliver(text: str, output: str) -> None:
    if output == STANDARD:
        say_file(text)
        sys.stdout.flush()
    else:
        write_text(output, text)
        note(f"Wrote {output}")
