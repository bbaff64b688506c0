"""The client of the encoder process. The process ends when idle, which gives back all the memory that torch took."""

import atexit
import json
import os
import subprocess
import sys
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.progress import Progress
from .model_files import EncoderError

IDLE_SECONDS = 20.0
_POLL_SECONDS = 0.05
_QUIET = {"HF_HUB_DISABLE_PROGRESS_BARS": "1", "HF_HUB_DISABLE_TELEMETRY": "1", "TOKENIZERS_PARALLELISM": "false"}


class EncoderProcess:
    """Started on demand. Threads take turns at it; while one waits, its `progress` is called and may cancel."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._process: subprocess.Popen[bytes] | None = None
        self._greeting: dict[str, Any] = {}
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        atexit.register(self._kill)

    def _answer(self) -> dict[str, Any]:
        assert self._process and self._process.stdout
        line = self._process.stdout.readline()
        answer = json.loads(line) if line.endswith(b"\n") else {"error": "its process died, perhaps for lack of memory"}
        if "error" in answer:
            raise EncoderError(f"the encoder {self.name}: {answer['error']}")
        return answer

    def _exchange(self, windows: list[Any], source: str) -> NDArray[np.float16]:
        if self._process is None or self._process.poll() is not None:
            self._kill()
            environment = os.environ | _QUIET | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            command = [sys.executable, "-P", str(Path(__file__).with_name("network.py")), source]
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
            )
            self._greeting = self._answer()
        requests, answers, width = self._process.stdin, self._process.stdout, self._greeting["width"]
        assert requests and answers
        if not windows:
            return np.zeros((0, width), np.float16)
        with suppress(BrokenPipeError):
            requests.write(json.dumps(windows).encode() + b"\n")
            requests.flush()
        size = self._answer()["tokens"] * width * 2
        if len(data := answers.read(size)) < size:
            raise EncoderError(f"the encoder {self.name}: its process died, perhaps for lack of memory")
        return np.frombuffer(data, "<f2").reshape(-1, width)

    def _work(self, windows: list[Any], source: str, future: "Future[NDArray[np.float16]]") -> None:
        with self._lock:
            if not future.set_running_or_notify_cancel():
                return
            if self._timer:
                self._timer.cancel()
            try:
                future.set_result(self._exchange(windows, source))
            except Exception as error:
                self._kill()
                future.set_exception(error)
            self._timer = threading.Timer(IDLE_SECONDS, self.close)
            self._timer.daemon = True
            self._timer.start()

    def encode(
        self, windows: list[Any], source: str, progress: Progress, stage: str, done: float | None
    ) -> NDArray[np.float16]:
        """`source` is the model's folder, or its name if it has to be downloaded."""
        future: Future[NDArray[np.float16]] = Future()
        # The thread reads the answer even after a cancellation, so the pipe never holds a stale one.
        threading.Thread(target=self._work, args=(windows, source, future), daemon=True).start()
        try:
            progress(stage, done)
            while not wait([future], _POLL_SECONDS).done:
                progress(stage, done)
        finally:
            future.cancel()
        return future.result()

    def download(self, progress: Progress) -> Path:
        self.encode([], self.name, progress, "downloading the encoder", None)
        return Path(self._greeting["folder"])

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
