"""Settling overlaps: the longest span wins, then the leftmost."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import Nest, may_nest
from ..corpus import Flags, Indexes, interned
from ..corpus.spans import Strings
from ..support.simd import kernel


@kernel
def _take_in_order(
    bounds: Indexes,
    order: NDArray[np.intp],
    labels: Indexes,
    nests: Flags,
    innermost: Indexes,
    around: Indexes,
    winners: Indexes,
) -> None:
    """Winners that share a place nest: the place has the `innermost`, and each has the one `around` it."""
    for number in order:
        start, end = bounds[number, 0], bounds[number, 1]
        winner, holder = number, -1
        for place in range(start, end):
            other = innermost[place]
            while other >= 0 and winner == number:
                first, last = bounds[other, 0], bounds[other, 1]
                if first <= start and end <= last and nests[labels[number], labels[other]]:
                    holder = other if holder < 0 else holder
                elif not (start <= first and last <= end and nests[labels[other], labels[number]]):
                    winner = other
                if first == start and last == end:
                    winner = other
                other = around[other]
            if winner != number:
                break
        winners[number] = winner
        if winner == number:
            around[number] = holder
            for place in range(start, end):
                other = innermost[place]
                if other == holder:
                    innermost[place] = number
                else:
                    while around[other] != holder and around[other] != number:
                        other = around[other]
                    around[other] = number


def settle_in_order(
    bounds: Indexes, order: NDArray[np.intp], labels: Strings | None = None, nesting: Sequence[Nest] = ()
) -> Indexes:
    """For each row of (start, end), the number of the row that holds its place: its own, if it wins.

    A row loses to an earlier winner that it overlaps, unless one lies in the other and their labels may nest.
    """
    bounds = np.ascontiguousarray(bounds, np.int32)
    winners = np.arange(len(bounds), dtype=np.int32)
    if (bounds[1:, 0] < bounds[:-1, 1]).any():
        names, codes = interned(labels.tolist()) if nesting and labels is not None else ([""], np.zeros_like(winners))
        stated = set(nesting)
        nests = np.array([[may_nest(inner, outer, stated) for outer in names] for inner in names], bool)
        innermost, around = (np.full(size, -1, np.int32) for size in (bounds.max(), len(bounds)))
        _take_in_order(bounds, order, codes, nests, innermost, around, winners)
    return winners


def settle(
    bounds: Indexes,
    lengths: Indexes | None = None,
    ranks: Indexes | None = None,
    labels: Strings | None = None,
    nesting: Sequence[Nest] = (),
) -> Indexes:
    """`settle_in_order`: a lower rank goes first, then a greater length, then the leftmost, then the first row.

    The length is by default `end - start`.
    """
    starts, ends = bounds.T
    if not (starts[1:] < ends[:-1]).any():
        return np.arange(len(bounds), dtype=np.int32)
    keys = [-ends, starts, starts - ends if lengths is None else -lengths, *([] if ranks is None else [ranks])]
    return settle_in_order(bounds, np.lexsort(keys), labels, nesting)


def without_overlaps(bounds: Indexes, lengths: Indexes | None = None) -> Indexes:
    """The rows that win, from left to right."""
    won = bounds[settle(bounds, lengths) == np.arange(len(bounds))]
    return won[np.argsort(won[:, 0])]
