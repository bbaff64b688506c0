"""The Clues view: what the filtered errors have in common."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from ....engine.support.progress import Progress
from ...analysis.clues import FEATURES, POSITIONS, ClueRow, Confusion, Feature, Position, clue_table, confusion_matrix
from ..cells import counted, figure, fitted, title
from ..keys import command
from ..themes import MUTED, STRONG
from ..widgets.confusion_grid import ConfusionGrid
from ..widgets.row_list import RowList
from .filtering import Filtering

_MOST_CLUES = 200
_WIDTH_FOR_LIFT = 34


def _laid_out(value: str, errors: str, others: str, lift: str, width: int) -> Text:
    figures = figure(errors, 7, STRONG if errors.isdigit() else MUTED) + figure(others, 6, MUTED)
    if width >= _WIDTH_FOR_LIFT:
        figures += figure(lift, 7, MUTED)
    return fitted(value, width - figures.cell_len - 1) + figures


class CluesView(Filtering):
    HINT = "What goes with errors more than with the rest. Enter shows those errors."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("g", "next_feature", "Words/bigrams/shapes", "Show clues of words, of bigrams or of shapes"),
        Binding("left", "app.focus_previous"),
        Binding("right", "app.focus_next"),
    ]

    def build(self) -> None:
        self._feature: Feature = self.session.remembered_among("clues", FEATURES)
        self.clues: dict[Position, list[ClueRow]] = {}
        heading = partial(_laid_out, "", "errors", "rest", "lift")
        self.tables: dict[Position, RowList] = {p: RowList(partial(self._row, p), heading) for p in POSITIONS}
        self.grid = ConfusionGrid(classes="pane")
        self.panes = [Horizontal(*self.tables.values()), self.grid]

    def place(self) -> dict[str, Any]:
        return {"clues": self._feature}

    def _row(self, position: Position, index: int, width: int) -> Text:
        row = self.clues[position][index]
        return _laid_out(row.clue.value, str(row.errors), str(row.others), f"×{row.lift:.1f}", width)

    def fill(self) -> None:
        result, wanted, feature = self.session.listed, self.session.filter, self._feature
        self.clues = {}
        for position, table in self.tables.items():
            table.border_title = title(f"{position.capitalize()} {feature}")
            table.show(0, note="" if result else self.waiting_note)
        if result is None:
            self.session.jobs.drop("clues")
            self.grid.clear(columns=True)
            return

        def work(progress: Progress) -> tuple[dict[Position, list[ClueRow]], Confusion]:
            errors = wanted.apply(result.errors, result.corpus)
            tables: dict[Position, list[ClueRow]] = {
                position: clue_table(result, errors, position, feature, _MOST_CLUES) for position in POSITIONS
            }
            return tables, confusion_matrix(result, errors)

        def show(found: tuple[dict[Position, list[ClueRow]], Confusion]) -> None:
            self.clues, matrix = found
            for position, table in self.tables.items():
                table.show(len(self.clues[position]), 0, "No clues.")
            self.grid.show_matrix(matrix)
            self.grid.border_title = title(f"Confusion of {counted(matrix.errors.total(), 'error')}", wanted)
            self.grid.border_subtitle = title("gold down, predicted across", "wrong boundaries on the diagonal")

        self.session.jobs.start("clues", work, show, "Counting clues")

    def action_next_feature(self) -> None:
        self._feature = FEATURES[(FEATURES.index(self._feature) + 1) % len(FEATURES)]
        self.fill()

    def _show_errors(self, **narrower: Any) -> None:
        self.session.set_filter(replace(self.session.filter, **narrower))
        self.session.go_to("errors")

    def on_row_list_chosen(self, message: RowList.Chosen) -> None:
        [clue] = (self.clues[p][table.cursor].clue for p, table in self.tables.items() if table is message.rows)
        self._show_errors(clues=tuple(dict.fromkeys([*self.session.filter.clues, clue])))

    def on_data_table_cell_selected(self, message: ConfusionGrid.CellSelected) -> None:
        (row, column), labels = message.coordinate, self.grid.labels
        self._show_errors(**{"cell": (labels[row], labels[column])} if column < len(labels) else {"label": labels[row]})
