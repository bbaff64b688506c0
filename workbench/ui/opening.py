"""The loading screen, shown while the learner is imported and the corpus is read."""

from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import Static

from .cells import plain
from .jobs import Jobs
from .themes import KEY
from .widgets.status_line import StatusLine


class OpeningScreen(Screen[None]):
    def __init__(self, name: str, jobs: Jobs) -> None:
        super().__init__()
        self._project_name, self._jobs = name, jobs

    def compose(self) -> ComposeResult:
        yield Static(plain("Rulewright  ", KEY) + plain(self._project_name))
        yield StatusLine(self._jobs)
