"""Progress callbacks and cancellation."""

import logging
from collections.abc import Callable

# Why work is slow, where no callback reaches.
LOG = logging.getLogger("rulewright")
# Called with what is being done and the share finished (None when unknown). It may raise to stop the work.
Progress = Callable[[str, float | None], None]


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work that called it."""


def silent(stage: str, done: float | None) -> None:
    """The progress callback for callers who want no reports."""


def share_of(progress: Progress, heading: str, step: int, steps: int) -> Progress:
    """Report one of several steps as its share of the whole."""
    if steps == 1:
        return progress
    return lambda stage, done: progress(f"{heading}: {stage}", (step + (done or 0)) / steps)
