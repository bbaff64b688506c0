"""The base class of views."""

from typing import ClassVar

from textual.containers import Vertical

from ..keys import Keyed
from ..state import Session


class View(Keyed, Vertical):
    """A view is filled only while it is in sight, and again when the result that it shows is replaced."""

    #: What to do here, for a newcomer.
    HINT: ClassVar[str] = ""
    #: The labels of the commands that come first in the line of keys, where a narrow screen has room for few.
    MAIN_KEYS: ClassVar[tuple[str, ...]] = ()
    #: Whether the editor stays beside it on a screen of ordinary width.
    BESIDE_EDITOR: ClassVar[bool] = False

    def __init__(self, name: str, session: Session) -> None:
        super().__init__(id=name)
        self.session, self.bench, self.jobs = session, session.bench, session.jobs
        self.main, self.editing, self.outdated = session.screen, session.screen.editing, True

    @property
    def waiting_note(self) -> str:
        """Why there is nothing to show yet."""
        if self.session.is_current and not self.session.scored:
            lacking = "scores" if self.session.has_errors else "scores or errors"
            said = f"There are no {lacking} yet: {self.bench.cv.why_unscored}. L labels sentences."
            return "Finding the errors…" if self.session.has_errors and not self.session.listed else said
        return "Training… You can write rules meanwhile." if self.session.training else "Not trained. Ctrl+S trains."

    def fill(self) -> None:
        """Called when the view is in sight and `outdated`."""

    def entered(self) -> None:
        """Called when the view comes into sight, after any `fill`."""

    def take_focus(self) -> None:
        self.screen.set_focus(next(widget for widget in self.query("*") if widget.can_focus and widget.display))
