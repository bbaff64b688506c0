"""The cells of spreadsheets: of delimited text, and of Excel workbooks."""

import ast
import csv
import io
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from .errors import InputError
from .packed import MAX_ELEMENTS, check_count, check_size, element_count, explained, library

Row = tuple[str, ...]

STATED_DELIMITER = re.compile(r'"?sep=(.)"?\s*')
_STRING = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
LIST_OF_STRINGS = re.compile(rf"\[\s*(?>(?:{_STRING.pattern})[\s,]*)*+\]")
# As in Excel. A file may number a row far beyond those that it holds.
MAX_ROWS = 1 << 20
MAX_COLUMNS = 1000
_MAX_CELL, _LINES_IN_A_CELL = 1 << 30, 10_000
# Excel spells a control character, such as the CR of a line end, in this way. openpyxl leaves it so.
_CONTROL = re.compile(r"_x(00[01][0-9A-F])_", re.IGNORECASE)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})([1-9]\d{0,6}):[A-Z]+(\d{1,7})""")
_DOCTYPE = re.compile(rb"<\0?!\0?D\0?O\0?C\0?T\0?Y\0?P\0?E")


def delimited_rows(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """Each with its line. A quoted cell may hold line ends, but a lone quote written as a token swallows no rows."""
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL))
    # A quote that is never closed costs a search of the lines below it. `spare` keeps all such searches linear.
    number, spare = 0, 10 * (len(lines) + _LINES_IN_A_CELL)
    while number < len(lines):
        line, taken = lines[number], 1
        cells = line.split(delimiter)
        if '"' in line and not ('"' in cells and line.count('"') == 1 and _next_is_row(lines, number, delimiter)):
            end = min(number + (_LINES_IN_A_CELL if spare > 0 else 1), len(lines))
            following = (lines[place] + "\n" for place in range(number, end))
            reader = csv.reader(following, delimiter=delimiter, strict=True, skipinitialspace=True)
            try:
                cells, taken = next(reader), reader.line_num
            except csv.Error:
                spare -= reader.line_num
        if "sep=" not in line or not STATED_DELIMITER.fullmatch(line.lstrip(" ")):
            yield number + 1, tuple(cells)
        number += taken


def _next_is_row(lines: Sequence[str], number: int, delimiter: str) -> bool:
    after = lines[number + 1] if number + 1 < len(lines) else ""
    return not lines[number].endswith('"') or after.count(delimiter) == lines[number].count(delimiter)


def written_value(cell: str) -> Any:
    """The list or object that JSON, Python or numpy wrote into a string; None if it holds none."""
    if (written := cell.strip())[:1] + written[-1:] not in ("[]", "{}", "()"):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                value = json.loads(written)
            except json.JSONDecodeError:
                # numpy writes no commas, and Python would join such strings into one.
                strings = _STRING.findall(written) if LIST_OF_STRINGS.fullmatch(written) else None
                value = ast.literal_eval(written if strings is None else f"[{','.join(strings)}]")
        return json.loads(json.dumps(value, ensure_ascii=False).encode("utf-8", "replace"))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None


def transposed(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The records of a table that is stored by column: as lists of one length, or as objects with the same keys."""
    shapes = {tuple(own) if isinstance(own, dict) else isinstance(own, list) and len(own) for own in table.values()}
    if len(shapes) != 1 or not any(shapes):
        return []
    columns = (own.values() if isinstance(own, dict) else own for own in table.values())
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def workbook_sheets(data: bytes, archive: ZipFile, path: str | Path) -> tuple[dict[str, list[Row]], list[str]]:
    """The rows of each visible sheet that has any, all of one width; and the titles of the hidden sheets.

    A merged cell stands in each of its rows that is not otherwise blank.
    """
    openpyxl = library("openpyxl", path, "sheets")
    with explained("workbook", path), warnings.catch_warnings(action="ignore"):
        elements = 0
        for name in {name for name in archive.namelist() if name.endswith((".xml", ".rels"))}:
            count = element_count(part := archive.read(name))
            check_count(elements := elements + count, MAX_ELEMENTS, "XML elements", path)
            check_count(count if name == "xl/styles.xml" else 0, MAX_ROWS, "XML elements of styles", path)
            if _DOCTYPE.search(part):
                raise InputError(path, "its XML declares a document type, which no spreadsheet program writes")
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        hidden = [sheet.title for sheet in sheets if sheet.sheet_state != "visible"]
        return _filled_sheets([sheet for sheet in sheets if sheet.title not in hidden], archive, path), hidden


def _filled_sheets(visible: Sequence[Any], archive: ZipFile, path: str | Path) -> dict[str, list[Row]]:
    sheets, size = {}, 0
    for sheet in visible:
        rows: list[list[str]] = []
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            rows.append(row := [*map(_cell, values[:MAX_COLUMNS])])
            size += 64 + 8 * len(values) + sum(map(len, row))
            check_size(size, path)
            while row and not row[-1]:
                row.pop()
            if number > MAX_ROWS or any(values[MAX_COLUMNS:]):
                limits = f"{MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns"
                raise InputError(path, f"the sheet {sheet.title[:50]!r} goes beyond the limit of {limits}", number)
        while rows and not rows[-1]:
            rows.pop()
        if rows:
            width = max(map(len, rows))
            size += 8 * (width * len(rows) - sum(map(len, rows)))
            check_size(size, path)
            for row in filter(None, rows):
                row += [""] * (width - len(row))
            # In its read-only mode, openpyxl says nothing of merged cells.
            for column, top, bottom in _merged_cells(archive.read(sheet._worksheet_path)):
                if value := top < len(rows) and "".join(rows[top][column : column + 1]):
                    below = rows[top + 1 : bottom]
                    check_size(size := size + (64 + len(value)) * len(below), path)
                    for row in filter(None, below):
                        row[column] = value
            sheets[sheet.title] = [tuple(row) or ("",) * width for row in rows]
    return sheets


def _merged_cells(xml: bytes) -> Iterator[tuple[int, int, int]]:
    """The first column of each, its first row and the row after its last, counted from 0."""
    from openpyxl.utils import column_index_from_string

    for letters, top, bottom in _MERGED.findall(xml):
        yield column_index_from_string(letters.decode()) - 1, int(top) - 1, int(bottom)


def _cell(value: object) -> str:
    """The cell as Excel shows it. Strings keep their spaces, since offsets may count them."""
    if isinstance(value, str):
        return _CONTROL.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return str(value).upper() if isinstance(value, bool) else cell_of(value)


def cell_of(value: object) -> str:
    """A value as a spreadsheet shows it."""
    if isinstance(value, float):
        value = None if value != value else int(value) if value.is_integer() else value
    return "" if value is None else str(value).strip()
