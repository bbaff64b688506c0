"""The status line: messages, hints and progress."""

import time
from collections.abc import Callable

from rich.text import Text
from textual.widget import Widget

from ..cells import fitted, plain
from ..jobs import Job, Jobs
from ..themes import KEY, MUTED, NOTABLE

_SPINNER = "◐◓◑◒"
_BAR_CELLS, _MOST_LINES = 8, 3
# Quicker jobs would only flicker.
_SHOWN_AFTER_SECONDS = 0.15
# Background jobs must not hide what the user asked for.
_RANKS = {"retrain": -1, "encode": 1, "unread": 2}
# For so long, a message outranks the progress of encoding.
_NEWS_SECONDS = 4


def progress_text(job: Job, compiling: bool = False, brief: bool = False) -> Text:
    seconds = time.monotonic() - job.began
    text = plain(_SPINNER[int(seconds * 5) % len(_SPINNER)] + " ", KEY)
    if compiling:
        return text + plain(f"Compiling the learner and matcher, on the first run only: {seconds:.0f} s", NOTABLE)
    text += plain("Stopping" if job.stopped else job.title)
    if job.stage and not brief:
        repeats = job.stage.startswith(job.title.lower())
        text += plain(job.stage[len(job.title) :] if repeats else f": {job.stage}", MUTED)
    if job.share is not None:
        filled = round(job.share * _BAR_CELLS)
        text += plain(" " + "━" * filled, KEY) + plain("─" * (_BAR_CELLS - filled), MUTED)
    return text + plain(" Ctrl+C stops" if job.name == "encode" else f" {seconds:.0f} s" * (seconds >= 2), MUTED)


class StatusLine(Widget):
    def __init__(self, jobs: Jobs, compiling: Callable[[], bool] = bool) -> None:
        super().__init__()
        self._jobs, self._compiling = jobs, compiling
        self.message = Text()
        self._was_busy = False
        self._news_until = 0.0

    def on_mount(self) -> None:
        self.set_interval(0.2, self._tick)

    def _tick(self) -> None:
        busy = bool(self._jobs.shown)
        if busy or self._was_busy:
            self.refresh()
        self._was_busy = busy

    def show(self, message: Text, is_hint: bool = False) -> None:
        self.message, self._news_until = message, time.monotonic() + _NEWS_SECONDS * (not is_hint)
        self.on_resize()

    def on_resize(self) -> None:
        """A long message gets more lines, so that its advice is not cut off."""
        lines = len(self.message.wrap(self.app.console, self.size.width)) if self.size.width else 1
        self.styles.height = max(1, min(lines, _MOST_LINES))
        self.refresh()

    def render(self) -> Text:
        width, jobs = self.size.width, self._jobs.shown
        jobs = [job for job in jobs if time.monotonic() - job.began > _SHOWN_AFTER_SECONDS]
        job = min(jobs, key=lambda job: _RANKS.get(job.name, 0), default=None)
        if job is None:
            return self.message
        progress = progress_text(job, self._compiling(), brief=job.name in ("unread", "pool"))
        room = width - progress.cell_len - 2
        if room >= self.message.cell_len:
            return Text.assemble(fitted(self.message, room), "  ", progress) if self.message else progress
        is_news = job.name == "encode" and time.monotonic() < self._news_until
        return self.message if job.name in ("unread", "pool") or is_news else fitted(progress, width)
