"""The Gold view: doubtful gold labels, and the corrections made."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType

from ...analysis.context import line_around
from ...analysis.doubts import Doubt, find_doubts
from ...evaluation.errors import OUTSIDE
from ...project.corrections import Correction
from ..cells import aligned, counted, fit, plain, title
from ..dialogs.choice import choose
from ..editing import Editing
from ..keys import command
from ..state import Session
from ..themes import LABEL
from ..widgets.text_pane import TextPane
from .browser import Browser


def _proposal(doubt: Doubt) -> str:
    return f"{doubt.gold_label}→{doubt.label or OUTSIDE}?"


class GoldView(Browser):
    HINT = "These labels may be wrong. y accepts a proposal; corpus files never change."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("y", "accept", "Accept", "Correct the selected gold label as proposed"),
        command("U", "choose_undo", "Corrections", "List the corrections, and take one back"),
    ]

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self.doubts: list[Doubt] = []
        self._grounds = TextPane("grounds")
        self._grounds.border_title = title("Why it is in doubt")
        self._proposal_cells = self._cursor = 0

    def compose(self) -> ComposeResult:
        yield from (self.rows, self.passage, self._grounds)

    def row(self, index: int, width: int) -> Text:
        assert self.result
        doubt, cells = self.doubts[index], min(self._proposal_cells, width // 3)
        line = line_around(self.result.corpus, doubt.start, doubt.end)
        return fit(_proposal(doubt), cells, LABEL) + aligned(line, width - cells)

    def bounds(self, index: int) -> tuple[int, int]:
        return self.doubts[index].start, self.doubts[index].end

    def fill(self) -> None:
        self.result = result = self.session.result
        self._show([], "Looking…" if result else self.waiting_note)
        if result:
            self.session.jobs.start("doubts", lambda _: find_doubts(result), self._show, "Looking for doubtful labels")
        else:
            self.session.jobs.drop("doubts")

    def _show(self, doubts: list[Doubt], note: str = "No label of this fold is in doubt.") -> None:
        self.doubts = doubts
        self._proposal_cells = 1 + max((len(_proposal(doubt)) for doubt in doubts), default=0)
        self.rows.show(len(doubts), self._cursor, note)
        corrections = len(self.bench.snapshot.corrections)
        self.rows.border_title = title(f"Likely errors in the gold labels {len(doubts):,}")
        self.rows.border_subtitle = title(counted(corrections, "correction")) if corrections else None
        if self.display:
            self.entered()

    def entered(self) -> None:
        super().entered()
        reasons = self.doubts[self.rows.cursor].reason.split("; ") if self.doubts else []
        self._grounds.show(plain(reason) for reason in reasons)
        self._cursor = self.rows.cursor if self.doubts else self._cursor

    def action_accept(self) -> None:
        if self.doubts and self.session.ready():
            doubt = self.doubts[self.rows.cursor]
            self.session.correct(doubt.start, doubt.end, doubt.label)

    def action_choose_undo(self) -> None:
        numbered = reversed(list(enumerate(self.bench.snapshot.corrections, 1)))
        options: dict[str, Correction] = {f"{number}. {c}   {c.sentence}": c for number, c in numbered}
        if options:
            choose(self.app, "Take back a correction", options, self.session.undo_correction)
        else:
            self.session.say("There are no corrections.")
