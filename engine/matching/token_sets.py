"""Sets of tokens, as flags and as rows of bits: token i is bit `i % 8` of byte `i // 8`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ..corpus import Flags, Indexes, ranges

Bits = NDArray[np.uint8]

# Up to this many comparisons over a column are quicker than one look-up through it.
_FEW_CODES = 4


class ValueIndex:
    """Finds the tokens that have given values, in a column whose values may repeat."""

    def __init__(self, values: Iterable[str], codes: Indexes) -> None:
        numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self.number_of_code: Indexes = np.fromiter(map(numbers.__getitem__, values), np.int32)
        self.numbers: Mapping[str, int] = dict(numbers)
        self.values = list(numbers)
        self.codes = codes

    def flags(self, wanted: Iterable[str]) -> Flags:
        """For each token, whether its value is a wanted one."""
        is_wanted = np.zeros(len(self.values), bool)
        is_wanted[[self.numbers[value] for value in wanted if value in self.numbers]] = True
        table = is_wanted.take(self.number_of_code)
        if np.count_nonzero(table) > _FEW_CODES:
            return table.take(self.codes)
        flags = np.zeros(len(self.codes), bool)
        for code in np.flatnonzero(table).tolist():
            flags |= self.codes == code
        return flags


def pack(flags: Flags) -> Bits:
    return np.packbits(flags, bitorder="little")


def pack_tokens(tokens: Indexes, token_count: int) -> Bits:
    flags = np.zeros(token_count, bool)
    flags[tokens] = True
    return pack(flags)


def holds_at(bits: Bits, tokens: NDArray[np.integer]) -> Flags:
    return (bits[tokens >> 3] >> (tokens & 7) & 1).astype(bool)


def covered(bounds: Indexes, token_count: int) -> Flags:
    """For each token, whether a row of (start, end) holds it. The time does not grow with their overlaps."""
    if (bounds[:, 1] - bounds[:, 0]).sum() <= token_count:
        flags = np.zeros(token_count, bool)
        flags[ranges(bounds[:, 0], bounds[:, 1])] = True
        return flags
    opened, closed = (np.bincount(edges, minlength=token_count + 1) for edges in bounds.T)
    return np.cumsum(opened - closed)[:-1] > 0


def unpack(bits: Bits, token_count: int) -> Flags:
    """The spare bits of the last byte mean nothing, and are dropped."""
    return np.unpackbits(bits, count=token_count, bitorder="little").view(bool)


def without_repeats(ascending: Indexes) -> Indexes:
    is_new = np.ones(len(ascending), bool)
    is_new[1:] = ascending[1:] != ascending[:-1]
    return ascending[is_new]
