"""Output paths, checked before the work begins."""

import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ...engine.readers.overwriting import Inputs, is_archive
from ...engine.support.storage import write_text
from ...engine.support.suffixes import check_suffix, format_suffix, implied_format
from ...grammar.support.errors import RulewrightError
from .terminal import UsageError, as_usage_error, note, say_file

STANDARD = "-"
_NOT_FOR_THE_SCREEN = {
    "brat": "brat has two files for each document: name a folder for them with -o",
    "xlsx": "a workbook is not text: give -o the name of a file, such as mentions.xlsx",
    "docbin": "a DocBin is not text: give -o the name of a file, such as corpus.spacy",
    "model": "a model is not text: give --output the name of a file, such as news.model",
    "statistics": "counts are not text: give -o the name of a file, such as news.stats",
}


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
    if not output:
        raise UsageError("the output's name is empty: name a file to write")
    target = Path(output).resolve()
    if target.is_dir() or output.endswith(("/", os.sep)):
        raise RulewrightError(f"{output} is a folder: name a file to write")
    if Path(output).exists() and not target.is_file():
        return  # a pipe or a device
    Inputs(inputs).check_file(Path(output))
    with as_usage_error():
        check_suffix(output, format)
    _check_writable(target.parent, output)


def default_statistics_output(text: str) -> str:
    """A name for the counts of this text. The user did not choose it, so it may replace only earlier counts."""
    stem = "" if text == STANDARD else Path(text).resolve().name.lstrip(".").partition(".")[0]
    output = f"{stem or 'text'}.stats"
    if Path(output).is_file() and not is_archive(Path(output)):
        raise RulewrightError(f"{output} is there already, and holds no counts: name the output with -o")
    return output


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
        Inputs(inputs).check_folder(Path(output), to)
        _check_writable(next(each for each in (Path(output), *Path(output).resolve().parents) if each.exists()), output)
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
