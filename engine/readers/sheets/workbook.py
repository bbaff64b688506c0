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
from .spreadsheet import NumberedRow, sheet_corpus

_DOCTYPE = re.compile(rb"<\0?!\0?D\0?O\0?C\0?T\0?Y\0?P\0?E")


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_workbook(data: bytes, archive: ZipFile, source: Source) -> Corpus:
    """A sheet without labels is skipped if another has some, since it will hold notes or guidelines."""
    openpyxl = library("openpyxl", source)
    with explained("workbook", source), warnings.catch_warnings(action="ignore"):
        if any(_DOCTYPE.search(archive.read(name)) for name in archive.namelist() if name.endswith((".xml", ".rels"))):
            raise source.error("the workbook's XML declares a document type, which no spreadsheet program writes")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: _rows(sheet, source) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    sheets = {title: rows for title, rows in sheets.items() if rows}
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


def _rows(sheet: Any, source: Source) -> list[NumberedRow]:
    """The rows to the last one that is filled, all of one width."""
    sheet.reset_dimensions()
    rows, size = [], 0
    for values in sheet.iter_rows(values_only=True):
        row = [*map(_cell, values)]
        size += 8 * (len(row) + 1) + sum(map(len, row))
        check_size(size, source)
        while row and not row[-1]:
            row.pop()
        rows.append(row)
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    check_size(8 * width * len(rows), source)
    return [(number, (*row, *[""] * (width - len(row)))) for number, row in enumerate(rows, 1)]


def _cell(value: object) -> str:
    """Strings keep their spaces, since offsets may count them."""
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value if isinstance(value, str) else cell_of(value)
