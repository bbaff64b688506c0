"""The confusion matrix, with a cursor on one of its cells."""

from collections import Counter

from rich.text import Text
from textual.widgets import DataTable

from ...analysis.clues import Confusion
from ...evaluation.short_labels import label_names
from ..cells import plain
from ..themes import GOLD, MUTED, PREDICTED, STRONG

_MOST_LABELS_AS_THEY_COME = 8


def _in_order(matrix: Confusion) -> tuple[str, ...]:
    """Of many labels, only those with errors, and the most confused first."""
    if len(matrix.labels) <= _MOST_LABELS_AS_THEY_COME:
        return matrix.labels
    involved = Counter(label for cell in matrix.errors.elements() for label in cell)
    return tuple(label for label, _ in involved.most_common())


class ConfusionGrid(DataTable[Text]):
    """A row for each gold label, and a column for each predicted one; the last counts what was correct."""

    labels: tuple[str, ...] = ()

    def show_matrix(self, matrix: Confusion) -> None:
        self.labels = labels = _in_order(matrix)
        names = label_names(labels, 0)
        self.clear(columns=True).add_columns(*(plain(names[label], PREDICTED) for label in labels), Text("correct"))
        for gold in labels:
            counts = (matrix.errors[gold, predicted] for predicted in labels)
            cells = (plain(count, STRONG) if count else plain("·", MUTED) for count in counts)
            self.add_row(*cells, plain(matrix.correct.get(gold, ""), MUTED), label=plain(gold, GOLD))
