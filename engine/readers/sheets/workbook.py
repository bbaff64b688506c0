"""Excel workbooks. Each sheet is read as a CSV file of its cells would be."""

import io
import re
import warnings
from dataclasses import replace
from datetime import datetime, time
from typing import Any
from zipfile import ZipFile

from ...corpus import Corpus, concatenate
from ..json.shapes import cell_of
from ..packed import check_size, explained, library
from ..report import NotACorpusError, Source, empty_corpus, shown
from ..tables.grid import MAX_COLUMNS
from .spreadsheet import NumberedRow, sheet_corpus

# As in Excel. A file may number a row far beyond those that it holds.
MAX_ROWS = 1 << 20
# Excel spells a control character, such as the CR of a line end, in this way. openpyxl leaves it so.
_CONTROL = re.compile(r"_x(00[01][0-9A-F])_", re.IGNORECASE)
_DOCTYPE = re.compile(rb"<\0?!\0?D\0?O\0?C\0?T\0?Y\0?P\0?E")


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_workbook(data: bytes, archive: ZipFile, source: Source) -> Corpus:
    """A sheet without labels is skipped if another has some, since it will hold notes or guidelines."""
    openpyxl = library("openpyxl", source)
    with explained("workbook", source), warnings.catch_warnings(action="ignore"):
        parts = {name for name in archive.namelist() if name.endswith((".xml", ".rels"))}
        if any(_DOCTYPE.search(archive.read(name)) for name in parts):
            raise source.error("the workbook's XML declares a document type, which no spreadsheet program writes")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = _filled_sheets(book, source)
    if len(sheets) == 1:
        return sheet_corpus(next(iter(sheets.values())), source)
    read, errors = [], []
    for title, rows in sheets.items():
        own = replace(source, path=f"{source.path}[{title}]", notes=[])
        try:
            read.append((title, own, sheet_corpus(rows, own)))
        except NotACorpusError as error:
            errors.append(error)
    labelled = [part for part in read if part[2].spans and not part[2].token_labels]
    kept = read if source.keeps_unlabelled else labelled or read
    if errors and not kept:
        raise errors[0]
    for title in sorted(sheets.keys() - {title for title, _, _ in kept}):
        source.assumed(None, f"the sheet {shown(title)} is skipped: it has no labels, unlike the others")
    for _, own, _ in reversed(kept):
        source.columns, source.scheme = own.columns, own.scheme
        source.token_column, source.label_column = own.token_column, own.label_column
        source.notes[:0] = own.notes
    return concatenate([corpus for _, _, corpus in kept] or [empty_corpus()])


def _filled_sheets(book: Any, source: Source) -> dict[str, list[NumberedRow]]:
    sheets, size = {}, 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            source.assumed(None, f"the sheet {shown(sheet.title)} is skipped: it is hidden")
            continue
        rows: list[list[str]] = []
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            rows.append(row := [*map(_cell, values)])
            size += 64 + 8 * len(row) + sum(map(len, row))
            check_size(size, source)
            while row and not row[-1]:
                row.pop()
            if number > MAX_ROWS or len(row) > MAX_COLUMNS:
                limits = f"{MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns"
                raise source.error(f"the sheet {shown(sheet.title)} goes beyond the limit of {limits}", number)
        while rows and not rows[-1]:
            rows.pop()
        if rows:
            width = max(map(len, rows))
            size += 8 * (width * len(rows) - sum(map(len, rows)))
            check_size(size, source)
            sheets[sheet.title] = [(number, (*row, *[""] * (width - len(row)))) for number, row in enumerate(rows, 1)]
    return sheets


def _cell(value: object) -> str:
    """The cell as Excel shows it. Strings keep their spaces, since offsets may count them."""
    if isinstance(value, str):
        return _CONTROL.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return str(value).upper() if isinstance(value, bool) else cell_of(value)
