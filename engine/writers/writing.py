"""Output dispatch: batches of tagged text to a file, a folder or a stream."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO

from ...grammar.support.errors import RulewrightError
from ..corpus import Corpus
from ..corpus.nesting import without_crossings
from ..support.storage import packing, write_text
from ..support.suffixes import check_suffix, format_suffix
from . import annotation_tools, brat, conll, docbin, jsonl, muc, page, pubtator, terminal, xmi
from .escaping import visible_lines
from .folders import write_folder
from .mention_table import mention_table
from .tables import Row, csv_lines, write_xlsx

OUTPUT_FORMATS = ("conll", "jsonl", "json", "muc", "brat", "pubtator", "xmi", "docbin", "text", "html")
OUTPUT_FORMATS += ("csv", "xlsx", "label-studio", "doccano")
_KEEP_EXCLUDED = ("jsonl", "json", "docbin")
_BRACKETED = ("conll", "muc", "text", "html")
_KEEP_UNKNOWN = (*_KEEP_EXCLUDED, "conll")


def write_corpus(
    batches: Iterable[Corpus],
    format: str,
    out: TextIO | Path | str,
    *,
    colour: bool = False,
    tokens: bool = False,
    force: bool = False,
    labels: Iterable[str] = (),
    value_names: Iterable[str] = (),
    on_loss: Callable[[str], None] = warnings.warn,
) -> None:
    """Write each batch with its spans, as it comes. A file is replaced only once all of it is written.

    `colour` is for `text`. `tokens` makes JSON hold the tokens, their extra columns and the sentences too.
    `force` lets a folder's files be replaced even if they are not as Rulewright wrote them.
    Label Studio offers the `labels`, beside those that occur. A table has a column for each of the `value_names`.
    `on_loss` is told what the format cannot hold.
    """
    unknown, excluded, crossing, offered = 0, 0, 0, set(labels)
    out = Path(out) if isinstance(out, str) else out

    def counted() -> Iterator[Corpus]:
        nonlocal unknown, excluded, crossing
        for batch in batches:
            unknown += int((~batch.known).sum())
            excluded += len(batch.excluded)
            offered.update(batch.labels)
            kept = without_crossings(batch.spans) if format in _BRACKETED else batch.spans
            crossing += len(batch.spans) - len(kept)
            yield batch if kept is batch.spans else batch.with_spans(kept)

    if isinstance(out, Path) and format in OUTPUT_FORMATS:
        check_name(format, out)
    if format in ("csv", "xlsx"):
        write_table("mentions", *mention_table(counted(), value_names), format, out, on_loss)
    else:
        _write(counted(), format, out, colour, tokens, force)
    if format == "label-studio" and isinstance(out, Path) and out.is_file():
        annotation_tools.write_configuration(out, sorted(offered), on_loss)
    if unknown and format not in _KEEP_UNKNOWN:
        on_loss(
            f"{format} cannot say that a label is unknown, so the tokens that nobody labelled ({unknown:,}) now look "
            f"like no entities; {', '.join(_KEEP_UNKNOWN)} keep the difference"
        )
    if crossing:
        on_loss(f"{format} cannot hold the mentions that cross another ({crossing:,}); jsonl, docbin, brat and xmi can")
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
    if isinstance(out, Path) and writes_folder(format, out):
        write_folder((brat if format == "brat" else xmi).files(batches, out), out, force)
    elif isinstance(out, Path) and format == "docbin":
        with packing(out) as file:
            file.write(docbin.to_bytes(batches))
    else:
        write_parts(_rendered(batches, format, colour, tokens), out, is_safe=format == "text")


def write_parts(parts: Iterable[str], out: TextIO | Path, is_safe: bool = False) -> None:
    if isinstance(out, Path):
        write_text(out, parts)
        return
    # Columns have no escapes, so a file gets them exactly and only a terminal is guarded.
    guarded = not is_safe and out.isatty()
    for part in parts:
        out.write(visible_lines(part) if guarded else part)
        out.flush()


def write_table(
    title: str,
    heading: Row,
    parts: Iterable[list[Row]],
    format: str,
    out: TextIO | Path,
    on_loss: Callable[[str], None],
) -> None:
    """As csv or xlsx. Each part is some rows."""
    if format == "csv":
        write_parts(csv_lines(heading, parts, isinstance(out, Path), on_loss), out)
    elif isinstance(out, Path):
        write_xlsx(out, title, heading, chain.from_iterable(parts), on_loss)
    else:
        raise RulewrightError("a workbook is not text, so it needs a file to write to")


def _rendered(batches: Iterable[Corpus], format: str, colour: bool, tokens: bool) -> Iterator[str]:
    match format:
        case "conll":
            return conll.render(batches)
        case "jsonl":
            return jsonl.render(batches, tokens)
        case "json":
            return as_array(jsonl.render(batches, tokens))
        case "label-studio":
            return as_array(annotation_tools.label_studio_lines(batches))
        case "doccano":
            return annotation_tools.doccano_lines(batches)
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


def as_array(lines: Iterable[str]) -> Iterator[str]:
    """JSON Lines as one JSON array, still an object a line."""
    yield "["
    for number, line in enumerate(lines):
        yield ("," if number else "") + "\n" + line.removesuffix("\n")
    yield "\n]\n"
