"""The client of the encoder process. The process ends when idle, which gives back all the memory that torch took."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..support.progress import Progress
from ..support.simd import Floats
from .model_files import EncoderError
from .windows import Window

IDLE_SECONDS = 20.0
_POLL_SECONDS = 0.05
_QUIET = {"HF_HUB_DISABLE_PROGRESS_BARS": "1", "HF_HUB_DISABLE_TELEMETRY": "1"}


class Greeting(NamedTuple):
    """Where the model's files are, and how many tokens its device should be sent at once."""

    folder: Path
    tokens_at_once: int


class EncoderProcess:
    """Started on demand. Threads take turns at it; while one waits, its `progress` is called and may cancel.

    `folder` is None until the model has been downloaded.
    """

    def __init__(self, name: str, folder: Path | None) -> None:
        self.name, self.folder = name, folder
        self._process: subprocess.Popen[bytes] | None = None
        self._greeting: Greeting | None = None
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        atexit.register(self._kill)

    def _answer(self) -> Any:
        assert self._process and self._process.stdout
        try:
            answer = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            answer = "its process died, perhaps for lack of memory"
        if isinstance(answer, str):
            raise EncoderError(f"the encoder {self.name}: {answer}")
        return answer

    def _exchange(self, request: object) -> Any:
        if self._process is None or self._process.poll() is not None:
            self._kill()
            environment = os.environ | _QUIET | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            command = [sys.executable, "-P", str(Path(__file__).with_name("network.py")), str(self.folder or self.name)]
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
            )
            self._greeting = Greeting(*self._answer())
            self.folder = self._greeting.folder
        if request is None:
            return self._greeting
        assert self._process.stdin
        # If the pipe is closed, which Windows reports as EINVAL, the answer says why.
        with suppress(OSError):
            pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
        return self._answer()

    def _work(self, request: object, future: "Future[Any]") -> None:
        with self._lock:
            if not future.set_running_or_notify_cancel():
                return
            if self._timer:
                self._timer.cancel()
            try:
                future.set_result(self._exchange(request))
            except Exception as error:
                self._kill()
                future.set_exception(error)
            self._timer = threading.Timer(IDLE_SECONDS, self.close)
            self._timer.daemon = True
            self._timer.start()

    def _ask(self, request: object, progress: Progress, stage: str, done: float | None) -> Any:
        future: Future[Any] = Future()
        # The thread reads the answer even after a cancellation, so the pipe never holds a stale one.
        threading.Thread(target=self._work, args=(request, future), daemon=True).start()
        try:
            progress(stage, done)
            while not wait([future], _POLL_SECONDS).done:
                progress(stage, done)
        finally:
            future.cancel()
        return future.result()

    def start(self, progress: Progress, stage: str) -> Greeting:
        """Load the model, unless it has been loaded before."""
        return self._greeting or self._ask(None, progress, stage, None)

    def encode(self, windows: list[Window], weights: Floats | None, progress: Progress, done: float) -> NDArray[Any]:
        """What `Network.encode` gives."""
        return self._ask((windows, weights), progress, "encoding the text", done)

    def _kill(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()

    def close(self) -> None:
        with self._lock:
            self._kill()
