"""Output dispatch: batches of tagged text to a file, a folder or a stream."""

from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ...grammar.support.errors import RulewrightError
from ..support.storage import replacing
from . import brat, conll, jsonl, muc, page, terminal
from .documents import Tagged
from .escaping import visible_lines

OUTPUT_FORMATS = ("conll", "jsonl", "muc", "brat", "text", "html")


def write_corpus(
    batches: Iterable[Tagged],
    format: str,
    out: TextIO | Path | str,
    *,
    colour: bool = False,
    tokens: bool = False,
) -> None:
    """Write each batch as it comes. A file is replaced only once all of it is written.

    `colour` is for `text`. `tokens` makes `jsonl` hold the tokens, their extra columns and the sentences too.
    """
    match format:
        case "conll":
            parts = conll.render(batches)
        case "jsonl":
            parts = jsonl.render(batches, tokens)
        case "muc":
            parts = muc.render(batches)
        case "text":
            parts = terminal.render(batches, colour)
        case "html":
            parts = page.render(batches)
        case "brat":
            if not isinstance(out, Path | str):
                raise RulewrightError("brat keeps two files for each document, so it needs a folder to write to")
            brat.write_folder(batches, Path(out))
            return
        case _:
            raise RulewrightError(f"unknown output format '{format}'; the formats are {', '.join(OUTPUT_FORMATS)}")
    if isinstance(out, Path | str):
        with replacing(out) as file:
            file.writelines(part.encode("utf-8", "replace") for part in parts)
        return
    # Columns have no escapes, so a file gets them exactly and only a terminal is guarded.
    guarded = format != "text" and out.isatty()
    for part in parts:
        out.write(visible_lines(part) if guarded else part)
        out.flush()
