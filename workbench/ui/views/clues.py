"""The Clues view: what the filtered errors have in common."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import DataTable

from ....engine.support.progress import Progress
from ....grammar.support.wording import counted
from ...analysis.clues import FEATURES, POSITIONS, ClueRow, Confusion, Feature, clue_table, confusion_matrix
from ...evaluation.short_labels import label_names
from ..cells import figure, fitted, plain, title
from ..flows import flow
from ..keys import command, key
from ..themes import GOLD, MUTED, PREDICTED, STRONG
from ..widgets.row_list import RowList
from .filtering import Filtering

_MOST_CLUES = 200
_MOST_LABELS_AS_THEY_COME = 8
_WIDTH_FOR_LIFT = 34


def _laid_out(value: str, errors: str, others: str, lift: str, width: int) -> Text:
    figures = figure(errors, 7, STRONG if errors.isdigit() else MUTED) + figure(others, 6, MUTED)
    if width >= _WIDTH_FOR_LIFT:
        figures += figure(lift, 7, MUTED)
    return fitted(value, width - figures.cell_len - 1) + figures


def _row(row: ClueRow, width: int) -> Text:
    return _laid_out(row.clue.value, str(row.errors), str(row.others), f"×{row.lift:.1f}", width)


class ConfusionGrid(DataTable[Text]):
    """A row for each gold label, and a column for each predicted one; the last counts what was correct."""

    labels: Sequence[str] = ()

    def show_matrix(self, matrix: Confusion) -> None:
        """Of many labels, only those with errors are shown, and the most confused first."""
        involved = Counter(label for cell in matrix.errors.elements() for label in cell).most_common()
        is_many = len(matrix.labels) > _MOST_LABELS_AS_THEY_COME
        self.labels = labels = [label for label, _ in involved] if is_many else matrix.labels
        names = label_names(labels, 0)
        self.clear(columns=True).add_columns(*(plain(names[label], PREDICTED) for label in labels), Text("correct"))
        for gold in labels:
            counts = (matrix.errors[gold, predicted] for predicted in labels)
            cells = (plain(count, STRONG) if count else plain("·", MUTED) for count in counts)
            self.add_row(*cells, plain(matrix.correct.get(gold, ""), MUTED), label=plain(gold, GOLD))
        # The table is measured when it is idle, and would keep any line that was painted before that.
        self.call_after_refresh(self.notify_style_update)


class CluesView(Filtering):
    HINT = "What goes with errors more than with the rest. Enter shows those errors."

    def compose(self) -> ComposeResult:
        self._feature: Feature = self.session.remembered("clues", FEATURES[0], FEATURES)
        heading = partial(_laid_out, "", "errors", "rest", "lift")
        self.tables = [RowList(_row, heading, chosen=self._chosen) for _ in POSITIONS]
        self.grid = ConfusionGrid(classes="pane")
        return [Horizontal(*self.tables), self.grid]

    @flow
    async def fill(self) -> None:
        result, wanted, feature = self.session.listed, self.session.filter, self._feature
        for position, table in zip(POSITIONS, self.tables, strict=True):
            table.border_title = title(f"{position.capitalize()} {feature}")
            table.show((), note="" if result else self.waiting_note)
        if result is None:
            self.jobs.drop("clues")
            self.grid.clear(columns=True)
            return

        def work(_: Progress) -> tuple[list[list[ClueRow]], Confusion]:
            errors = wanted.apply(result.errors, result.corpus)
            clues = [clue_table(result, errors, position, feature, _MOST_CLUES) for position in POSITIONS]
            return clues, confusion_matrix(result, errors)

        clues, matrix = await self.jobs.run("clues", work, "Counting clues")
        for table, rows in zip(self.tables, clues, strict=True):
            table.show(rows, 0, "No clues.")
        self.grid.show_matrix(matrix)
        self.grid.border_title = title(f"Confusion of {counted(matrix.errors.total(), 'error')}", wanted)
        self.grid.border_subtitle = title("gold down, predicted across", "wrong boundaries on the diagonal")

    @command("g", "Words/bigrams/shapes", "Show clues of words, of bigrams or of shapes")
    def action_next_feature(self) -> None:
        self._feature = self.session.place["clues"] = FEATURES[(FEATURES.index(self._feature) + 1) % len(FEATURES)]
        self.fill()

    @key("left", False)
    @key("right", True)
    def action_move_focus(self, forward: bool) -> None:
        self.screen.focus_next() if forward else self.screen.focus_previous()

    def _show_errors(self, **narrower: Any) -> None:
        self.session.set_filter(replace(self.session.filter, **narrower))
        self.main.action_show("errors")

    def _chosen(self, row: ClueRow) -> None:
        self._show_errors(clues=tuple(dict.fromkeys([*self.session.filter.clues, row.clue])))

    def on_data_table_cell_selected(self, message: ConfusionGrid.CellSelected) -> None:
        (row, column), labels = message.coordinate, self.grid.labels
        self._show_errors(**{"cell": (labels[row], labels[column])} if column < len(labels) else {"label": labels[row]})
