"""Slow work on threads, with only the latest answer to each question delivered."""

import asyncio
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from textual.message_pump import MessagePump

from ...engine.support.progress import Cancelled, Progress
from ...grammar.support.errors import RulewrightError
from .flows import Refusal

T = TypeVar("T")
_LONGEST_HOLD_SECONDS = 0.5


@dataclass(eq=False)
class Job:
    """A job with a `title` shows its progress."""

    name: str
    title: str
    began: float = field(default_factory=time.monotonic)
    ended: asyncio.Event = field(default_factory=asyncio.Event)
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
    if isinstance(error, RulewrightError | Cancelled | Refusal):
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

    def __init__(self, owner: MessagePump) -> None:
        self._owner = owner
        #: Oldest first, with those that wait and those that were dropped.
        self.running: list[Job] = []
        self._released = asyncio.Event()
        self.release()

    def hold(self) -> None:
        """Make new jobs wait for `release`: their threads would share the GIL with a paint that the user awaits."""
        self._released.clear()
        asyncio.get_running_loop().call_later(_LONGEST_HOLD_SECONDS, self.release)

    def release(self) -> None:
        self._released.set()

    async def run(self, name: str, work: Callable[[Progress], T], title: str = "") -> T:
        """Raises what `work` raises, and `Cancelled` if it is stopped. If it is dropped, the flow ends here."""
        job, outcome = Job(name, title), Future[T]()

        def on_thread() -> None:
            try:
                outcome.set_result(work(job.report))
            except Cancelled as error:
                # The traceback would hold a stopped fit's arrays until the next full collection.
                outcome.set_exception(error.with_traceback(None))
            except Exception as error:
                traceback.clear_frames(error.__traceback__)
                outcome.set_exception(error)
            self._owner.call_later(job.ended.set)

        self.drop(name)
        earlier = [other.ended for other in self.running if other.name == name]
        self.running.append(job)
        for event in (*earlier, self._released):
            await event.wait()
        if not job.dropped:
            threading.Thread(target=on_thread, name=f"rulewright {name}", daemon=True).start()
            await job.ended.wait()
        job.ended.set()
        self.running.remove(job)
        if job.dropped:
            raise asyncio.CancelledError
        return outcome.result()

    def _named(self, names: tuple[str, ...]) -> list[Job]:
        return [job for job in self.running if job.name in names or not names]

    def drop(self, *names: str) -> None:
        """Make sure that nothing is heard of these jobs; with no names, of any."""
        for job in self._named(names):
            job.dropped = True

    def busy(self, *names: str) -> bool:
        """Whether any of these jobs is under way; with no names, whether any is."""
        return bool(self._named(names))

    def stop(self) -> bool:
        """Cancel the jobs that show their progress. Returns whether there were any."""
        for job in (shown := self.shown):
            job.stopped = True
        return bool(shown)

    @property
    def shown(self) -> list[Job]:
        return [job for job in self.running if job.title and not job.dropped]
