"""Settling overlaps: the longest span wins, then the leftmost."""

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from ..support.simd import kernel


@kernel
def _take_in_order(bounds: Indexes, order: NDArray[np.intp], holders: Indexes, winners: Indexes) -> None:
    for number in order:
        start, end = bounds[number, 0], bounds[number, 1]
        winner = number
        for place in range(start, end):
            if holders[place] >= 0:
                winner = holders[place]
                break
        winners[number] = winner
        if winner == number:
            for place in range(start, end):
                holders[place] = number


def settle(bounds: Indexes, lengths: Indexes | None = None, ranks: Indexes | None = None) -> Indexes:
    """For each row of (start, end), the number of the row that holds its place: its own, if it wins.

    A lower rank goes first, then a greater length, which by default is `end - start`, then the leftmost.
    Of equal rows, the first wins.
    """
    bounds = np.ascontiguousarray(bounds, np.int32)
    starts, ends = bounds.T
    winners = np.arange(len(bounds), dtype=np.int32)
    if (starts[1:] < ends[:-1]).any():
        keys = [-ends, starts, starts - ends if lengths is None else -lengths, *([] if ranks is None else [ranks])]
        _take_in_order(bounds, np.lexsort(keys), np.full(ends.max(), -1, np.int32), winners)
    return winners


def without_overlaps(bounds: Indexes, lengths: Indexes | None = None) -> Indexes:
    """The rows that win, from left to right."""
    won = bounds[settle(bounds, lengths) == np.arange(len(bounds))]
    return won[np.argsort(won[:, 0])]
