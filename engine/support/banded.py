"""Matrices of tags by tags, multiplied at the cost of their entries near the diagonal: those of one label's tags."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .simd import LANES, Floats, aligned_empty, broadcast, lanes, load, padded, store, subroutine

# Up to this many tags, a whole matrix is multiplied sooner than its parts are.
FEW_TAGS = 48


class Banded(NamedTuple):
    """`values` (K, P). Its v-th vector of columns has entries only in the rows `firsts[v]` to `ends[v]`."""

    values: Floats
    firsts: NDArray[np.int64]
    ends: NDArray[np.int64]


def widened(matrix: NDArray[np.floating], fill: float) -> Floats:
    """With its rows padded."""
    count = matrix.shape[1]
    rows = aligned_empty(len(matrix), padded(count))
    rows[:, :count], rows[:, count:] = matrix, fill
    return rows


def banded(square: NDArray[np.floating], absent: float = 0) -> Banded:
    values, count = widened(square, absent), len(square)
    used = (values != absent).reshape(count, -1, LANES).any(axis=2) | (count <= FEW_TAGS)
    return Banded(values, used.argmax(axis=0), (count - used[::-1].argmax(axis=0)) * used.any(axis=0))


@subroutine
def times_banded(rows: Floats, row: int, matrix: Banded, products: Floats, to: int) -> None:
    """products[to] = rows[row] @ matrix"""
    values = matrix.values
    (count, width), lane = values.shape, 0
    # Six sums at a time, so that the additions do not wait for one another.
    while lane + 3 * LANES <= width <= FEW_TAGS:
        a, b, c, d, e, f = lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0)
        for tag in range(count):
            at, value = tag * width + lane, broadcast(rows, row * width + tag)
            a, d = d + load(values, at) * value, a
            b, e = e + load(values, at + LANES) * value, b
            c, f = f + load(values, at + 2 * LANES) * value, c
        store(products, to * width + lane, a + d)
        store(products, to * width + lane + LANES, b + e)
        store(products, to * width + lane + 2 * LANES, c + f)
        lane += 3 * LANES
    for vector in range(lane // LANES, width // LANES):
        a = lanes(0.0)
        for tag in range(matrix.firsts[vector], matrix.ends[vector]):
            a = a + load(values, tag * width + vector * LANES) * broadcast(rows, row * width + tag)
        store(products, to * width + vector * LANES, a)
