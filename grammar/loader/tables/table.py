"""The table that every list is read as, and the terms that `column`, `value` and `where` take from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from ...parser.lexer import editor_lines
from ...parser.printer import quote
from ...support.errors import InputError
from ...support.sheets import LIST_OF_STRINGS, written_value
from ...syntax import limits
from ...syntax.diagnostics import Diagnostic, did_you_mean, shortened
from ...syntax.statements import Condition, Selection

Row = Sequence[str]
# Parts the items of a list that stands in one cell.
ITEMS = "\x1f"
# A column that any table has: "yes" for a term in capitals, or else "no".
CAPITALS = "capitals"
_COLUMNS_SHOWN = 20
# What R, pandas, databases and people write for no synonym.
_MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "NULL", "null", "\\N", "-", "--", "\u2013"})


class TableError(InputError):
    """A table that needs another clause. The `hint` shows it, and `columns` describes each column."""

    def __init__(self, table: "TermTable", cause: str, hint: str) -> None:
        self.hint, self.columns = hint, [table.described(column) for column in range(table.width)]
        shown = ", ".join(self.columns[:_COLUMNS_SHOWN]) + ", ..." * (table.width > _COLUMNS_SHOWN)
        super().__init__(table.path, f"{cause}; its columns are {shown}")


class UnknownTermsError(TableError):
    """It is not evident which column holds the terms."""


@dataclass(frozen=True, eq=False)
class TermTable:
    """Rows may be short. `roles` has the column, from 0, of the `term`, `id` and `label` where that is evident.

    `synonyms` are further columns of terms, each with the mark that parts them in a cell. `constants` are
    columns with one cell for all rows. If `ranked`, the rows of preferred names come first.
    """

    path: Path
    rows: Sequence[Row]
    width: int
    headings: Sequence[str] = ()
    roles: Mapping[str, int] = field(default_factory=dict)
    synonyms: Mapping[int, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    ranked: bool = False
    warnings: tuple[Diagnostic, ...] = ()

    def spelt(self, column: int) -> str:
        """The column as a clause names it."""
        heading = self.headings[column] if column < len(self.headings) else ""
        return quote(heading) if heading and self.headings.count(heading) == 1 else str(column + 1)

    def described(self, column: int) -> str:
        cell = next((row[column] for row in self.rows[:100] if column < len(row) and row[column]), "")
        return f"{shortened(self.spelt(column))} ({shortened(' '.join(cell.split()), 24) or 'empty'})"

    def number(self, column: str | int) -> int | None:
        """Of a heading, in any case; or else of the role of that name."""
        if isinstance(column, int):
            return column - 1 if column <= self.width else None
        if column in self.headings:
            return self.headings.index(column)
        folded, name = [heading.casefold() for heading in self.headings], column.strip().casefold()
        return folded.index(name) if name in folded else self.roles.get(name)

    def cells(self, column: str | int) -> list[str]:
        if isinstance(column, str) and column.casefold() in self.constants:
            return [self.constants[column.casefold()]] * len(self.rows)
        if (number := self.number(column)) is None:
            near = did_you_mean(str(column), [*self.headings, *self.constants])
            raise TableError(self, f"there is no column {shortened(repr(column))}", near or "name one of these")
        return [row[number] if number < len(row) else "" for row in self.rows]

    def has(self, column: str | int) -> bool:
        return str(column).casefold() in self.constants or self.number(column) is not None


def check_rows(count: int, path: Path, what: str = "rows") -> None:
    if count > limits.TABLE_ROWS:
        raise InputError(
            path, f"a table has at most {limits.TABLE_ROWS:,} {what}; leave out those that you do not need"
        )


def short_lines(path: Path, text: str) -> list[str]:
    lines = editor_lines(text)
    if len(longest := max(lines, key=len)) > limits.LINE_LENGTH:
        raise InputError(path, f"this line has more than {limits.LINE_LENGTH:,} characters", lines.index(longest) + 1)
    return lines


class Terms(NamedTuple):
    """Terms in the order of their rows, with any repeats; and if asked for, the value of each."""

    terms: list[str]
    values: list[str]


def _term_columns(table: TermTable, column: str | int | None) -> list[int]:
    if column is not None:
        table.cells(column)
        return [table.number(column) or 0]
    if "term" not in table.roles:
        wordiest = max(range(table.width), key=lambda each: _letters(table, each))
        hint = f"after the file's name, write for instance: column {table.spelt(wordiest)}"
        raise UnknownTermsError(table, "it is not evident which column holds the terms", hint)
    return list(dict.fromkeys([table.roles["term"], *table.synonyms]))


def _letters(table: TermTable, column: int) -> int:
    return sum(map(str.isalpha, "".join({row[column][:20] for row in table.rows[:200] if column < len(row)})))


def evident_value(table: TermTable, column: str | int | None) -> str | int:
    """The id; or else the only other column, or the label."""
    taken = _term_columns(table, column)
    others = [each for each in range(table.width) if each not in taken]
    if table.roles.get("id") in others:
        return table.roles["id"] + 1
    if "label" in table.constants:
        return "label"
    if len(others) == 1:
        return others[0] + 1
    if table.roles.get("label") in others and not any("id" in each.lower() for each in table.headings):
        return table.roles["label"] + 1
    if not others:
        raise InputError(table.path, "a lexicon needs a value for each term: write word<TAB>value on each line")
    hint = f"after the file's name, write for instance: value {table.spelt(others[0])}"
    raise TableError(table, "it is not evident which column holds the values", hint)


def _passing(cells: list[str], condition: Condition) -> Iterator[bool]:
    wanted = condition.cell.strip().casefold()
    passes = {cell: (wanted in cell.casefold().split(ITEMS)) == condition.equal for cell in set(cells)}
    return map(passes.__getitem__, cells)


def _synonyms(cell: str, mark: str) -> list[str]:
    if cell[:1] == "[" and LIST_OF_STRINGS.fullmatch(cell) and (listed := written_value(cell)) is not None:
        return listed
    return [] if cell in _MISSING else cell.split(mark)


def terms_of(table: TermTable, selection: Selection, value: str | int | None = None) -> Terms:
    """The terms that are selected, each with its cell in the column `value`."""
    by_case = [each for each in selection.where if each.column == CAPITALS and not table.has(CAPITALS)]
    tests = [_passing(table.cells(each.column), each) for each in selection.where if each not in by_case]
    kept = list(map(all, zip(*tests, strict=True))) if tests else [True] * len(table.rows)
    given = table.cells(value) if value else [""] * len(table.rows)
    terms, values = list[str](), list[str]()
    for column in _term_columns(table, selection.column):
        cells = table.cells(column + 1)
        pairs = compress(zip(cells, given, strict=True), kept)
        if mark := table.synonyms.get(column):
            check_rows(sum(cell.count(mark) for cell in cells), table.path, "synonyms")
            pairs = ((term.strip(), own) for cell, own in pairs for term in _synonyms(cell, mark))
        for term, own in pairs:
            if term:
                terms.append(term)
                values.append(own)
    for condition in by_case:
        kept = list(_passing(["yes" if term.isupper() else "no" for term in terms], condition))
        terms, values = list(compress(terms, kept)), list(compress(values, kept))
    return Terms(terms, values)
