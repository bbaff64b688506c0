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
from . import annotation_tools, brat, conll, docbin, inline, jsonl, page, pubtator, xmi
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

    rendered = {
        "conll": lambda: conll.render(counted()),
        "jsonl": lambda: jsonl.render(counted(), tokens),
        "json": lambda: as_array(jsonl.render(counted(), tokens)),
        "label-studio": lambda: as_array(annotation_tools.label_studio_lines(counted())),
        "doccano": lambda: annotation_tools.doccano_lines(counted()),
        "muc": lambda: inline.as_muc(counted()),
        "pubtator": lambda: pubtator.render(counted()),
        "xmi": lambda: xmi.render(counted()),
        "text": lambda: inline.for_terminal(counted(), colour),
        "html": lambda: page.render(counted()),
    }
    if format not in OUTPUT_FORMATS:
        raise RulewrightError(f"unknown output format '{format}'; the formats are {', '.join(OUTPUT_FORMATS)}")
    if isinstance(out, Path):
        check_name(format, out)
    if format in ("csv", "xlsx"):
        write_table("mentions", *mention_table(counted(), value_names), format, out, on_loss)
    elif isinstance(out, Path) and writes_folder(format, out):
        write_folder((brat if format == "brat" else xmi).files(counted(), out), out, force)
    elif format in rendered:
        write_parts(rendered[format](), out, is_safe=format == "text")
    elif format == "brat":
        raise RulewrightError("brat keeps two files for each document, so it needs a folder to write to")
    elif isinstance(out, Path):
        with packing(out) as file:
            file.write(docbin.to_bytes(counted()))
    else:
        raise RulewrightError("a DocBin is not text, so it needs a file to write to")
    if format == "label-studio" and isinstance(out, Path) and out.is_file():
        annotation_tools.write_configuration(out, sorted(offered), on_loss)
    if unknown and format not in _KEEP_UNKNOWN:
        lost = f"so the tokens that nobody labelled ({unknown:,}) now look like no entities"
        on_loss(f"{format} cannot say that a label is unknown, {lost}; {', '.join(_KEEP_UNKNOWN)} keep the difference")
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


def as_array(lines: Iterable[str]) -> Iterator[str]:
    """JSON Lines as one JSON array, still an object a line."""
    yield "["
    for number, line in enumerate(lines):
        yield ("," if number else "") + "\n" + line.removesuffix("\n")
    yield "\n]\n"
