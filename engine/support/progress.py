"""Progress callbacks and cancellation."""

from collections.abc import Callable

# Called with what is being done and the share finished (None when unknown). It may raise to stop the work.
Progress = Callable[[str, float | None], None]


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work that called it."""


def silent(stage: str, done: float | None) -> None:
    """The progress callback for callers who want no reports."""
