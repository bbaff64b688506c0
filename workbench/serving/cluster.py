"""The workers of a Dask cluster as a pool. Importing this needs the `dask` extra."""

import asyncio
import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from importlib.metadata import version
from typing import Any

import dask.config
from distributed import Client, Future, KilledWorker, SchedulerPlugin, Security, WorkerPlugin, get_worker
from distributed.comm.core import connect

from ...grammar.support.errors import RulewrightError
from .parallel import Pool

CONNECT_SECONDS = 5
# How long the cluster may be without workers: at the start, and while a lost one is being replaced.
PATIENCE_SECONDS = 30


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


async def _knock(address: str) -> None:
    connection = await connect(address, CONNECT_SECONDS, **Security().get_connection_args("client"))
    await connection.close()


@contextmanager
def _client(address: str) -> Iterator[Client]:
    with ExitStack() as stack:
        # Dask logs tracebacks for failures that are reported here in a line.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
        stack.enter_context(dask.config.set({"distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s"}))
        try:
            # A client would wait for ever on a port that accepts and stays silent, as another service's may.
            asyncio.run(asyncio.wait_for(_knock(address), CONNECT_SECONDS))
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            advice = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
            raise RulewrightError(f"cannot reach a Dask scheduler at {address}: {advice}") from error
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)


@contextmanager
def cluster_pool(function: bytes, address: str) -> Iterator[Pool]:
    """Its size is the threads of all workers, which come and go. The items of a lost one go to the others."""
    delivery = f"rulewright-{uuid.uuid4().hex}"

    @contextmanager
    def connected() -> Iterator[None]:
        try:
            yield
        except RulewrightError:
            raise
        except KilledWorker as error:
            cause = "several Dask workers died on the same piece of work, perhaps for lack of memory"
            raise RulewrightError(cause) from error
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or client.status != "running":
                raise RulewrightError(f"the connection to the Dask scheduler at {address} was lost") from error
            raise

    @lru_cache(1)
    @connected()
    def size_at(second: int) -> int:
        """Waits until there is a worker. The scheduler is asked once for each `second`."""
        threads: Any = client.nthreads
        while not (size := sum(threads().values())):
            if time.monotonic() - second > PATIENCE_SECONDS:
                raise RulewrightError(f"the Dask scheduler has no workers: start some with `dask worker {address}`")
            time.sleep(0.1)
        return size

    @connected()
    def result(future: Future) -> Any:
        # Not `result(timeout)`: on a busy machine asyncio logs each wait that runs out.
        while not future.done():
            time.sleep(0.01)
            size_at(int(time.monotonic()))
        return future.result()

    @connected()
    def submit(item: Any) -> Callable[[], Any]:
        # As bytes, because Dask would walk through a long list in search of its own tasks.
        return partial(result, client.submit(_call, delivery, pickle.dumps(item), pure=False))

    with _client(address) as client:
        try:
            client.register_plugin(_CleanUpPlugin(delivery, client.id), name=delivery)
            client.register_plugin(_SharedValuePlugin(function), name=delivery)
        except Exception as error:
            advice = "install the same Rulewright for the scheduler and for every worker"
            raise RulewrightError(f"the workers at {address} cannot take the work ({error}): {advice}") from error
        yield submit, lambda: size_at(int(time.monotonic()))
