"""Positions: the grammar's lines and characters, and the editor's lines and code units."""

from bisect import bisect_right
from functools import partial

from lsprotocol import types

from ...grammar.parser.lexer import composed, editor_lines
from ...grammar.syntax.nodes import Location

# For each of the protocol's encodings, its codec and the bytes in a code unit.
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    """Converts for one text. pygls would also end lines at a form feed or U+2028, which editors do not."""

    def __init__(self, text: str, encoding: str) -> None:
        self.lines, (self._codec, self._width) = editor_lines(text), _CODECS[encoding]

    def _units(self, line: int, column: int) -> int:
        text = self.lines[line]
        if text.isascii():
            return min(column, len(text))
        return len(text[:column].encode(self._codec, "surrogatepass")) // self._width

    def cursor(self, position: types.Position) -> tuple[int, int]:
        """The line and the column in characters, from 0. A position past an end is taken as that end."""
        if position.line >= len(self.lines):
            return len(self.lines) - 1, len(self.lines[-1])
        columns = range(1, len(self.lines[position.line]) + 1)
        return position.line, bisect_right(columns, position.character, key=partial(self._units, position.line))

    def position(self, line: int, column: int) -> types.Position:
        if line >= len(self.lines):
            return self.position(len(self.lines) - 1, len(self.lines[-1]))
        return types.Position(line, self._units(line, column))

    def range(self, place: Location, is_composed: bool = False) -> types.Range:
        """`is_composed` says that the place counts in the text composed to NFC, as a diagnostic's does."""

        def end(line: int, column: int) -> types.Position:
            line, column = max(line - 1, 0), max(column - 1, 0)
            return self.position(line, self._as_written(line, column) if is_composed else column)

        start = end(place.line, place.column)
        return types.Range(start, max(start, end(place.end_line, place.end_column)))

    def _as_written(self, line: int, column: int) -> int:
        text = self.lines[min(line, len(self.lines) - 1)]
        if composed(text) == text:
            return column
        return bisect_right(range(len(text) + 1), column, key=lambda end: len(composed(text[:end]))) - 1
