"""External-memory counting: exact totals of more rows than fit in memory."""

from collections.abc import Iterator, Sequence
from io import SEEK_END
from typing import IO

import numpy as np
from numpy.typing import NDArray

#: Each row has a key, the item that the key stands for, and some counts.
Tally = NDArray[np.uint64]

# Keys are hashes, so equal ranges of them hold about equally many rows.
_RANGE_BITS = 12
_RANGE_STARTS = np.arange(1 << _RANGE_BITS, dtype=np.uint64) << np.uint64(64 - _RANGE_BITS)


def _merged(tallies: Sequence[Tally]) -> Tally:
    """One row for each key, in the order of the keys."""
    rows = np.concatenate(tallies)
    rows = rows.take(np.argsort(rows[:, 0]), axis=0)
    firsts = np.flatnonzero(np.diff(rows[:, 0], prepend=~rows[:1, 0]))
    return np.hstack([rows[firsts, :2], np.add.reduceat(rows[:, 2:], firsts)])


class Totals:
    """Adds up tallies. Whenever `most_rows` have gathered, they go to `file` as a run sorted by key."""

    def __init__(self, file: IO[bytes], most_rows: int) -> None:
        self._file, self._most_rows = file, most_rows
        self._held: list[Tally] = []
        # For each run, the place in the file of each range's first row, and of its end.
        self._runs: list[NDArray[np.int64]] = []
        self._rows = self._width = 0

    def add(self, tally: Tally) -> None:
        self._held.append(tally)
        if sum(map(len, self._held)) >= self._most_rows:
            self._spill()

    def _spill(self) -> None:
        if self._held:
            rows, self._held = _merged(self._held), []
            self._rows, self._width = self._rows + len(rows), rows.shape[1]
            firsts = np.append(np.searchsorted(rows[:, 0], _RANGE_STARTS), len(rows))
            self._runs.append(self._file.seek(0, SEEK_END) + firsts * self._width * rows.itemsize)
            self._file.write(rows.tobytes())

    def _read(self, start: int, end: int) -> Tally:
        self._file.seek(start)
        return np.frombuffer(self._file.read(end - start), np.uint64).reshape(-1, self._width)

    def parts(self) -> Iterator[tuple[Tally, float]]:
        """The totals in the order of their keys, about `most_rows` at a time, each with the share done."""
        self._spill()
        ranges = len(_RANGE_STARTS)
        step = max(1, min(ranges, ranges * self._most_rows // max(1, self._rows)))
        for first in range(0, ranges if self._rows else 0, step):
            last = min(first + step, ranges)
            yield _merged([self._read(*run[[first, last]].tolist()) for run in self._runs]), last / ranges
