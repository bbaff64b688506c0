"""Sets of tokens, as flags and as rows of bits: token i is bit `i % 8` of byte `i // 8`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes

Flags = NDArray[np.bool_]
Bits = NDArray[np.uint8]

# Up to this many comparisons over a column are quicker than one look-up through it.
_FEW_CODES = 4


def flag_codes(codes: Indexes, wanted: Sequence[int], code_count: int) -> Flags:
    """For each token, whether its code is one of the wanted ones."""
    if len(wanted) > _FEW_CODES:
        table = np.zeros(code_count, bool)
        table[wanted] = True
        return table.take(codes)
    flags = np.zeros(len(codes), bool)
    for code in wanted:
        flags |= codes == code
    return flags


def pack(flags: Flags) -> Bits:
    return np.packbits(flags, bitorder="little")


def pack_tokens(tokens: Indexes, token_count: int) -> Bits:
    flags = np.zeros(token_count, bool)
    flags[tokens] = True
    return pack(flags)


def unpack(bits: Bits, token_count: int) -> Flags:
    """The spare bits of the last byte mean nothing, and are dropped."""
    return np.unpackbits(bits, count=token_count, bitorder="little").view(bool)
