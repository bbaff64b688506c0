"""The confusion matrix, with a cursor on one of its cells."""

from collections import Counter
from typing import ClassVar

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual.binding import Binding, BindingType

from ...analysis.clues import Confusion
from ...evaluation.short_labels import label_names
from ..cells import figure, fitted
from ..themes import GOLD, MUTED, PREDICTED, STRONG
from .row_list import RowList

_CORNER = "gold↓"
_MOST_LABELS_AS_THEY_COME = 8
_CORRECT_CELLS = 9
_NARROWEST_COLUMN = 7


def _in_order(matrix: Confusion) -> tuple[str, ...]:
    """Of many labels, only those with errors, and the most confused first."""
    if len(matrix.labels) <= _MOST_LABELS_AS_THEY_COME:
        return matrix.labels
    involved = Counter(label for cell in matrix.errors.elements() for label in cell)
    return tuple(label for label, _ in involved.most_common())


class ConfusionGrid(RowList):
    """With more labels than fit, the columns move along with the cursor."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("left", "across(-1)"), Binding("right", "across(1)")]

    def __init__(self) -> None:
        super().__init__(self._label_row, self._labels_across)
        self._matrix: Confusion | None = None
        self._labels: tuple[str, ...] = ()
        self._names: dict[str, str] = {}
        self._column, self._label_cells = 0, len(_CORNER)

    def show_matrix(self, matrix: Confusion | None) -> None:
        self._matrix, self._labels = matrix, _in_order(matrix) if matrix else ()
        self._names = label_names(self._labels, 0)
        self._label_cells = 1 + max(map(cell_len, [_CORNER, *self._names.values()]))
        self.styles.height = len(self._labels) + 3
        self.show(len(self._labels))
        self.action_across(0)

    @property
    def cell(self) -> tuple[str, str]:
        """The gold and the predicted label under the cursor."""
        return self._labels[self.cursor], self._labels[self._column]

    @property
    def _room(self) -> int:
        return self.line_width - 1 - self._label_cells - _CORRECT_CELLS

    @property
    def _cells(self) -> int:
        """The width of a column: labels are cut short if that lets more be seen."""
        return min(self._label_cells, max(_NARROWEST_COLUMN, self._room // max(1, len(self._labels))))

    def _columns(self) -> range:
        room = max(1, self._room // self._cells)
        first = max(0, min(self._column - room // 2, len(self._labels) - room))
        return range(first, min(len(self._labels), first + room))

    def action_across(self, columns: int) -> None:
        self._column = max(0, min(self._column + columns, len(self._labels) - 1))
        self.refresh()

    def point_at(self, column: int) -> None:
        self.action_across(self._columns().start + (column - self._label_cells) // self._cells - self._column)

    def _labels_across(self, width: int) -> Text:
        columns, cells = self._columns(), self._cells
        labels = (self._names[self._labels[column]] for column in columns)
        names = (figure(fitted(name, min(cell_len(name), cells - 1), PREDICTED) + " ", cells) for name in labels)
        more = "→" if columns.stop < len(self._labels) else " "
        return Text.assemble(fitted(_CORNER, self._label_cells), *names, more, figure("correct", _CORRECT_CELLS - 1))

    def _label_row(self, index: int, width: int) -> Text:
        assert self._matrix
        gold = self._labels[index]
        row = fitted(self._names[gold], self._label_cells, GOLD)
        for column in self._columns():
            count = self._matrix.errors[gold, self._labels[column]]
            chosen = (index, column) == (self.cursor, self._column)
            style = (STRONG if count else MUTED) + Style(reverse=chosen and self.has_focus)
            row += figure(f"[{count}]" if chosen else f"{count or '·'} ", self._cells, style)
        return row + figure(
            f"{self._matrix.correct[gold]:,}" if gold in self._matrix.correct else "", _CORRECT_CELLS, MUTED
        )
