"""Sets of tokens, and of runs of them. In a row of bits, token i is bit `i % 8` of byte `i // 8`."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..corpus import Flags, Indexes, ranges

Bits = NDArray[np.uint8]
_Number = TypeVar("_Number", bound=np.integer)

NO_TOKENS, NO_RUNS = np.zeros(0, np.int32), np.zeros((0, 2), np.int32)


def pack(flags: Flags) -> Bits:
    return np.packbits(flags, bitorder="little")


def pack_tokens(tokens: Indexes, token_count: int) -> Bits:
    flags = np.zeros(token_count, bool)
    flags[tokens] = True
    return pack(flags)


def holds_at(bits: Bits, tokens: NDArray[np.integer]) -> Flags:
    return unpack(bits, 8 * len(bits)).take(tokens)


def covered(bounds: Indexes, token_count: int) -> Bits:
    """The tokens that a row of (start, end) holds. The time does not grow with their overlaps."""
    if not len(bounds) or (bounds[:, 1] - bounds[:, 0]).sum() <= token_count:
        return pack_tokens(ranges(bounds[:, 0], bounds[:, 1]) if len(bounds) else NO_TOKENS, token_count)
    opened, closed = (np.bincount(edges, minlength=token_count + 1) for edges in bounds.T)
    return pack(np.cumsum(opened - closed)[:-1] > 0)


def unpack(bits: Bits, token_count: int) -> Flags:
    """The spare bits of the last byte mean nothing, and are dropped."""
    return np.unpackbits(bits, count=token_count, bitorder="little").view(bool)


def token_numbers(bits: Bits, token_count: int) -> Indexes:
    return unpack(bits, token_count).nonzero()[0].astype(np.int32)


def run_codes(bounds: Indexes) -> NDArray[np.int64]:
    """One number for each row of (start, end), in their order."""
    return bounds[:, 0].astype(np.int64) << 32 | bounds[:, 1]


def united(parts: Sequence[Indexes]) -> Indexes:
    """The distinct rows of (start, end), sorted, of parts that are so themselves."""
    if len(parts := [part for part in parts if len(part)]) < 2:
        return parts[0] if parts else NO_RUNS
    codes = without_repeats(np.sort(run_codes(np.concatenate(parts))))
    return np.column_stack([codes >> 32, codes & 0xFFFFFFFF]).astype(np.int32)


def without_repeats(ascending: NDArray[_Number]) -> NDArray[_Number]:
    is_new = np.ones(len(ascending), bool)
    is_new[1:] = ascending[1:] != ascending[:-1]
    return ascending[is_new]
