"""Lists in lines and cells: plain lists, CSV, TSV, workbooks, and GATE's lists."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ...parser.lexer import composed
from ...support.errors import InputError
from ...support.packed import MAX_VALUES, check_count, opened_zip
from ...support.sheets import STATED_DELIMITER, delimited_rows, workbook_sheets
from ...syntax import limits
from ...syntax.diagnostics import Diagnostic
from ...syntax.nodes import Location
from .regexner import is_regexner, regexner_table
from .roles import CODE, USUAL_LABEL, header_row, heading_kind, with_roles
from .table import Row, TermTable, check_rows, short_lines

_GATE_FEATURE = re.compile(r"[:&\t]([A-Za-z_][\w.-]*)=")
_QUOTED = re.compile(r'"((?>[^"]|"")++)"')  # as a spreadsheet saves an entry with a comma
_QUOTED_CELL = re.compile(rf"(?<![^\n\t;|,]){_QUOTED.pattern}(?![^\n\t;|,])")
_BROWN_PATH = re.compile(r"[01]+\t[^\t]+\t[0-9]+")
# A comma as it stands in a term.
_PROSE_COMMA = re.compile(r", |(?<=\d),(?=\d)")
# What parts the columns of a list that is laid out with spaces.
_PADDING = re.compile(r"(?<=\S)  +(?=\S)|(?<=^(?:PER|ORG|LOC)) |(?<=^MISC) ")
_BULLET = re.compile(r"\s*(?:[-*•]|(\d+)[.)])\s+")
# As in a list that is copied from a program.
_ITEM = re.compile(r"""(?:'([^']+)'|("[^"]+"|[^,;\t]+))[,;]?""")
_RULED_LINE = re.compile(r"\|[-:| ]*---[-:| ]*")  # under the headings of a table in Markdown
_SHEETS = {".csv", ".tsv", ".psv"}
_SAMPLE = 500


def lines_of(path: Path, text: str) -> list[str]:
    check_rows(max(text.count("\n"), text.count("\r")), path, "lines")
    return short_lines(path, text)


def _is_comment(line: str) -> bool:
    """`##ing<TAB>3` is a row. A fence is left from pasting."""
    return line.startswith(("# ", "## ", "// ")) or (line.startswith(("##", "//", "```")) and "\t" not in line)


def _unquoted(cell: str) -> str:
    quoted = _QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"').strip() if quoted else cell


def _warning(path: Path, line: int, message: str, hint: str = "") -> tuple[Diagnostic]:
    return (Diagnostic(Location(str(path), line, 1), message, hint, "warning"),)


def _has_keys(rows: Sequence[Row]) -> bool:
    """Whether a column is all codes or usual labels."""
    columns = zip(*rows, strict=False)
    return any(all(CODE.fullmatch(cell[:200]) or USUAL_LABEL.fullmatch(cell) for cell in own) for own in columns)


def _filled(lines: Sequence[str]) -> list[str]:
    """The first lines that are not blank or comments."""
    stripped = (line.strip(" ") for line in lines[: 20 * _SAMPLE])
    return [line for line in stripped if line.strip() and not _is_comment(line) and line != "#"][:_SAMPLE]


def _without_layout(lines: list[str]) -> list[str]:
    """Without the bullets, the counting, the commas or the padding that all lines have."""
    if len(filled := _filled(lines)) < 2:
        return lines
    if _RULED_LINE.fullmatch(filled[1]):
        return ["" if _RULED_LINE.fullmatch(line.strip()) else line for line in lines]
    bullets = map(_BULLET.match, filled)
    if all(found and found[1] in (None, str(number)) for number, found in enumerate(bullets, 1)):
        return [line[found.end() :] if (found := _BULLET.match(line)) else line for line in lines]
    if all(map(_ITEM.fullmatch, filled)) and all(
        line.endswith((",", ";")) for line in filled[: max(2, len(filled) - 1)]
    ):
        return [found[1] or found[2] if (found := _ITEM.fullmatch(line.strip(" "))) else line for line in lines]
    padded = [line for line in filled if _PADDING.search(line)]
    is_padded = all("\t" not in line and _with_tabs(line) != line for line in filled) and 2 * len(padded) > len(filled)
    if is_padded and not _delimiter(filled, True):
        return [line if _is_comment(line) else _with_tabs(line) for line in lines]
    return lines


