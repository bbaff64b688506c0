"""An estimate of the time that long work still needs."""

import time
from collections.abc import Callable

from ...engine.support.progress import Progress

# Before this much has been watched, an estimate would jump about.
_LEAST_SECONDS = 3


def spoken_duration(seconds: float) -> str:
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes / 60:.1f} h"


class TimeLeft:
    """Extrapolates from the first advance on, since what comes before it is mostly loading."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._done: float | None = None
        self._first: tuple[float, float] | None = None
        self._end: float | None = None

    def __call__(self, done: float | None) -> str:
        """Such as `3 min left`, given the share that is done now. Empty while that cannot be told."""
        now, before, self._done = self._clock(), self._done, done
        if done is None or before is None or done < before:
            self._first = self._end = None
        elif done > before:
            began, start = self._first = self._first or (now, done)
            if now - began >= _LEAST_SECONDS:
                self._end = now + (now - began) * (1 - done) / (done - start)
        return f"{spoken_duration(self._end - now)} left" if self._end and self._end > now else ""


def with_time_left(progress: Progress) -> Progress:
    """A callback that adds the time left to each stage's name."""
    time_left = TimeLeft()
    return lambda stage, done: progress(f"{stage}, {left}" if (left := time_left(done)) else stage, done)
