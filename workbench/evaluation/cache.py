"""Predictions and warm starts kept between runs. What is lost or damaged is computed again."""

import json
import zipfile
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.corpus import Spans
from ...engine.support.storage import replacing
from ...grammar.support.errors import RulewrightError
from ..support.records import make_ignored_folder
from .results import StoredPrediction

# Part of each file's name. Raise it when what they hold changes its meaning.
_LAYOUT = 2
# Past these sizes the files that were used longest ago go.
_BYTE_LIMITS = {"*.guess": 500_000_000, "*.state": 1_000_000_000}
# This many predictions are kept in memory while they are not written.
_IN_MEMORY = 2000
_DAMAGE = (OSError, EOFError, LookupError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)

Arrays = dict[str, np.ndarray]


def _packed(guess: StoredPrediction) -> Arrays:
    spans = guess.spans
    assert spans.scores is not None
    strings = {name: own.tolist() for name, own in {"": spans.labels, **spans.values}.items()}
    text = np.frombuffer(json.dumps(strings).encode(), np.uint8)
    return {"bounds": spans.bounds, "scores": spans.scores, "strings": text, "certainty": guess.certainty}


def _unpacked(arrays: Arrays) -> StoredPrediction:
    values = {name: np.array(own, object) for name, own in json.loads(arrays["strings"].tobytes()).items()}
    starts, ends = arrays["bounds"].T
    return StoredPrediction(Spans(starts, ends, values.pop(""), arrays["scores"], values), arrays["certainty"])


class Cache:
    """Files are written on a thread of their own, so that no retrain waits for the disk."""

    def __init__(self, folder: Path | None = None, writable: bool = True) -> None:
        self._folder, self._writable = folder, writable
        self._unwritten: dict[str, StoredPrediction] = {}
        self._writer = ThreadPoolExecutor(1, "rulewright-cache")

    def path(self, key: str, kind: str) -> Path | None:
        return self._folder and self._folder / f"{key}-{_LAYOUT}.{kind}"

    def guess(self, key: str) -> StoredPrediction | None:
        if (guess := self._unwritten.get(key)) is None and (path := self.path(key, "guess")):
            # The archive's checksums catch damage.
            with suppress(*_DAMAGE), path.open("rb") as file:
                guess = _unpacked(dict(np.load(file, allow_pickle=False)))
                if self._writable:
                    path.touch()
        return guess

    def keep_guess(self, key: str, guess: StoredPrediction) -> None:
        """In memory, until `write_guesses`."""
        self._unwritten[key] = guess
        for old in list(self._unwritten)[:-_IN_MEMORY]:
            self._unwritten.pop(old, None)

    def write_guesses(self) -> None:
        def write(key: str, path: Path) -> None:
            if guess := self._unwritten.get(key):
                with replacing(path) as file:
                    np.savez_compressed(file, allow_pickle=False, **_packed(guess))
                self._unwritten.pop(key, None)

        for key in list(self._unwritten):
            self.write_later(key, "guess", partial(write, key))

    def write_later(self, key: str, kind: str, write: Callable[[Path], None]) -> None:
        def attempt(path: Path) -> None:
            with suppress(RulewrightError, OSError):
                make_ignored_folder(path.parent)
                write(path)

        if self._writable and (path := self.path(key, kind)):
            # After `close` the writer takes no more.
            with suppress(RuntimeError):
                self._writer.submit(attempt, path)

    def close(self) -> None:
        """Finish writing, and bring the folder back within its size."""
        self._writer.shutdown()
        if not self._folder or not self._writable:
            return
        with suppress(OSError):
            for pattern, room in _BYTE_LIMITS.items():
                files = [(path.stat(), path) for path in self._folder.glob(pattern)]
                for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
                    if room < 0:
                        path.unlink()
                    room -= status.st_size
