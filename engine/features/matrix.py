"""Blocks with numbered features, and the sparse matrix that they make side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from ..simd import Floats, kernel
from ..training.problem import Rows


class Entries(NamedTuple):
    """A block whose keys have been replaced by their numbers in a vocabulary, -1 where unknown."""

    tokens: Indexes
    numbers: Indexes
    values: Floats

    @classmethod
    def one_each(cls, numbers: Indexes) -> "Entries":
        return cls(np.arange(len(numbers), dtype=np.int32), numbers, np.ones(len(numbers), np.float32))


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


def assemble(length: int, groups: Sequence[Sequence[tuple[Entries, int]]]) -> tuple[Rows, list[NDArray[np.int64]]]:
    """The matrix of these blocks, each with the number of its first feature.

    Also where in each token's row each group starts, and the last one ends: two models can share the matrix.
    """
    sizes = np.zeros(length, np.int64)
    for group in groups:
        for entries, _ in group:
            np.add.at(sizes, entries.tokens, 1)
    ends = np.cumsum(sizes) - sizes
    features, values = np.empty(sizes.sum(), np.uint32), np.empty(sizes.sum(), np.float32)
    borders = [ends.copy()]
    for group in groups:
        for entries, first in group:
            _append(entries, first, ends, features, values)
        borders.append(ends.copy())
    return Rows(borders[0], ends, features, values), borders
