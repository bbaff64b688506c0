"""CSV and TSV as spreadsheets and data frames save them: a token a row, or a text a row."""

import ast
import csv
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...corpus import Corpus, interned
from ..json.records import records_corpus
from ..json.spans import SPAN_KEYS
from ..json.values import TEXT_KEYS, TOKEN_KEYS
from ..lines import split_lines
from ..report import Source, shown
from ..tables.grid import Grid, GridReader
from ..tables.headers import Row
from ..tables.layout import column_name, role_of
from ..tables.tags import is_tag

DELIMITERS = "\t,;|"

_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\s*')
_STRING = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_LIST_OF_STRINGS = re.compile(rf"\[\s*(?:(?:{_STRING.pattern})[\s,]*)*+\]")
_LIST_OF_INTEGERS = re.compile(r"\[[\s,\d-]*\]")
_MAX_CELL = 1 << 30


def delimiter_of(lines: Sequence[str]) -> tuple[str, float]:
    """The delimiter that gives most rows one width of two or more, and the share of rows that have that width."""
    if lines and (stated := _STATED_DELIMITER.fullmatch(lines[0])) and stated[1] in DELIMITERS:
        return stated[1], 1.0
    shares = {}
    for delimiter in DELIMITERS:
        widths = Counter(len(row) for _, row in _rows(lines[:500], delimiter) if any(row))
        shares[delimiter] = max((n for width, n in widths.items() if width > 1), default=0) / max(widths.total(), 1)
    best = max(shares, key=shares.__getitem__)
    return best, shares[best]


def sheet_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[tuple[int, Row]]:
    """Each row, with the line that it starts on."""
    skipped = int(first_line == 1 and bool(lines) and _STATED_DELIMITER.fullmatch(lines[0]) is not None)
    return ((first_line + skipped + number, row) for number, row in _rows(lines[skipped:], delimiter))


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """A quoted cell may hold line ends, but a lone quote that someone wrote as a token swallows no rows."""
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL))
    number = 0
    while number < len(lines):
        line, taken = lines[number], 1
        cells = line.split(delimiter)
        if '"' in line and not ('"' in cells and line.count('"') == 1 and _next_is_row(lines, number, delimiter)):
            following = (lines[place] + "\n" for place in range(number, min(number + 10_000, len(lines))))
            reader = csv.reader(following, delimiter=delimiter, strict=True, skipinitialspace=True)
            with suppress(csv.Error):
                cells, taken = next(reader), reader.line_num
        yield number, tuple(cells)
        number += taken


def _next_is_row(lines: Sequence[str], number: int, delimiter: str) -> bool:
    after = lines[number + 1] if number + 1 < len(lines) else ""
    return not lines[number].endswith('"') or after.count(delimiter) == lines[number].count(delimiter)


def sheet_grid(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Grid:
    numbered = list(sheet_rows(lines, delimiter, first_line))
    rows, codes = interned(row for _, row in numbered)
    numbers = np.array([number for number, _ in numbered], np.int32)
    return Grid([[cell.strip() for cell in row] for row in rows], codes, numbers)


def text_header(rows: Sequence[Row]) -> int | None:
    """Which row is the header, if the rows below it hold whole texts or lists of tokens."""
    for place, row in enumerate(rows[:10]):
        for number, heading in enumerate(row):
            if column_name(heading) in (*TEXT_KEYS, *TOKEN_KEYS):
                cells = [below[number].strip() for below in rows[place + 1 : place + 200] if len(below) == len(row)]
                cells = list(filter(None, cells))
                has_tokens = any(role_of(other) == "token" for other in row if other != heading)
                is_list = [cell[0] == "[" and len(cell) > 2 for cell in cells]
                is_text = [(" " in cell or len(cell) > 20) and not has_tokens for cell in cells]
                if 2 * sum(is_list) > len(cells) or (2 * sum(is_text) > len(cells) and len(row) > 1):
                    return place
    return None


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip()]


def tagged_text_column(rows: Sequence[Row]) -> int | None:
    """Which column has sentences, if the next has a tag for each of their words and no header says so."""
    filled = list(filter(None, map(_filled, rows[:200])))
    for number in range(min(map(len, filled), default=0) - 1):
        pairs = [(row[number].split(), row[number + 1].replace(",", " ").split()) for row in filled]
        if 2 * sum(len(words) == len(tags) > 1 and all(map(is_tag, tags)) for words, tags in pairs) > len(pairs):
            return number
    return None


def read_spreadsheet(text: str, source: Source) -> Corpus:
    lines = split_lines(text)
    delimiter = delimiter_of(lines)[0]
    head = [row for _, row in sheet_rows(lines[:2000], delimiter)]
    place = text_header(head)
    if place is None:
        if (column := tagged_text_column(head)) is not None:
            return records_corpus(_tagged_texts(lines, delimiter, column, source), source)
        return GridReader(source).read(sheet_grid(lines, delimiter))[0]
    rows = list(sheet_rows(lines, delimiter))
    source.columns = tuple(map(column_name, rows[place][1]))
    return records_corpus(_records(rows[place + 1 :], source), source)


def _tagged_texts(lines: Sequence[str], delimiter: str, column: int, source: Source) -> Iterator[tuple[int, Any]]:
    rows = ((line, cells) for line, row in sheet_rows(lines, delimiter) if (cells := _filled(row)))
    for number, (line, row) in enumerate(rows):
        if number == 0 and not any(is_tag(word) for cell in row for word in cell.replace(",", " ").split()):
            source.assumed(line, "this row has no tags, and is taken for a header")
            continue
        if len(row) < column + 2:
            raise source.error("this row has no tags, unlike the others", line)
        words, tags = row[column].split(), row[column + 1].replace(",", " ").split()
        if len(words) != len(tags):
            raise source.error(f"this row has {len(words)} tokens but {len(tags)} tags", line)
        yield line, {"tokens": words, "tags": tags}


def _records(rows: Sequence[tuple[int, Row]], source: Source) -> Iterator[tuple[int, dict[str, Any]]]:
    names = source.columns
    for line, row in rows:
        if any(row[len(names) :]):
            raise source.error(f"this row has {len(row)} cells, but the header has {len(names)}", line)
        if any(cell.strip() for cell in row):
            yield (
                line,
                {name: _value(name, cell, line, source) for name, cell in zip(names, row, strict=False)},
            )


def _value(name: str, cell: str, line: int, source: Source) -> Any:
    """A list that JSON, Python or numpy wrote into a cell; any other cell as it is."""
    written = cell.strip()
    if not (written.startswith(("[", "{")) and written.endswith(("]", "}"))):
        return cell.split() if name in ("tokens", "words") else cell
    if _LIST_OF_INTEGERS.fullmatch(written) and name not in TEXT_KEYS:
        return re.findall(r"-?\d+", written)
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                value = json.loads(written)
            except json.JSONDecodeError:
                # numpy writes no commas, and Python would join such strings into one.
                strings = _STRING.findall(written) if _LIST_OF_STRINGS.fullmatch(written) else None
                value = ast.literal_eval(written if strings is None else f"[{','.join(strings)}]")
        return json.loads(json.dumps(value, ensure_ascii=False).encode("utf-8", "replace"))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        if name in TEXT_KEYS or not (role_of(name) in ("label", "token") or name in SPAN_KEYS):
            return cell
        raise source.error(f"the list in column {shown(name)} cannot be read: {shown(cell)}", line) from None
