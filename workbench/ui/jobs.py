"""Slow work on threads, with only the latest answer to each question delivered."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from textual.message_pump import MessagePump

from ...engine.support.progress import Cancelled, Progress
from ...grammar.support.errors import RulewrightError

T = TypeVar("T")
_LONGEST_HOLD_SECONDS = 0.5


@dataclass(eq=False)
class Job:
    """A job with a `title` shows its progress. `failed` also hears of `Cancelled`, unless the job was dropped."""

    name: str
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    began: float = field(default_factory=time.monotonic)
    stage: str = ""
    share: float | None = None
    dropped: bool = False
    stopped: bool = False

    def report(self, stage: str, share: float | None) -> None:
        if self.dropped or self.stopped:
            raise Cancelled
        self.stage, self.share = stage, share


def describe(error: Exception) -> str:
    """A message for any exception. One that is no mistake of the user's says where it arose."""
    if isinstance(error, RulewrightError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there was not enough memory"
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}:{frames[-1].lineno})" if frames else ""
    return f"unexpected {type(error).__name__}: {error}{place}"


class Jobs:
    """Runs one job of each name at a time. A newer job drops the older, and starts once that has ended.

    Call it from the event loop only. The threads are not Textual's, whose small pool would fill up with
    background jobs that are waiting their turn.
    """

    def __init__(self, owner: MessagePump, complain: Callable[[Exception], object]) -> None:
        self._owner, self.complain = owner, complain
        self._running: dict[str, Job] = {}
        self._waiting: dict[str, Job] = {}
        self._released = threading.Event()
        self.release()

    def hold(self) -> None:
        """Make new jobs wait for `release`: their threads would share the GIL with a paint that the user awaits."""
        self._released.clear()

    def release(self) -> None:
        self._released.set()

    def start(
        self,
        name: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        title: str = "",
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        self.drop(name)
        job = Job(name, title, work, done, failed or self.complain)
        if name in self._running:
            self._waiting[name] = job
        else:
            self._launch(job)

    def _launch(self, job: Job) -> None:
        def run() -> None:
            self._released.wait(_LONGEST_HOLD_SECONDS)
            try:
                value = job.work(job.report)
            except Exception as error:
                # The traceback's frames hold a stopped fit's arrays, so free them now.
                traceback.clear_frames(error.__traceback__)
                self._owner.call_later(self._deliver, job, job.failed, error)
            else:
                self._owner.call_later(self._deliver, job, job.done, value)

        self._running[job.name] = job
        threading.Thread(target=run, name=f"rulewright {job.name}", daemon=True).start()

    def _deliver(self, job: Job, hear: Callable[[Any], object], outcome: object) -> None:
        del self._running[job.name]
        if following := self._waiting.pop(job.name, None):
            self._launch(following)
        if job.dropped:
            return
        try:
            hear(outcome)
        except Exception as error:
            self.complain(error)

    def drop(self, *names: str) -> None:
        """Make sure that nothing is heard of these jobs; with no names, of any."""
        for name in names or list(self._running):
            self._waiting.pop(name, None)
            if job := self._running.get(name):
                job.dropped = True

    def stop(self) -> bool:
        """Cancel the jobs that show their progress. Returns whether there were any."""
        for job in (shown := self.shown):
            job.stopped = True
        return bool(shown)

    @property
    def shown(self) -> list[Job]:
        """The jobs with a title, oldest first."""
        jobs = [*self._running.values(), *self._waiting.values()]
        return sorted((job for job in jobs if job.title and not job.dropped), key=lambda job: job.began)

    def busy(self, *names: str) -> bool:
        """Whether any of these jobs is under way; with no names, whether any is."""
        return any(name in self._running for name in names or self._running)
