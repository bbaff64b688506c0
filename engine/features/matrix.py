"""The sparse feature matrix, assembled from numbered blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes, starts_of
from ..support.simd import Floats, kernel

_ROWS_AT_ONCE = 4096


class Rows(NamedTuple):
    """A sparse matrix X of n tokens by F features. Token i has the entries from `starts[i]` to `ends[i]`."""

    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    features: NDArray[np.uint32]
    values: Floats


class PlainRows(NamedTuple):
    """T entries of value 1 for each of n tokens: token i has the features `firsts[j] + numbers[i, j]`.

    Most entries are such, and this way take a quarter of the memory. `firsts` ends with the number of features.
    """

    numbers: NDArray[np.unsignedinteger]
    firsts: NDArray[np.uint32]

    @property
    def feature_count(self) -> int:
        return int(self.firsts[-1])


class Entries(NamedTuple):
    """A block whose keys have been replaced by their numbers in a vocabulary, -1 where unknown."""

    tokens: Indexes
    numbers: Indexes
    values: Floats

    @classmethod
    def one_each(cls, numbers: Indexes) -> "Entries":
        return cls(np.arange(len(numbers), dtype=np.int32), numbers, np.ones(len(numbers), np.float32))


# A block, with the number in the matrix of its first feature.
Placed = tuple[Entries, int]


@kernel
def _append(
    entries: Entries, first: int, ends: NDArray[np.int64], features: NDArray[np.uint32], values: Floats
) -> None:
    for entry in range(len(entries.tokens)):
        if entries.numbers[entry] >= 0:
            token = entries.tokens[entry]
            features[ends[token]] = first + entries.numbers[entry]
            values[ends[token]] = entries.values[entry]
            ends[token] += 1


def is_one_hot(entries: Entries, length: int) -> bool:
    """Whether each token has one feature, of value 1."""
    return np.array_equal(entries.tokens, np.arange(length)) and bool((entries.values == 1).all())


def plain_rows(length: int, columns: Sequence[NDArray[np.integer]], sizes: Sequence[int]) -> PlainRows:
    """The rows of plain blocks, from each one's numbers and the size of its vocabulary."""
    numbers = np.empty((length, len(columns)), np.uint16 if max(sizes, default=0) <= 1 << 16 else np.uint32)
    # A few rows at a time, so that they stay in the processor's cache until they are full.
    for start in range(0, length, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        for place, column in enumerate(columns):
            numbers[rows, place] = column[rows]
    return PlainRows(numbers, starts_of(sizes).astype(np.uint32))


@kernel
def _count(tokens: Indexes, sizes: NDArray[np.int64]) -> None:
    for entry in range(len(tokens)):
        sizes[tokens[entry]] += 1


def assemble(length: int, groups: Sequence[Sequence[Placed]]) -> tuple[Rows, list[NDArray[np.int64]]]:
    """The sparse matrix of these blocks.

    Also where in each token's row each group starts, and the last one ends: two models can share the matrix.
    """
    sizes = np.zeros(length, np.int64)
    for group in groups:
        for entries, _ in group:
            _count(entries.tokens, sizes)
    ends = np.cumsum(sizes) - sizes
    features, values = np.empty(sizes.sum(), np.uint32), np.empty(sizes.sum(), np.float32)
    borders = [ends.copy()]
    for group in groups:
        for entries, first in group:
            _append(entries, first, ends, features, values)
        borders.append(ends.copy())
    return Rows(borders[0], ends, features, values), borders
