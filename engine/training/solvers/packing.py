"""Probabilities in 16 bits: five of a float32's exponent and eleven of its mantissa.

float16 spends bits on a sign and on numbers above 1, loses the small probabilities, and is ten times slower to make.
"""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from ...support.simd import Floats, aligned_zeros, kernel, padded

Packed = NDArray[np.uint16]

# The bits of 2 ** -31, the least probability that is kept.
_LEAST = (127 - 31) << 23
_DROPPED_BITS = 12


@kernel
def _pack(bits: NDArray[np.int32], packed: Packed) -> None:
    for row in range(len(packed)):
        for column in range(packed.shape[1]):
            packed[row, column] = (max(bits[row, column] - _LEAST, 0) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS


@kernel
def _unpack(packed: Packed, bits: NDArray[np.int32]) -> None:
    for row in range(len(packed)):
        for column in range(packed.shape[1]):
            bits[row, column] = (np.int32(packed[row, column]) << _DROPPED_BITS) + _LEAST


def packed(distributions: Floats | Packed, count: int) -> Packed:
    """The first `count` columns, unless they are packed already."""
    if distributions.dtype == np.uint16:
        return cast(Packed, distributions)
    rows = np.empty((len(distributions), count), np.uint16)
    _pack(distributions.view(np.int32), rows)
    return rows


def unpacked(rows: Packed) -> Floats:
    """With padded rows."""
    distributions = aligned_zeros(len(rows), padded(rows.shape[1]))
    _unpack(rows, distributions.view(np.int32))
    # Rounding left the sums off 1, which the solver would never put right.
    distributions /= np.einsum("ik->i", distributions)[:, None]
    return distributions
