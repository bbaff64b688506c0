"""The `Encoder`: token vectors for a corpus, from the cache or from the encoder process."""

import atexit
import os
import warnings
from collections.abc import Collection, Iterator
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes, Text
from ..support.progress import Progress, silent
from .model_files import files_digest, local_folder, require_extra, tokenizer_files, weight_files
from .process import EncoderProcess
from .store import LIMIT_VARIABLE, VectorStore, size_limit
from .windows import Window, window, window_starts

Vectors = NDArray[np.float16]

# Enough for the process to batch windows of like length, and few enough to report and to stop within seconds.
_TOKENS_AT_ONCE = 2000


class _Part(NamedTuple):
    """A corpus's tokens from `start` on are the `rows` of the window over tokens `first` to `last` of `whole`."""

    key: str
    whole: Text
    first: int
    last: int
    start: int
    rows: Indexes

    @property
    def window(self) -> Window:
        return window(self.whole, self.first, self.last)


def _parts(corpus: Text) -> list[_Part]:
    """A selection reads the windows of the text that it was taken from, so folds share their vectors."""
    root = corpus.origin and corpus.origin.root
    whole, tokens = (root.whole, root.tokens) if root else (corpus, np.arange(len(corpus), dtype=np.int32))
    starts = window_starts(whole)
    keys: dict[int, str] = whole.memo.get("window keys", dict)
    numbers = np.searchsorted(starts, tokens, "right") - 1
    cuts = np.flatnonzero(np.diff(numbers, prepend=-1, append=-1)).tolist() if len(tokens) else []
    parts = []
    for start, end in pairwise(cuts):
        first, last = starts[numbers[start] : numbers[start] + 2].tolist()
        if first not in keys:
            keys[first] = window(whole, first, last).key
        parts.append(_Part(keys[first], whole, first, last, start, tokens[start:end] - first))
    return parts


def _batches(parts: list[_Part], tokens: int) -> Iterator[list[_Part]]:
    batch, size = [], 0
    for part in parts:
        batch.append(part)
        if (size := size + len(part.rows)) >= tokens:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class Encoder:
    """Get one from `open_encoder`. What first needs the model's files downloads them, or raises `EncoderError`.

    Vectors stay on disk once `encode` has been called, as training does. Until then the program only tags, so a text's
    new vectors go when the next text comes: an archive must not fill the cache.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._process = EncoderProcess(name)
        self._folder = local_folder(name)
        self._keeps = False
        self._temporary: set[str] = set()
        atexit.register(self._discard_temporary)

    def fetch(self, progress: Progress = silent) -> Path:
        """The folder of the model's files."""
        self._folder = self._folder or self._process.download(progress)
        return self._folder

    @cached_property
    def digest(self) -> str:
        """A digest of the weights."""
        return files_digest(weight_files(self.fetch()))

    @cached_property
    def _store(self) -> VectorStore:
        folder = self.fetch()
        return VectorStore(files_digest([*weight_files(folder), *tokenizer_files(folder)]))

    def is_encoded(self, corpus: Text) -> bool:
        """Whether all its vectors are on disk. It downloads nothing."""
        return self._folder is not None and all(part.key in self._store for part in _parts(corpus))

    def _compute(self, parts: list[_Part], progress: Progress, done: float | None) -> dict[str, Vectors]:
        windows = {part.key: part.window for part in parts}
        vectors = self._process.encode(list(windows.values()), str(self.fetch()), progress, "encoding the text", done)
        ends = np.cumsum([len(each.bounds) for each in windows.values()])
        found = dict(zip(windows, np.split(vectors, ends[:-1]), strict=True))
        if not self._keeps:
            self._temporary.update(found)
        for key, own in found.items():
            self._store.write(key, own)
        return found

    def _discard_temporary(self, needed: Collection[str] = ()) -> None:
        for key in self._temporary.difference(needed):
            self._temporary.discard(key)
            self._store.remove(key)

    def encode(self, corpus: Text, progress: Progress = silent) -> None:
        """Put the corpus's vectors on disk. What was done before a cancellation is kept."""
        self._keeps, self._temporary = True, set()
        self._store_missing(_parts(corpus), len(corpus), progress)

    def _store_missing(self, parts: list[_Part], tokens: int, progress: Progress) -> None:
        self.fetch(progress)
        missing = list({part.key: part for part in parts if part.key not in self._store}.values())
        total, done = sum(len(part.rows) for part in missing), 0
        for batch in _batches(missing, _TOKENS_AT_ONCE):
            width = next(iter(self._compute(batch, progress, done / total).values())).shape[1]
            if (size := tokens * width * 2) > size_limit():
                warnings.warn(
                    f"the text's vectors take {size / 1e9:.2g} GB, more than the cache may hold, so it is encoded anew "
                    f"each time: raise {LIMIT_VARIABLE}",
                    stacklevel=1,
                )
                return
            done += sum(len(part.rows) for part in batch)

    def chunks(self, corpus: Text, progress: Progress = silent) -> Iterator[tuple[slice, Vectors]]:
        """The vectors in order, a few thousand tokens at a time, so that they are never all in memory."""
        parts = _parts(corpus)
        self._discard_temporary({part.key for part in parts})
        self._store_missing(parts, len(corpus), progress)
        for batch in _batches(parts, _TOKENS_AT_ONCE):
            stored = {part.key: self._store.read(part.key, part.last - part.first) for part in batch}
            found = {key: vectors for key, vectors in stored.items() if vectors is not None}
            if lost := [part for part in batch if part.key not in found]:
                found |= self._compute(lost, progress, batch[0].start / len(corpus))
            vectors = np.concatenate([found[part.key][part.rows] for part in batch])
            yield slice(batch[0].start, batch[0].start + len(vectors)), vectors

    def vectors(self, corpus: Text, progress: Progress = silent) -> Vectors:
        """(n, width): all at once, for a small corpus."""
        chunks = [vectors for _, vectors in self.chunks(corpus, progress)]
        return np.concatenate(chunks) if chunks else np.zeros((0, 0), np.float16)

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
