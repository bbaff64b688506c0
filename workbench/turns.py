"""Which work goes first, and which is no longer wanted."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ..engine.progress import Cancelled, Progress

T = TypeVar("T")

_POLL_SECONDS = 0.05


class _Yielded(Cancelled):
    """Background work stepped aside, and will start again."""


class Turns:
    """Runs work on its caller's thread, under a progress callback that stops it when it should stop.

    Work belongs to the `generation` in which it was asked for. Once `supersede` starts another, that work
    raises `Cancelled`, and never returns. Background jobs run one at a time, while no foreground work does.
    """

    def __init__(self) -> None:
        self.generation = 0
        self._foreground = 0
        self._background = 0
        self._changed = threading.Condition()

    def supersede(self) -> int:
        with self._changed:
            self.generation += 1
            self._changed.notify_all()
            return self.generation

    def check(self, generation: int) -> None:
        if generation != self.generation:
            raise Cancelled

    def wait_until_idle(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._foreground and not self._background, seconds)

    def foreground(self, generation: int, work: Callable[[Progress], T], progress: Progress) -> T:
        def report(stage: str, done: float | None) -> None:
            self.check(generation)
            progress(stage, done)

        with self._changed:
            self.check(generation)
            self._foreground += 1
        try:
            value = work(report)
        finally:
            with self._changed:
                self._foreground -= 1
                self._changed.notify_all()
        self.check(generation)
        return value

    def background(self, generation: int, work: Callable[[Progress], T], progress: Progress) -> T:
        """`work` is stopped for foreground work and then called again, so it should keep what it finished."""

        def report(stage: str, done: float | None) -> None:
            self.check(generation)
            if self._foreground:
                raise _Yielded
            progress(stage, done)

        while True:
            self._take_background_turn(generation, progress)
            try:
                value = work(report)
            except _Yielded:
                continue
            finally:
                with self._changed:
                    self._background -= 1
                    self._changed.notify_all()
            self.check(generation)
            return value

    def _take_background_turn(self, generation: int, progress: Progress) -> None:
        while True:
            with self._changed:
                self.check(generation)
                if not self._foreground and not self._background:
                    self._background += 1
                    return
                self._changed.wait(_POLL_SECONDS)
            # The caller may want to give up meanwhile.
            progress("waiting for other work", None)
