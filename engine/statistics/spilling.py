"""External-memory counting: exact totals of more rows than fit in memory."""

from collections.abc import Iterator
from io import SEEK_END
from typing import IO

import numpy as np
from numpy.typing import NDArray

from .tallies import Tally, merged

# Keys are hashes, so equal ranges of them hold about equally many rows.
_RANGE_BITS = 12
_RANGE_STARTS = np.arange(1 << _RANGE_BITS, dtype=np.uint64) << np.uint64(64 - _RANGE_BITS)


class Totals:
    """Adds up tallies. Whenever `most_rows` have gathered, they go to `file` as a run sorted by key."""

    def __init__(self, file: IO[bytes], most_rows: int) -> None:
        self.file, self.most_rows = file, most_rows
        self._held: list[Tally] = []
        self._runs: list[_Run] = []

    def add(self, tally: Tally) -> None:
        self._held.append(tally)
        if sum(len(held.keys) for held in self._held) >= self.most_rows:
            self._spill()

    def _spill(self) -> None:
        if self._held:
            self._runs.append(_Run(self.file, merged(self._held)))
            self._held = []

    def parts(self) -> Iterator[tuple[Tally, float]]:
        """The totals in the order of their keys, about `most_rows` at a time, each with the share done."""
        self._spill()
        rows = sum(int(run.rows[-1]) for run in self._runs)
        ranges = len(_RANGE_STARTS)
        step = max(1, min(ranges, ranges * self.most_rows // max(1, rows)))
        for first in range(0, ranges if rows else 0, step):
            last = min(first + step, ranges)
            yield merged([run.read(first, last) for run in self._runs]), last / ranges


class _Run:
    """A sorted tally on disk, from which any ranges of keys can be read back."""

    def __init__(self, file: IO[bytes], tally: Tally) -> None:
        self.file = file
        self.rows = np.append(np.searchsorted(tally.keys, _RANGE_STARTS), len(tally.keys))
        self.width = tally.counts.shape[1]
        self.keys, self.items, self.counts = map(self._write_rows, tally)

    def _write_rows(self, array: NDArray[np.generic]) -> NDArray[np.int64]:
        """Returns the place in the file of each range's first row."""
        row_bytes = array.nbytes // max(1, len(array))
        place = self.file.seek(0, SEEK_END)
        self.file.write(array.tobytes())
        return place + self.rows.astype(np.int64) * row_bytes

    def read(self, first: int, last: int) -> Tally:
        def content(places: NDArray[np.int64]) -> bytes:
            self.file.seek(int(places[first]))
            return self.file.read(int(places[last] - places[first]))

        keys, items = (np.frombuffer(content(places), np.uint64) for places in (self.keys, self.items))
        return Tally(keys, items, np.frombuffer(content(self.counts), np.int64).reshape(-1, self.width))
