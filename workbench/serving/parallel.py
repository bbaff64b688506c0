"""One `map` over this process, over local processes or over a Dask cluster, with the same results in each."""

import multiprocessing
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, TypeVar

from ...grammar.support.errors import RulewrightError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
# Hands an item to the workers, and gives a call that waits for its result.
Submit = Callable[[Any], Callable[[], Any]]
# The second call tells how many workers there are now.
Pool = tuple[Submit, Callable[[], int]]

# With one item at work and one waiting, no worker is idle while its result is being used.
_ITEMS_PER_WORKER = 2


@dataclass(frozen=True)
class Workers:
    """Where work is done: at the Dask `scheduler`, else in `jobs` processes, else here."""

    jobs: int = 1
    scheduler: str | None = None

    @property
    def elsewhere(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Generator[Outcome]:
        """Results in order. Items are taken only a few ahead, and closing the result stops the workers.

        `function` reaches each worker once, so it may be large and may keep what it loads. It may be
        called twice for an item, or from several threads.
        """
        if not self.elsewhere:
            yield from map(function, items)
            return
        waiting = deque[Callable[[], Outcome]]()
        with self._pool(pickle.dumps(function)) as (submit, size):
            for result in _submitted(submit, items):
                waiting.append(result)
                while len(waiting) >= _ITEMS_PER_WORKER * size():
                    yield waiting.popleft()()
            while waiting:
                yield waiting.popleft()()

    def _pool(self, function: bytes) -> AbstractContextManager[Pool]:
        if self.scheduler is None:
            return _process_pool(function, self.jobs)
        try:
            from .cluster import cluster_pool
        except ImportError as error:
            raise RulewrightError("--scheduler needs the extra 'dask': pip install \"dask[distributed]\"") from error
        return cluster_pool(function, self.scheduler)


def _submitted(submit: Submit, items: Iterable[Any]) -> Iterator[Callable[[], Any]]:
    """A bad input fails in its turn, after the results of the earlier items, as it does in a single process."""
    try:
        yield from map(submit, items)
    except RulewrightError as error:
        failed = Future[None]()
        failed.set_exception(error)
        yield failed.result


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process started meanwhile inherits this, and leaves Ctrl-C to its parent even as it starts up."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        yield


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipe closes when the parent ends, however it ends.
    with suppress(EOFError, OSError):
        function = pickle.loads(pipe.recv_bytes())
        while True:
            item = pipe.recv()
            try:
                answer = function(item), None
            except Exception as error:
                answer = None, error
            pipe.send(answer)


@contextmanager
def _process_pool(function: bytes, size: int) -> Iterator[Pool]:
    """Processes that are spawned as work comes, each waited on by a thread.

    Of the standard pools, one cannot stop work that has begun, and the other hangs if a worker is killed.
    """
    context, processes = multiprocessing.get_context("spawn"), []
    idle = SimpleQueue[tuple[Any, bool]]()

    def call(item: Any) -> Any:
        pipe, is_new = idle.get()
        try:
            if is_new:
                pipe.send_bytes(function)
            pipe.send(item)
            outcome, error = pipe.recv()
        except (EOFError, OSError) as lost:
            cause = "a worker process ended suddenly, perhaps for lack of memory: try fewer --jobs"
            raise RulewrightError(cause) from lost
        finally:
            idle.put((pipe, False))
        if error:
            raise error
        return outcome

    def submit(item: Any) -> Callable[[], Any]:
        if len(processes) < size:
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            with theirs, _deaf_to_interrupts():
                process.start()
            processes.append(process)
            idle.put((pipes.enter_context(ours), True))
        return threads.submit(call, item).result

    with ExitStack() as pipes, ThreadPoolExecutor(size, "rulewright-job") as threads:
        try:
            yield submit, lambda: size
        finally:
            for process in processes:
                process.kill()
                process.join()
