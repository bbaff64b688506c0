"""The workers of a Dask cluster as a pool. Importing this needs the `dask` extra."""

import asyncio
import logging
import pickle
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from typing import Any

import dask.config
from distributed import Client, Future, KilledWorker, SchedulerPlugin, Security, WorkerPlugin, get_worker
from distributed.comm.core import connect

from ...grammar.support.errors import RulewrightError

CONNECT_SECONDS = 5
# How long the cluster may be without workers: at the start, and while a lost one is being replaced.
PATIENCE_SECONDS = 30
_POLL_SECONDS = 1


class _SharedValuePlugin(WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to those that join later."""

    def __init__(self, function: bytes) -> None:
        self.pickled, self.version = function, version("rulewright")

    def setup(self, worker: Any) -> None:
        if (theirs := version("rulewright")) != self.version:
            raise RulewrightError(f"a worker has Rulewright {theirs}, not {self.version}")
        self.function = pickle.loads(self.pickled)


class _CleanUpPlugin(SchedulerPlugin):
    """Takes the shared value off the scheduler and the workers when its client goes, even if that was killed."""

    def __init__(self, delivery: str, client: str) -> None:
        self.name, self._client = delivery, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._clean_up, scheduler)

    async def _clean_up(self, scheduler: Any) -> None:
        scheduler.remove_plugin(self.name)
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)


def _call(delivery: str, item: bytes) -> Any:
    plugin: Any = get_worker().plugins[delivery]
    return plugin.function(pickle.loads(item))


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for failures that are reported here in a line."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set({"distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s"}):
            yield
    finally:
        logger.setLevel(level)


async def _knock(address: str) -> None:
    connection = await connect(address, CONNECT_SECONDS, **Security().get_connection_args("client"))
    await connection.close()


class Cluster:
    def __init__(self, function: bytes, address: str) -> None:
        self._address, self._name = address, f"rulewright-{uuid.uuid4().hex}"
        self._size, self._counted_at = 0, -float("inf")
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            self._client = self._connect()
            stack.callback(self._disconnect)
            try:
                self._client.register_plugin(_CleanUpPlugin(self._name, self._client.id), name=self._name)
                self._client.register_plugin(_SharedValuePlugin(function), name=self._name)
            except Exception as error:
                raise RulewrightError(
                    f"the workers at {address} cannot take the work ({error}): "
                    "install the same Rulewright for the scheduler and for every worker"
                ) from error
            self._stack = stack.pop_all()

    def _connect(self) -> Client:
        try:
            # A client would wait for ever on a port that accepts and stays silent, as another service's may.
            asyncio.run(asyncio.wait_for(_knock(self._address), CONNECT_SECONDS))
            return Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise RulewrightError(
                f"cannot reach a Dask scheduler at {self._address}: "
                "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
            ) from error

    def _disconnect(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = RulewrightError(f"the connection to the Dask scheduler at {self._address} was lost")
        try:
            yield
        except RulewrightError:
            raise
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from error
            raise

    @property
    def size(self) -> int:
        """The threads of all workers, which come and go. Waits until there is one."""
        self._count_workers()
        return self._size

    def _count_workers(self) -> None:
        began = time.monotonic()
        if began - self._counted_at < _POLL_SECONDS:
            return
        with self._connected():
            while not (size := self._threads()):
                if time.monotonic() - began > PATIENCE_SECONDS:
                    raise RulewrightError(
                        f"the Dask scheduler has no workers: start some with `dask worker {self._address}`"
                    )
                time.sleep(0.1)
        self._size, self._counted_at = size, time.monotonic()

    def _threads(self) -> int:
        by_worker: Any = self._client.nthreads()
        return sum(by_worker.values())

    def submit(self, item: Any) -> Future:
        with self._connected():
            # As bytes, because Dask would walk through a long list in search of its own tasks.
            return self._client.submit(_call, self._name, pickle.dumps(item), pure=False)

    def result(self, future: Future) -> Any:
        """The scheduler gives the items of a lost worker to the others."""
        with self._connected():
            # Not `result(timeout)`: on a busy machine asyncio logs each wait that runs out.
            while not future.done():
                time.sleep(0.01)
                self._count_workers()
            try:
                return future.result()
            except KilledWorker as error:
                raise RulewrightError(
                    "several Dask workers died on the same piece of work, perhaps for lack of memory"
                ) from error

    def close(self) -> None:
        self._stack.close()
