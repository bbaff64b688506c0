"""The `Encoder`: token vectors for a text, from the cache or from the encoder process."""

import os
import warnings
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..corpus import Indexes, Text, starts_of
from ..corpus.columns import runs_within
from ..support.keys import files_digest
from ..support.progress import Progress, silent
from ..support.simd import Floats
from .model_files import EncoderError, local_folder, require_extra, tokenizer_files, weight_files
from .process import EncoderProcess
from .store import LIMIT_VARIABLE, Vectors, VectorStore, remove_older_layouts, size_limit
from .windows import WINDOW_TOKENS, Windows

_TOKENS_IN_A_CHUNK = 2000


class _Part(NamedTuple):
    """A text's tokens from `start` on are the `rows` of the window of this `number`, which has so many `tokens`."""

    number: int
    tokens: int
    start: int
    rows: Indexes


def _parts(text: Text) -> tuple[Windows, list[_Part]]:
    """A selection reads the windows of the text that it was taken from, so folds share their vectors."""
    root = text.origin and text.origin.root
    whole, tokens = (root.whole, root.tokens) if root else (text, np.arange(len(text), dtype=np.int32))
    windows: Windows = whole.memo.get("windows", lambda: Windows(whole))
    numbers = np.searchsorted(windows.starts, tokens, "right") - 1
    rows, cuts = tokens - windows.starts[numbers], np.flatnonzero(np.diff(numbers, prepend=-1, append=-1))
    numbers = numbers[cuts[:-1]]
    found = zip(numbers.tolist(), np.diff(windows.starts)[numbers].tolist(), pairwise(cuts.tolist()), strict=True)
    return windows, [_Part(number, length, start, rows[start:end]) for number, length, (start, end) in found]


def _batches(parts: list[_Part], tokens: int) -> list[list[_Part]]:
    return [parts[first:last] for first, last in runs_within(starts_of([part.tokens for part in parts]), tokens)]


class Encoder:
    """Get one from `open_encoder`. What first needs the model's files downloads them, or raises `EncoderError`.

    It `keeps_vectors` once `encode` has been called, as training does. Until then the program only tags, and the
    cache is neither read nor filled.
    """

    def __init__(self, name: str) -> None:
        self.name, self.keeps_vectors = name, False
        self._process = EncoderProcess(name, local_folder(name))
        remove_older_layouts()

    def fetch(self, progress: Progress = silent) -> Path:
        """The folder of the model's files."""
        return self._process.folder or self._process.start(progress, "downloading the encoder").folder

    def _tokens_at_once(self, progress: Progress) -> int:
        self.fetch(progress)
        return self._process.start(progress, "loading the encoder").tokens_at_once

    @cached_property
    def digest(self) -> str:
        """A digest of the weights."""
        return files_digest(weight_files(self.fetch()))

    @cached_property
    def _store(self) -> VectorStore:
        folder = self.fetch()
        return VectorStore(files_digest([*weight_files(folder), *tokenizer_files(folder)]))

    def _missing(self, windows: Windows, parts: list[_Part]) -> list[_Part]:
        """A part for each distinct window that is not on disk."""
        by_key = {windows.key(part.number): part for part in parts}
        lacking = self._store.lacking(by_key)
        return [part for key, part in by_key.items() if key in lacking]

    def is_encoded(self, text: Text) -> bool:
        """Whether all its vectors are on disk. It downloads nothing."""
        return self._process.folder is not None and not self._missing(*_parts(text))

    def _compute(self, windows: Windows, parts: list[_Part], progress: Progress, done: float) -> dict[bytes, Vectors]:
        vectors = self._process.encode([windows[part.number] for part in parts], None, progress, done)
        keys, starts = [windows.key(part.number) for part in parts], starts_of([part.tokens for part in parts])
        self._store.write(keys, starts, vectors)
        return dict(zip(keys, np.split(vectors, starts[1:-1]), strict=True))

    def encode(self, text: Text, progress: Progress = silent) -> None:
        """Put the text's vectors on disk. What was done before a cancellation is kept."""
        self.keeps_vectors = True
        self.fetch(progress)
        windows, parts = _parts(text)
        missing = self._missing(windows, parts)
        total, done = sum(part.tokens for part in missing), 0
        for batch in _batches(missing, self._tokens_at_once(progress)) if missing else ():
            width = next(iter(self._compute(windows, batch, progress, done / total).values())).shape[1]
            if (size := len(text) * width * 2) > size_limit():
                warnings.warn(
                    f"the text's vectors take {size / 1e9:.2g} GB, more than the cache may hold, so it is encoded anew "
                    f"each time: raise {LIMIT_VARIABLE}",
                    stacklevel=1,
                )
                return
            done += sum(part.tokens for part in batch)

    def chunks(self, text: Text, progress: Progress = silent) -> Iterator[tuple[slice, Vectors]]:
        """The vectors in order, a few thousand tokens at a time, so that they are never all in memory."""
        self.encode(text, progress)
        windows, parts = _parts(text)
        for first, last in runs_within(starts_of([len(part.rows) for part in parts]), _TOKENS_IN_A_CHUNK):
            batch = [(windows.key(part.number), part) for part in parts[first:last]]
            found, start = self._store.read(key for key, _ in batch), parts[first].start
            if lost := [part for key, part in batch if key not in found]:
                found |= self._compute(windows, lost, progress, start / len(text))
            vectors = np.concatenate([found[key][part.rows] for key, part in batch])
            yield slice(start, start + len(vectors)), vectors

    def projected(self, text: Text, weights: Floats, progress: Progress = silent) -> Floats:
        """`vectors @ weights[:-1] + weights[-1]`. If the program only tags, no vector leaves the device."""
        outputs = np.empty((len(text), weights.shape[1]), np.float32)
        # A lone short text is not worth a file.
        if self.keeps_vectors and (text.origin or len(text) > WINDOW_TOKENS):
            for place, vectors in self.chunks(text, progress):
                if vectors.shape[1] != len(weights) - 1:
                    raise EncoderError(f"the encoder {self.name}: the model does not fit its vectors: train it again")
                outputs[place] = vectors.astype(np.float32) @ weights[:-1] + weights[-1]
        elif len(text):
            windows, parts = _parts(text)
            for batch in _batches(parts, self._tokens_at_once(progress)):
                found = self._process.encode(
                    [windows[part.number] for part in batch], weights, progress, batch[0].start / len(text)
                )
                for part, first in zip(batch, starts_of([part.tokens for part in batch]).tolist(), strict=False):
                    outputs[part.start : part.start + len(part.rows)] = found[first + part.rows]
        return outputs

    def close(self) -> None:
        """End the encoder process now. It starts again when needed."""
        self._process.close()


@cache
def _opened(name: str) -> Encoder:
    return Encoder(name)


def open_encoder(name: str | Path) -> Encoder:
    """The encoder of a Hugging Face name or a folder. It is quick, and one name always gives one object."""
    folder = os.path.expanduser(name)  # noqa: PTH111 (never raises)
    encoder = _opened(os.path.realpath(folder) if os.path.isdir(folder) else str(name))  # noqa: PTH112 (never raises)
    # Checked after the folder, so that a misspelt folder is reported before torch is asked for.
    require_extra()
    return encoder
