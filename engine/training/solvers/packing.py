"""Probabilities in 16 bits: five of a float32's exponent and eleven of its mantissa.

float16 spends bits on a sign and on numbers above 1, loses the small probabilities, and is ten times slower to make.
"""

import numpy as np
from numpy.typing import NDArray

from ...support.simd import Floats, kernel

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


def pack_distributions(distributions: Floats, count: int) -> Packed:
    """The first `count` columns."""
    packed = np.empty((len(distributions), count), np.uint16)
    _pack(distributions.view(np.int32), packed)
    return packed


def unpack_distributions(packed: Packed, distributions: Floats) -> None:
    """Fill the first columns of `distributions`, whose others are zero."""
    _unpack(packed, distributions.view(np.int32))
    # Rounding left the sums off 1, which the solver would never put right.
    distributions /= np.einsum("ik->i", distributions)[:, None]
