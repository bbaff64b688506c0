"""Predictions and warm starts kept between runs. What is lost or damaged is computed again."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from operator import itemgetter
from pathlib import Path

import numpy as np

from ...engine.corpus import interned, make_spans, span_edges
from ...engine.model.scored_text import Miscut
from ...engine.support.storage import replacing
from ...grammar.support.errors import RulewrightError
from ..support.records import VERSION, make_ignored_folder
from .results import StoredPrediction

# Past these sizes the files that were used longest ago go.
_BYTE_LIMITS = {"*.guess": 500_000_000, "*.state": 1_000_000_000}
# Without a folder to write to, this many predictions are kept in memory.
_IN_MEMORY = 2000
_DAMAGE = (OSError, EOFError, LookupError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)

Arrays = dict[str, np.ndarray]


def _packed(guess: StoredPrediction) -> Arrays:
    labels, numbers = interned(list(map(itemgetter(2), guess.spans)))
    starts = span_edges(guess.spans, 0)
    miscuts = {place: span.text for place, span in enumerate(guess.spans) if isinstance(span, Miscut)}
    return {
        "miscuts": np.array(list(miscuts), np.int32),
        "miscut_texts": np.array(list(miscuts.values()), str),
        "labels": np.array(labels, str),
        "spans": np.stack([starts, span_edges(guess.spans, 1) - starts, numbers]),
        "confidences": guess.confidences,
        "certainty": guess.certainty,
    }


def _unpacked(arrays: Arrays) -> StoredPrediction:
    starts, lengths, numbers = arrays["spans"]
    labels = map(arrays["labels"].tolist().__getitem__, numbers.tolist())
    spans = make_spans(starts, starts + lengths, labels)
    for place, text in zip(arrays["miscuts"].tolist(), arrays["miscut_texts"].tolist(), strict=True):
        start, end, label = spans[place]
        spans[place] = Miscut(start, end, label, text)
    return StoredPrediction(spans, arrays["confidences"], arrays["certainty"])


class Cache:
    """Files are written on a thread of their own, so that no retrain waits for the disk."""

    def __init__(self, folder: Path | None = None, writable: bool = True) -> None:
        self._folder = folder
        self.writable = writable and folder is not None
        self._unwritten: dict[str, Arrays] = {}
        self._writer = ThreadPoolExecutor(1, "rulewright-cache")

    def path(self, key: str, kind: str) -> Path | None:
        return self._folder / f"{key}-{VERSION}.{kind}" if self._folder else None

    def guess(self, key: str) -> StoredPrediction | None:
        if (arrays := self._unwritten.get(key)) is not None:
            return _unpacked(arrays)
        if path := self.path(key, "guess"):
            # The archive's checksums catch damage.
            with suppress(*_DAMAGE), path.open("rb") as file:
                guess = _unpacked(dict(np.load(file, allow_pickle=False)))
                if self.writable:
                    with suppress(OSError):
                        path.touch()
                return guess
        return None

    def keep_guess(self, key: str, guess: StoredPrediction) -> None:
        arrays = self._unwritten[key] = _packed(guess)
        for old in list(self._unwritten)[:-_IN_MEMORY]:
            self._unwritten.pop(old, None)

        def write(path: Path) -> None:
            with replacing(path) as file:
                np.savez_compressed(file, allow_pickle=False, **arrays)
            self._unwritten.pop(key, None)

        self.write_later(key, "guess", write)

    def write_later(self, key: str, kind: str, write: Callable[[Path], None]) -> None:
        def attempt(path: Path) -> None:
            with suppress(RulewrightError, OSError):
                make_ignored_folder(path.parent)
                write(path)

        if self.writable and (path := self.path(key, kind)):
            # After `close` the writer takes no more.
            with suppress(RuntimeError):
                self._writer.submit(attempt, path)

    def close(self) -> None:
        """Finish writing, and bring the folder back within its size."""
        self._writer.shutdown()
        if not self._folder or not self.writable:
            return
        with suppress(OSError):
            for pattern, room in _BYTE_LIMITS.items():
                files = [(path.stat(), path) for path in self._folder.glob(pattern)]
                for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
                    if room < 0:
                        path.unlink()
                    room -= status.st_size
