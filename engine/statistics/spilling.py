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
        # For each run, the place in the file of each range's first row, and of its end.
        self._runs: list[NDArray[np.int64]] = []
        self._rows = self._width = 0

    def add(self, tally: Tally) -> None:
        self._held.append(tally)
        if sum(len(held.keys) for held in self._held) >= self.most_rows:
            self._spill()

    def _spill(self) -> None:
        if self._held:
            (keys, items, counts), self._held = merged(self._held), []
            rows = np.column_stack([keys, items, counts.view(np.uint64)])
            self._rows, self._width = self._rows + len(rows), rows.shape[1]
            firsts = np.append(np.searchsorted(keys, _RANGE_STARTS), len(keys))
            self._runs.append(self.file.seek(0, SEEK_END) + firsts * self._width * rows.itemsize)
            self.file.write(rows.tobytes())

    def _read(self, start: int, end: int) -> Tally:
        self.file.seek(start)
        rows = np.frombuffer(self.file.read(end - start), np.uint64).reshape(-1, self._width)
        return Tally(rows[:, 0], rows[:, 1], rows[:, 2:].view(np.int64))

    def parts(self) -> Iterator[tuple[Tally, float]]:
        """The totals in the order of their keys, about `most_rows` at a time, each with the share done."""
        self._spill()
        ranges = len(_RANGE_STARTS)
        step = max(1, min(ranges, ranges * self.most_rows // max(1, self._rows)))
        for first in range(0, ranges if self._rows else 0, step):
            last = min(first + step, ranges)
            yield merged([self._read(*run[[first, last]].tolist()) for run in self._runs]), last / ranges
