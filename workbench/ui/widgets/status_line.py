"""The status line: messages, hints and progress."""

import time
from collections.abc import Callable

from rich.text import Text
from textual.widget import Widget

from ..cells import fit, plain
from ..jobs import Job, Jobs
from ..themes import KEY, MUTED, NOTABLE

_SPINNER = "◐◓◑◒"
_BAR_CELLS = 8
# Quicker jobs would only flicker.
_SHOWN_AFTER_SECONDS = 0.15


def progress_text(job: Job, compiling: bool = False, brief: bool = False) -> Text:
    seconds = time.monotonic() - job.began
    text = plain(_SPINNER[int(seconds * 5) % len(_SPINNER)] + " ", KEY)
    if compiling:
        return text + plain(f"Compiling the learner and matcher, on the first run only: {seconds:.0f} s", NOTABLE)
    text += plain("Stopping" if job.stopped else job.title)
    if job.stage and not brief and job.stage != job.title.lower():
        text += plain(f": {job.stage}", MUTED)
    if job.share is not None:
        filled = round(job.share * _BAR_CELLS)
        text += plain(" " + "━" * filled, KEY) + plain("─" * (_BAR_CELLS - filled), MUTED)
    return text + plain(f" {seconds:.0f} s" * (seconds >= 2), MUTED)


class StatusLine(Widget):
    def __init__(self, jobs: Jobs, compiling: Callable[[], bool] = bool) -> None:
        super().__init__()
        self._jobs, self._compiling = jobs, compiling
        self.message = Text()
        self._was_busy = False

    def on_mount(self) -> None:
        self.set_interval(0.2, self._tick)

    def _tick(self) -> None:
        busy = bool(self._jobs.shown)
        if busy or self._was_busy:
            self.refresh()
        self._was_busy = busy

    def show(self, message: Text) -> None:
        self.message = message
        self.refresh()

    def render(self) -> Text:
        width, jobs = self.size.width, self._jobs.shown
        jobs = [job for job in jobs if time.monotonic() - job.began > _SHOWN_AFTER_SECONDS]
        # The unread folds are scored after every edit, and must not hide what the user asked for.
        job = min(jobs, key=lambda job: (job.name != "retrain", job.name == "unread"), default=None)
        if job is None:
            return fit(self.message, width)
        progress = progress_text(job, self._compiling(), brief=job.name == "unread")
        room = width - progress.cell_len - 2
        if room >= self.message.cell_len:
            return Text.assemble(fit(self.message, room), "  ", progress) if self.message else progress
        return fit(self.message if job.name == "unread" else progress, width)
