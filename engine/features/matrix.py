"""The sparse feature matrix, assembled from numbered blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from ..support.simd import Floats, kernel


class Rows(NamedTuple):
    """A sparse matrix X of n tokens by F features. Token i has the entries from `starts[i]` to `ends[i]`."""

    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    features: NDArray[np.uint32]
    values: Floats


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


@kernel
def _append_plain(
    numbers: Indexes, firsts: Indexes, ends: NDArray[np.int64], features: NDArray[np.uint32], values: Floats
) -> None:
    """The same for `numbers` (blocks, n). Each row is written in one go, which is several times quicker."""
    for token in range(numbers.shape[1]):
        row = slice(ends[token], ends[token] + len(numbers))
        own = features[row]
        for block in range(len(numbers)):
            own[block] = firsts[block] + numbers[block, token]
        values[row] = 1
        ends[token] += len(numbers)


def _is_plain(entries: Entries, every_token: Indexes) -> bool:
    """Whether each token has one known feature, of value 1."""
    whole = np.array_equal(entries.tokens, every_token)
    return whole and bool((entries.values == 1).all() and (entries.numbers >= 0).all())


def assemble(length: int, groups: Sequence[Sequence[Placed]]) -> tuple[Rows, list[NDArray[np.int64]]]:
    """The matrix of these blocks.

    Also where in each token's row each group starts, and the last one ends: two models can share the matrix.
    """
    every_token, sizes = np.arange(length, dtype=np.int32), np.zeros(length, np.int64)
    divided: list[tuple[list[Placed], list[Placed]]] = []
    for group in groups:
        plain, others = [], []
        for entries, first in group:
            (plain if _is_plain(entries, every_token) else others).append((entries, first))
        divided.append((plain, others))
        sizes += len(plain)
        for entries, _ in others:
            np.add.at(sizes, entries.tokens, 1)
    ends = np.cumsum(sizes) - sizes
    features, values = np.empty(sizes.sum(), np.uint32), np.empty(sizes.sum(), np.float32)
    borders = [ends.copy()]
    for plain, others in divided:
        if plain:
            firsts = np.array([first for _, first in plain], np.int32)
            _append_plain(np.stack([entries.numbers for entries, _ in plain]), firsts, ends, features, values)
        for entries, first in others:
            _append(entries, first, ends, features, values)
        borders.append(ends.copy())
    return Rows(borders[0], ends, features, values), borders
