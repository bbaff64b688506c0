"""The Changes view: errors that the last retrain fixed or introduced."""

from rich.text import Text

from ...evaluation.errors import Error
from ..cells import fitted, title
from ..editing import Editing
from ..state import Session
from ..themes import BAD, GOOD, NOTABLE
from .browser import Browser, error_row, summary_width

_SIGNS = {"fixed": ("✓ fixed", GOOD), "introduced": ("✗ new", BAD), "altered": ("~ other", NOTABLE)}
_SIGN_CELLS = 8


class ChangesView(Browser):
    HINT = "What the last retrain did: ✓ fixed, ✗ new error, ~ wrong in another way."

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self.changes: list[tuple[str, Error]] = []
        self._summary_cells = 0

    def row(self, index: int, width: int) -> Text:
        assert self.result
        kind, error = self.changes[index]
        sign, style = _SIGNS[kind]
        return fitted(sign, _SIGN_CELLS, style) + error_row(
            self.result, error, self._summary_cells, width - _SIGN_CELLS
        )

    def bounds(self, index: int) -> tuple[int, int]:
        error = self.changes[index][1]
        return error.start, error.end

    def fill(self) -> None:
        self.result = self.session.result
        change = self.result.change if self.result else None
        groups = {kind: getattr(change, kind) for kind in _SIGNS} if change else {}
        self.changes = [(kind, error) for kind, errors in groups.items() for error in errors]
        self._summary_cells = summary_width([error for _, error in self.changes])
        note = "The last retrain changed no error." if change else "Edit the rules and save, and see here what changed."
        self.rows.show(len(self.changes), 0, note if self.result else self.waiting_note)
        counts = (f"{len(errors)} {kind}" for kind, errors in groups.items())
        self.rows.border_title = title("Changes", *counts, change and f"p={change.difference.p_value:.3f}")
