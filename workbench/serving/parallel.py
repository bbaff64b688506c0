"""One `map` over this process, over local processes or over a Dask cluster, with the same results in each."""

import multiprocessing
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from ...grammar.support.errors import RulewrightError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# With one item at work and one waiting, no worker is idle while its result is being used.
_ITEMS_PER_WORKER = 2


class WorkerGroup(Protocol):
    """Workers that have been given one function."""

    @property
    def size(self) -> int: ...
    def submit(self, item: Any) -> Any: ...
    def result(self, ticket: Any, /) -> Any: ...
    def close(self) -> None: ...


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
        with closing(self._pool(pickle.dumps(function))) as pool:
            yield from _in_order(pool, iter(items))

    def _pool(self, function: bytes) -> WorkerGroup:
        if self.scheduler is None:
            return _ProcessPool(function, self.jobs)
        try:
            from .cluster import Cluster
        except ImportError as error:
            raise RulewrightError('--scheduler needs Dask: pip install "dask[distributed]"') from error
        return Cluster(function, self.scheduler)


def _in_order(pool: WorkerGroup, items: Iterator[Any]) -> Iterator[Any]:
    tickets: deque[Any] = deque()
    failure = None
    while failure is None:
        try:
            item = next(items)
        except StopIteration:
            break
        except RulewrightError as error:
            # Earlier items are yielded before the error is raised, as with a single process.
            failure = error
        else:
            tickets.append(pool.submit(item))
            while len(tickets) >= _ITEMS_PER_WORKER * pool.size:
                yield pool.result(tickets.popleft())
    while tickets:
        yield pool.result(tickets.popleft())
    if failure:
        raise failure


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process started meanwhile inherits this, and leaves Ctrl-C to its parent even as it starts up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipe closes when the parent ends, however it ends.
    with suppress(EOFError, OSError):
        function = pickle.loads(connection.recv_bytes())
        while True:
            item = connection.recv()
            try:
                answer = function(item), None
            except Exception as error:
                answer = None, error
            connection.send(answer)


class _ProcessPool:
    """Spawned processes, each waited on by a thread.

    Of the standard pools, one cannot stop work that has begun, and the other hangs if a worker is killed.
    """

    def __init__(self, function: bytes, size: int) -> None:
        self._function, self.size = function, size
        self._processes: list[BaseProcess] = []
        self._connections: list[Any] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._briefed: set[Any] = set()
        self._threads = ThreadPoolExecutor(size, "rulewright-job")

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _deaf_to_interrupts():
            process.start()
        theirs.close()
        self._processes.append(process)
        self._connections.append(ours)
        self._idle.put(ours)

    def _call(self, item: Any) -> Any:
        connection = self._idle.get()
        try:
            if connection not in self._briefed:
                self._briefed.add(connection)
                connection.send_bytes(self._function)
            connection.send(item)
            outcome, error = connection.recv()
        except (EOFError, OSError) as lost:
            raise RulewrightError(
                "a worker process ended suddenly, perhaps for lack of memory: try fewer --jobs"
            ) from lost
        finally:
            self._idle.put(connection)
        if error:
            raise error
        return outcome

    def submit(self, item: Any) -> Future[Any]:
        if len(self._processes) < self.size:
            self._start()
        return self._threads.submit(self._call, item)

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process, connection in zip(self._processes, self._connections, strict=True):
            process.join()
            connection.close()
