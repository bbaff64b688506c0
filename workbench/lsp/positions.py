"""Positions: the grammar's lines and characters, and the editor's lines and code units."""

from bisect import bisect_right
from itertools import accumulate

from lsprotocol import types
from pygls.workspace import PositionCodec

from ...grammar.parser.lexer import composed, editor_lines
from ...grammar.syntax.nodes import Location


class Positions:
    """Converts for one text. pygls would also end lines at a form feed or U+2028, which editors do not."""

    def __init__(self, text: str, codec: PositionCodec) -> None:
        self.lines, self._units = editor_lines(text), codec.client_num_units

    def cursor(self, position: types.Position) -> tuple[int, int]:
        """The line and the column in characters, from 0. A position past an end is taken as that end."""
        if position.line >= len(self.lines):
            return len(self.lines) - 1, len(self.lines[-1])
        ends = list(accumulate(map(self._units, self.lines[position.line])))
        return position.line, bisect_right(ends, position.character)

    def position(self, line: int, column: int) -> types.Position:
        if line >= len(self.lines):
            return self.position(len(self.lines) - 1, len(self.lines[-1]))
        return types.Position(line, self._units(self.lines[line][:column]))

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

    @property
    def whole(self) -> types.Range:
        return types.Range(types.Position(0, 0), self.position(len(self.lines), 0))
