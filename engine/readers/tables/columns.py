"""Tables in plain text: CoNLL's token a line, with cells between tabs or spaces; or `Ada/B-PER`, a sentence a line."""

import re
from collections.abc import Sequence

import numpy as np

from ...corpus import Corpus, interned
from ..lines import MAX_LINE, split_lines
from ..report import Source, shown
from .evidence import Row
from .grid import Grid, GridReader, read_rows
from .tags import is_tag

_QUOTED = re.compile(r'"(?:[^"]|"")*"')


def uses_tabs(lines: Sequence[str]) -> bool:
    rows = [line.strip() for line in lines[:2000] if not line.startswith("#")]
    tabbed = [row for row in rows if "\t" in row]
    # Where every line has a space as well, both part the cells.
    mixed = len(tabbed) > 3 and len({len(row.split()) for row in tabbed}) == 1
    mixed = mixed and all(len(row.split()) > row.count("\t") + 1 for row in tabbed)
    return len(tabbed) > sum(" " in row and "\t" not in row for row in rows) and not mixed


def column_grid(lines: Sequence[str], tabs: bool, first_line: int = 1) -> Grid:
    distinct, codes = interned(lines)
    rows = _tabbed_rows(distinct) if tabs else [_spaced_row(line) for line in distinct]
    return Grid(rows, codes, np.arange(first_line, first_line + len(codes), dtype=np.int32), not tabs)


def _spaced_row(line: str) -> Row:
    if line.isascii():
        return line.split()
    # A no-break or ideographic space is part of a token, or a token itself.
    return [cell for cell in line.replace("\t", " ").split(" ") if cell] if line.strip() else []


def _tabbed_rows(lines: Sequence[str]) -> list[Row]:
    rows = [[cell.strip() for cell in line.split("\t")] for line in lines]
    width = np.bincount([len(row) for row in rows[:2000] if len(row) > 1] or [1]).argmax()
    for number, row in enumerate(rows):
        # A line typed with spaces in a file of tabs.
        if len(row) == 1 and len(cells := row[0].split()) == width and (row[0][0] != "#" or is_tag(cells[-1])):
            rows[number] = cells
    quoted = [cell for line, row in zip(lines, rows, strict=True) if '"' in line for cell in row if '"' in cell]
    # A spreadsheet quotes the cells that hold a quote or a comma, or else all of them.
    is_sheet = 2 * len(quoted) >= len(rows) or all(re.search('[",;]', cell[1:-1]) for cell in quoted)
    if quoted and is_sheet and all(map(_QUOTED.fullmatch, quoted)):
        return [[cell[1:-1].replace('""', '"') if '"' in cell else cell for cell in row] for row in rows]
    return list(rows)


def read_columns(text: str, source: Source) -> Corpus:
    lines = split_lines(text)
    if len(longest := max(lines, key=len, default="")) > MAX_LINE:
        raise source.error(f"a line is longer than the limit of {MAX_LINE:,} characters", lines.index(longest) + 1)
    return GridReader(source).read(column_grid(lines, uses_tabs(lines)))[0]


def joiner_of(lines: Sequence[str]) -> str | None:
    """The character that joins nearly every word to a tag in capitals, if there is one."""
    words = (text := " ".join(lines[:200])).split()
    for joiner in (each for each in "|/" if 2 * text.count(each) > len(words)):
        tags = [tag for word, _, tag in (word.rpartition(joiner) for word in words) if word and tag]
        if len(tags) >= max(0.98 * len(words), 3) and sum(tag[0].isupper() for tag in tags) > 0.6 * len(tags):
            return joiner
    return None


def read_slashes(text: str, source: Source) -> Corpus:
    lines = split_lines(text)
    joiner = joiner_of(lines) or "/"
    cuts = 1 if joiner == "/" else min(word.count(joiner) or 9 for line in lines[:200] for word in line.split())
    words, numbers = list[str](), list[int]()
    for number, line in enumerate(lines, 1):
        if bare := next((word for word in line.split() if joiner not in word), None):
            raise source.error(f"{shown(bare)} has no tag after a {joiner}", number)
        words += [*line.split(), ""]
        numbers += [number] * (len(words) - len(numbers))
    return read_rows(words, numbers, lambda word: word.rsplit(joiner, cuts), source)
