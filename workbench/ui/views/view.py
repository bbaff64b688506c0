"""The base class of views."""

from collections.abc import Sequence
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widget import Widget

from ..editing import Editing
from ..state import Session


class View(Vertical):
    """A view is filled only while it is in sight, and again when the result that it shows is replaced."""

    #: What to do here, for a newcomer.
    HINT: ClassVar[str] = ""
    #: The actions, or labels of commands, that come first in the line of keys, where a narrow screen has room for few.
    MAIN_KEYS: ClassVar[tuple[str, ...]] = ()
    #: Whether the editor stays beside it on a screen of ordinary width.
    BESIDE_EDITOR: ClassVar[bool] = False

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(id=name)
        self.session, self.bench, self.editing = session, session.bench, editing
        self.outdated = True
        #: From top to bottom.
        self.panes: Sequence[Widget] = ()
        self.build()

    def build(self) -> None:
        """Make the `panes`, and whatever else the view keeps."""

    def compose(self) -> ComposeResult:
        yield from self.panes

    @property
    def offered(self) -> bool:
        """Whether it has a tab in this project. Its key works all the same."""
        return True

    @property
    def waiting_note(self) -> str:
        """Why there is nothing to show yet."""
        if self.session.is_current and not self.session.scored:
            lacking = "scores" if self.session.has_errors else "scores or errors"
            said = f"There are no {lacking} yet: {self.bench.cv.why_unscored}. L labels sentences."
            return "Finding the errors…" if self.session.has_errors and not self.session.listed else said
        return "Training… You can write rules meanwhile." if self.session.training else "Not trained. Ctrl+S trains."

    def fill(self) -> None:
        raise NotImplementedError

    def entered(self) -> None:
        """Called when the view comes into sight, after any `fill`."""

    def take_focus(self) -> None:
        self.screen.set_focus(next(widget for widget in self.query("*") if widget.can_focus))

    def place(self) -> dict[str, Any]:
        """What to come back to when the project is next opened."""
        return {}