def _with_tabs(line: str) -> str:
    """A code that fills its column has only one space after it."""
    tabbed, (first, _, rest) = _PADDING.sub("\t", line), line.partition(" ")
    return f"{first}\t{rest}" if tabbed == line and rest and CODE.fullmatch(first[:200]) else tabbed


def _delimiter(filled: Sequence[str], is_sheet: bool) -> str:
    """What parts the cells, or "" for an entry a line. Only a sheet's name makes a comma more than punctuation."""
    if filled and (stated := STATED_DELIMITER.fullmatch(filled[0])):
        return stated[1]
    shares, unquoted = {}, _QUOTED_CELL.sub("", "\n".join(filled))
    for mark in (mark for mark in "\t;|," if mark in unquoted):
        rows = [row for _, row in delimited_rows(filled, mark)]
        parted = sum(len(row) > 1 for row in rows)
        if mark != "\t" and not (parted == len(rows) and (is_sheet or (mark != "," and parted > 1))):
            # Some rows have one cell: the mark may be part of the terms.
            in_terms = mark == "," and 2 * sum(bool(_PROSE_COMMA.search(line)) for line in filled) > parted
            header = header_row(rows)
            known = 0 if header is None else sum(map(bool, map(heading_kind, rows[header])))
            is_table = is_sheet or (parted == len(rows) > 1 and _has_keys(rows))
            if not (known > 1 or (is_table and (not in_terms or (header is not None and len(rows[header]) > 1)))):
                continue
        if 2 * parted >= len(rows) > 0:
            widths = Counter(len(row) for row in rows if len(row) > 1)
            shares[mark] = len(rows) if mark == "\t" else max(widths.values())
    return max(shares, key=shares.__getitem__, default="")


def plain_table(path: Path, lines: Sequence[str]) -> TermTable:
    """An entry a line. GATE's features, as in `Rome:country=it`, are its further columns."""
    headings, rows, cells = {"term": 0}, list[Row](), 0
    for line in map(str.strip, lines):
        if not _is_comment(line):
            entry, *features = _GATE_FEATURE.split(line) if "=" in line[1:] and line[0] != '"' else (line,)
            row = [_unquoted(entry.partition("\t")[0].strip())]
            for name, value in zip(features[::2], features[1::2], strict=True):
                if (column := headings.setdefault(name, len(headings))) and column < limits.TABLE_COLUMNS:
                    row += [""] * (column + 1 - len(row))
                    row[column] = value.strip()
            rows.append(row)
            check_count(cells := cells + len(row), MAX_VALUES, "cells", path)
    roles = {"term": 0} | {role: column for name, column in headings.items() if (role := heading_kind(name)) == "id"}
    return TermTable(path, rows, len(headings), list(headings), roles)


def sheet_table(path: Path, rows: list[Row], named: Collection[str]) -> TermTable:
    """What stands above the headings is a title; and so, in a table with none, is a lone cell above a blank row."""
    if max(map(len, rows), default=0) > limits.TABLE_COLUMNS:
        raise InputError(path, f"a table has at most {limits.TABLE_COLUMNS:,} columns")
    if (header := header_row(rows, named)) is not None:
        headings = rows[header]
        # Joined exports repeat their headings.
        body = [row for row in rows[header + 1 :] if any(row) and row != headings and tuple(row) != ("#",)]
        return with_roles(path, body, [" ".join(heading.split()) for heading in headings])
    filled = [sum(map(bool, row)) for row in rows[:10]]
    wide = next((number for number, count in enumerate(filled) if count > 1), 0)
    return with_roles(path, list(filter(any, rows[wide if wide and not filled[wide - 1] else 0 :])))


def _commented_headings(lines: list[str], mark: str) -> None:
    """Uncomments a line of headings, as in `# Name<TAB>ID`, and blanks the comments."""
    is_above = True
    for number, line in enumerate(lines):
        if _is_comment(line.lstrip(" ")) or (is_above and line.startswith("#")):
            cells = line.lstrip("#/ ").split(mark)
            heads = is_above and len(cells) > 1 and all(len(cell) < 40 for cell in cells) and heading_kind(cells[0])
            if heads and not line.startswith(f"#{mark}"):
                lines[number] = mark.join(cells)
            elif _is_comment(line.lstrip(" ")) or line.strip() == "#":
                lines[number] = ""
        elif line.strip():
            is_above = False


