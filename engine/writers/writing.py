"""Output dispatch: batches of tagged text to a file, a folder or a stream."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TextIO

from ...grammar.support.errors import RulewrightError
from ..corpus import Corpus
from ..support.storage import packing, write_text
from ..support.suffixes import check_suffix, format_suffix
from . import brat, conll, docbin, jsonl, muc, page, pubtator, terminal, xmi
from .escaping import visible_lines
from .folders import write_folder

OUTPUT_FORMATS = ("conll", "jsonl", "json", "muc", "brat", "pubtator", "xmi", "docbin", "text", "html")
_KEEP_EXCLUDED = ("jsonl", "json", "docbin")
_KEEP_UNKNOWN = (*_KEEP_EXCLUDED, "conll")


def write_corpus(
    batches: Iterable[Corpus],
    format: str,
    out: TextIO | Path | str,
    *,
    colour: bool = False,
    tokens: bool = False,
    force: bool = False,
    on_loss: Callable[[str], None] = warnings.warn,
) -> None:
    """Write each batch with its spans, as it comes. A file is replaced only once all of it is written.

    `colour` is for `text`. `tokens` makes JSON hold the tokens, their extra columns and the sentences too.
    `force` lets a folder's files be replaced even if they are not as Rulewright wrote them.
    `on_loss` is told if the format cannot say which labels are unknown.
    """
    unknown = excluded = 0

    def counted() -> Iterator[Corpus]:
        nonlocal unknown, excluded
        for batch in batches:
            unknown += int((~batch.known).sum())
            excluded += len(batch.excluded)
            yield batch

    _write(counted(), format, Path(out) if isinstance(out, str) else out, colour, tokens, force)
    if unknown and format not in _KEEP_UNKNOWN:
        on_loss(
            f"{format} cannot say that a label is unknown, so the tokens that nobody labelled ({unknown:,}) now look "
            f"like no entities; {', '.join(_KEEP_UNKNOWN)} keep the difference"
        )
    if excluded and format not in _KEEP_EXCLUDED:
        on_loss(f"{format} cannot hold the rejected spans ({excluded:,}); {', '.join(_KEEP_EXCLUDED)} can")


def writes_folder(format: str, out: Path) -> bool:
    """Whether the path will be a folder with files for each document."""
    is_file_name = format_suffix(out) or out.name.lower().endswith(".gz")
    return format == "brat" or (format == "xmi" and (out.is_dir() or not is_file_name))


def check_name(format: str, out: Path) -> None:
    """Refuse a name that promises another format. A folder that is there already promises none."""
    if not (writes_folder(format, out) and out.is_dir()):
        check_suffix(out, format)


def _write(batches: Iterable[Corpus], format: str, out: TextIO | Path, colour: bool, tokens: bool, force: bool) -> None:
    if isinstance(out, Path) and format in OUTPUT_FORMATS:
        check_name(format, out)
    if isinstance(out, Path) and writes_folder(format, out):
        write_folder((brat if format == "brat" else xmi).files(batches, out), out, force)
    elif isinstance(out, Path) and format == "docbin":
        with packing(out) as file:
            file.write(docbin.to_bytes(batches))
    elif isinstance(out, Path):
        write_text(out, _rendered(batches, format, colour, tokens))
    else:
        # Columns have no escapes, so a file gets them exactly and only a terminal is guarded.
        guarded = format != "text" and out.isatty()
        for part in _rendered(batches, format, colour, tokens):
            out.write(visible_lines(part) if guarded else part)
            out.flush()


def _rendered(batches: Iterable[Corpus], format: str, colour: bool, tokens: bool) -> Iterator[str]:
    match format:
        case "conll":
            return conll.render(batches)
        case "jsonl":
            return jsonl.render(batches, tokens)
        case "json":
            return _as_array(jsonl.render(batches, tokens))
        case "muc":
            return muc.render(batches)
        case "pubtator":
            return pubtator.render(batches)
        case "xmi":
            return xmi.render(batches)
        case "text":
            return terminal.render(batches, colour)
        case "html":
            return page.render(batches)
        case "brat":
            raise RulewrightError("brat keeps two files for each document, so it needs a folder to write to")
        case "docbin":
            raise RulewrightError("a DocBin is not text, so it needs a file to write to")
    raise RulewrightError(f"unknown output format '{format}'; the formats are {', '.join(OUTPUT_FORMATS)}")


def _as_array(lines: Iterable[str]) -> Iterator[str]:
    """JSON Lines as one JSON array, still an object a line."""
    yield "["
    for number, line in enumerate(lines):
        yield ("," if number else "") + "\n" + line.removesuffix("\n")
    yield "\n]\n"
