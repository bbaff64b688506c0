"""Background jobs: priority and cancellation."""

import threading
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import TypeVar

from ...engine.support.progress import Cancelled, Progress

T = TypeVar("T")
_POLL_SECONDS = 0.05


class Rank(IntEnum):
    """Background and idle jobs run one at a time, and step aside for the ranks above them. The others run at once."""

    FOREGROUND = 0
    BACKGROUND = 1
    IDLE = 2
    #: For short work that is asked for often. If it stopped background jobs, they would never end.
    ALONGSIDE = 3


class _Preempted(Cancelled):
    """Background work stepped aside, and will start again."""


class Scheduler:
    """Runs work on its caller's thread, under a progress callback that stops it when it should stop.

    Work belongs to the `generation` in which it was asked for. Once `supersede` starts another, that work
    raises `Cancelled`, and never returns.
    """

    def __init__(self) -> None:
        self.generation = 0
        # The rank of each job that is running or waiting to.
        self._jobs: list[Rank] = []
        self._changed, self._background = threading.Condition(), threading.Lock()

    def supersede(self) -> None:
        with self._changed:
            self.generation += 1

    def wait_until_done(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._jobs, seconds)

    def run(self, generation: int, rank: Rank, work: Callable[[Progress], T], progress: Progress) -> T:
        """After stepping aside `work` is called again, so it should keep what it has finished."""
        takes_turns = rank in (Rank.BACKGROUND, Rank.IDLE)

        def check() -> None:
            if generation != self.generation:
                raise Cancelled

        def report(stage: str, done: float | None) -> None:
            check()
            if takes_turns and min(self._jobs, default=rank) < rank:
                raise _Preempted
            progress(stage, done)

        def in_turn() -> T:
            while True:
                with self._changed:
                    is_first = self._changed.wait_for(lambda: min(self._jobs) == rank, _POLL_SECONDS)
                if is_first and self._background.acquire(timeout=_POLL_SECONDS):
                    try:
                        with suppress(_Preempted):
                            check()
                            return work(report)
                    finally:
                        self._background.release()
                check()
                # The caller may want to give up meanwhile.
                progress("waiting for other work", None)

        with self._changed:
            check()
            self._jobs.append(rank)
        try:
            result = in_turn() if takes_turns else work(report)
        finally:
            with self._changed:
                self._jobs.remove(rank)
                self._changed.notify_all()
        check()
        return result