def text_table(path: Path, text: str, suffix: str, named: Collection[str]) -> TermTable:
    lines, is_sheet = _without_layout(lines_of(path, text)), suffix in _SHEETS
    filled = _filled(lines)
    if filled and all(map(_BROWN_PATH.fullmatch, filled)):
        rows = [line.strip().split("\t") for line in lines if line.strip() and not _is_comment(line)]
        return TermTable(path, rows, 3, ("bits", "word", "count"), {"term": 1, "id": 0})
    mark = _delimiter([line.lstrip() if line.count("\t") < 2 else line for line in filled], suffix == ".csv")
    if mark == "\t" and is_regexner(path, filled):
        return regexner_table(path, [(n, line) for n, line in enumerate(lines, 1) if not line.startswith("#")])
    if not mark or (not is_sheet and 2 * sum(bool(_GATE_FEATURE.search(line, 1)) for line in filled) >= len(filled)):
        table = plain_table(path, lines)
        if table.width == 1 and (is_sheet or named):
            return sheet_table(path, list(table.rows), named)
        return table
    check_count(sum(line.count(mark) for line in lines), MAX_VALUES, "cells", path)
    _commented_headings(lines, mark)
    numbered = [(number, tuple(map(str.strip, row))) for number, row in delimited_rows(lines, mark)]
    if mark == "\t" and '"' in text:
        # In a table of tokens, "a" with its quotes is another word than a.
        bare = {row[0] for number, row in numbered if not lines[number - 1].startswith('"')}
        numbered = [
            (number, (f'"{row[0]}"', *row[1:]) if lines[number - 1].startswith('"') and row[0] in bare else row)
            for number, row in numbered
        ]
    table = sheet_table(path, [row for _, row in numbered], named)
    most = len(table.headings) or table.width
    if mark != "\t" and (odd := next((row for row in table.rows if len(row) == 1 or any(row[most:])), None)):
        line = next(number for number, row in numbered if row is odd)
        short = "this row has one column, unlike most", "if it is a title, remove it"
        long = "this row has more cells than there are headings", f"put quotes around a cell that holds '{mark}'"
        return replace(table, warnings=_warning(path, line, *(short if len(odd) == 1 else long)))
    return table


def workbook_tables(path: Path, data: bytes, named: Collection[str]) -> list[TermTable]:
    """A table for each sheet. Beside sheets with headings, one without will hold notes, and is left out."""
    sheets, _ = workbook_sheets(data, opened_zip(data, path), path)
    tables = {
        title: sheet_table(path, [tuple(composed(cell).strip() for cell in row) for row in rows], named)
        for title, rows in sheets.items()
    }
    kept = {title: table for title, table in tables.items() if "term" in table.roles and table.headings}
    for title, table in kept.items():
        # A heading that is merged with the cell below it is no term.
        if table.rows and table.rows[0][term := table.roles["term"]] == table.headings[term]:
            kept[title] = replace(table, rows=table.rows[1:])
    kept = kept or tables
    left_out = [
        _warning(path, 0, f"the sheet {title!r} is left out: no column is headed as terms")[0]
        for title in tables
        if title not in kept
    ]
    return [replace(table, constants={"sheet": title}, warnings=tuple(left_out)) for title, table in kept.items()]


def gate_lists(path: Path, text: str) -> list[tuple[int, Path, dict[str, str]]]:
    """The line, file and types of each list in a `lists.def`: `file:major:minor:language:annotation`."""
    found = []
    for number, line in enumerate(map(str.strip, lines_of(path, text)), 1):
        if line and not line.startswith(("#", "//")):
            name, *types = map(str.strip, line.split(":"))
            if not any(types[:1]):
                raise InputError(path, "expected a list's file and its type, as in city.lst:location", number)
            constants = dict(zip(("label", "minor", "language", "annotation"), [*types, "", "", ""], strict=False))
            found.append((number, path.parent / name.replace("\\", "/"), constants | {"list": name}))
    if len(found) > limits.GATE_LISTS:
        raise InputError(path, f"an index names at most {limits.GATE_LISTS:,} lists")
    return found
