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
from ..editing import Editing
from ..keys import command
from ..state import Session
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

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self._feature: Feature = session.remembered_among("clues", FEATURES)
        self.clues: dict[Position, list[ClueRow]] = {}
        heading = partial(_laid_out, "", "errors", "rest", "lift")
        self.tables: dict[Position, RowList] = {p: RowList(partial(self._row, p), heading) for p in POSITIONS}
        self.grid = ConfusionGrid()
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
            self.grid.show_matrix(None)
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
            self.grid.border_subtitle = title("predicted across", "wrong boundaries on the diagonal")

        self.session.jobs.start("clues", work, show, "Counting clues")

    def action_next_feature(self) -> None:
        self._feature = FEATURES[(FEATURES.index(self._feature) + 1) % len(FEATURES)]
        self.fill()

    def on_row_list_chosen(self, message: RowList.Chosen) -> None:
        wanted = self.session.filter
        if message.rows is self.grid:
            wanted = replace(wanted, cell=self.grid.cell)
        for position, table in self.tables.items():
            if message.rows is table:
                clue = self.clues[position][table.cursor].clue
                wanted = replace(wanted, clues=tuple(dict.fromkeys([*wanted.clues, clue])))
        self.session.set_filter(wanted)
        self.session.go_to("errors")
