"""Background jobs: priority and cancellation."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ...engine.support.progress import Cancelled, Progress

T = TypeVar("T")
Work = Callable[[Progress], T]

_FOREGROUND, _BACKGROUND, _IDLE, _ALONGSIDE = range(4)
_POLL_SECONDS = 0.05


class _Preempted(Cancelled):
    """Background work stepped aside, and will start again."""


class Scheduler:
    """Runs work on its caller's thread, under a progress callback that stops it when it should stop.

    Work belongs to the `generation` in which it was asked for. Once `supersede` starts another, that work
    raises `Cancelled`, and never returns. Background jobs run one at a time, and step aside for foreground
    work; idle jobs are background jobs that also step aside for the other background jobs.
    """

    def __init__(self) -> None:
        self.generation = 0
        # How many jobs of each rank are running or waiting to.
        self._wanted = [0, 0, 0, 0]
        self._background_busy = False
        self._changed = threading.Condition()

    def supersede(self) -> None:
        with self._changed:
            self.generation += 1
            self._changed.notify_all()

    def check(self, generation: int) -> None:
        if generation != self.generation:
            raise Cancelled

    def wait_until_done(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not any(self._wanted), seconds)

    @contextmanager
    def _counted(self, rank: int, generation: int) -> Iterator[None]:
        with self._changed:
            self.check(generation)
            self._wanted[rank] += 1
        try:
            yield
        finally:
            with self._changed:
                self._wanted[rank] -= 1
                self._changed.notify_all()
        self.check(generation)

    def _at_once(self, rank: int, generation: int, work: Work[T], progress: Progress) -> T:
        def report(stage: str, done: float | None) -> None:
            self.check(generation)
            progress(stage, done)

        with self._counted(rank, generation):
            return work(report)

    def foreground(self, generation: int, work: Work[T], progress: Progress) -> T:
        return self._at_once(_FOREGROUND, generation, work, progress)

    def alongside(self, generation: int, work: Work[T], progress: Progress) -> T:
        """For short work that is asked for often. If it stopped background jobs, they would never end."""
        return self._at_once(_ALONGSIDE, generation, work, progress)

    def background(self, generation: int, work: Work[T], progress: Progress, idle: bool = False) -> T:
        """After stepping aside `work` is called again, so it should keep what it has finished."""
        rank = _IDLE if idle else _BACKGROUND

        def report(stage: str, done: float | None) -> None:
            self.check(generation)
            if any(self._wanted[:rank]):
                raise _Preempted
            progress(stage, done)

        with self._counted(rank, generation):
            while True:
                self._wait_for_turn(rank, generation, progress)
                try:
                    return work(report)
                except _Preempted:
                    continue
                finally:
                    with self._changed:
                        self._background_busy = False
                        self._changed.notify_all()

    def _wait_for_turn(self, rank: int, generation: int, progress: Progress) -> None:
        while True:
            with self._changed:
                self.check(generation)
                if not self._background_busy and not any(self._wanted[:rank]):
                    self._background_busy = True
                    return
                self._changed.wait(_POLL_SECONDS)
            # The caller may want to give up meanwhile.
            progress("waiting for other work", None)
