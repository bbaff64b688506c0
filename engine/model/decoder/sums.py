"""Sums over a chain's paths: the Markov model's normalisers, and forward-backward.

Sentences of like length go eight at a time, one in each lane. A *tile* (P, LANES) holds one token of each, with a
vector for each tag. So no sum runs across a vector, and a transition that is impossible costs nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...support.banded import FEW_TAGS
from ...support.simd import (
    LANES,
    Floats,
    broadcast,
    exp,
    kernel,
    lanes,
    largest,
    load,
    log,
    maximum,
    minimum,
    store,
    subroutine,
    transpose,
)

# A tag is passed over if it adds less than this share to every sum.
_NEGLIGIBLE = np.float32(1e-6)
# So many sums are made at once, so that no addition waits for another.
_AT_ONCE = 5


class Odds(NamedTuple):
    """A (K, K) matrix, as one full `block` of the rows `sources` and the columns `targets`, and a few stray entries.

    Against the block's first row, the entries of each of its rows lie between its item of `lows` and that of `highs`.
    """

    sources: Indexes
    targets: Indexes
    block: Floats
    lows: Floats
    highs: Floats
    stray_places: Indexes
    strays: Floats

    @classmethod
    def of(cls, scores: NDArray[np.floating], possible: NDArray[np.bool_]) -> "Odds":
        """Under BILOU, the block leads from the tags that end a span to those that start one."""
        sources = np.flatnonzero(possible[:, possible.sum(axis=0).argmax()])
        targets = np.flatnonzero(possible[sources].all(axis=0))
        stray = possible.copy()
        stray[np.ix_(sources, targets)] = False
        targets = np.resize(targets, len(targets) + -len(targets) % _AT_ONCE)
        block = scores[np.ix_(sources, targets)].astype(np.float64)
        # The cap keeps products finite. It is more than the ratio of any two shares.
        ratios = np.exp(np.clip(block - block[0], -80, 80)).astype(np.float32)
        return cls(
            sources.astype(np.int32),
            targets.astype(np.int32),
            np.exp(block).astype(np.float32),
            ratios.min(axis=1),
            ratios.max(axis=1),
            np.argwhere(stray).astype(np.int32),
            np.exp(scores[stray]).astype(np.float32),
        )


class Batches(NamedTuple):
    """Row b of `firsts` and `lasts` (batches, LANES) has the first and last token of some sentences, longest first."""

    firsts: Indexes
    lasts: Indexes

    @classmethod
    def of(cls, sentence_starts: Indexes) -> "Batches":
        order = np.argsort(sentence_starts[:-1] - sentence_starts[1:])
        # Spare lanes repeat the last sentence.
        order = order.take(np.arange(len(order) + -len(order) % LANES), mode="clip").reshape(-1, LANES)
        return cls(sentence_starts[order], sentence_starts[order + 1] - np.int32(1))


@subroutine
def _rows(batches: Batches, batch: int, step: int, width: int) -> tuple[int, ...]:
    """Where each lane's token has its row. Past its end, a sentence repeats its last token."""

    def row(lane: int) -> int:
        return min(batches.firsts[np.uint64(batch), lane] + step, batches.lasts[np.uint64(batch), lane]) * width

    return row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)


@subroutine
def _as_odds(tiles: Floats, tile: int, count: int) -> None:
    """Make a tile's scores into odds against the best."""
    top = lanes(-np.inf)
    for at in range(tile, tile + count * LANES, LANES):
        top = maximum(top, load(tiles, at))
    for at in range(tile, tile + count * LANES, LANES):
        store(tiles, at, exp(load(tiles, at) - top))


@subroutine
def _times(tiles: Floats, tile: int, odds: Odds, to: int, spare: int, picked: Indexes) -> None:
    """The tile at `to` = that at `tile` @ odds. `spare` and `picked` (P,) are room for the sources that matter."""
    floor, count = lanes(0.0), 0
    if len(odds.sources) > FEW_TAGS // 2:
        for row in range(len(odds.sources)):
            floor = maximum(floor, load(tiles, tile + odds.sources[row] * LANES) * odds.lows[row])
        for row in range(len(odds.sources)):
            # Taken off in every lane, so that no sentence's sums depend on what others it goes with.
            value = maximum(load(tiles, tile + odds.sources[row] * LANES) - floor * (_NEGLIGIBLE / odds.highs[row]), 0)
            store(tiles, spare + count * LANES, value)
            picked[np.uint64(count)] = row * len(odds.targets)
            count += largest(value) > 0
    else:
        for row in range(len(odds.sources)):
            store(tiles, spare + row * LANES, load(tiles, tile + odds.sources[row] * LANES))
            picked[row] = row * len(odds.targets)
        count = len(odds.sources)
    for tag in range(len(picked)):
        store(tiles, to + tag * LANES, lanes(0.0))
    for first in range(0, len(odds.targets), _AT_ONCE):
        a = b = c = d = e = lanes(0.0)
        for number in range(count):
            value, at = load(tiles, spare + number * LANES), picked[number] + first
            a, b = a + value * broadcast(odds.block, at), b + value * broadcast(odds.block, at + 1)
            c, d = c + value * broadcast(odds.block, at + 2), d + value * broadcast(odds.block, at + 3)
            e = e + value * broadcast(odds.block, at + 4)
        for place, value in enumerate((a, b, c, d, e)):
            store(tiles, to + odds.targets[np.uint64(first + place)] * LANES, value)
    for entry in range(len(odds.strays)):
        source, target = tile + odds.stray_places[entry, 0] * LANES, to + odds.stray_places[entry, 1] * LANES
        store(tiles, target, load(tiles, target) + load(tiles, source) * odds.strays[entry])


@subroutine
def _share_out(tiles: Floats, left: int, right: int, to: int, count: int) -> None:
    """The tile at `to` = the product of two others, scaled to sum to 1."""
    mass = lanes(1e-37)
    for at in range(0, count * LANES, LANES):
        mass = mass + load(tiles, left + at) * load(tiles, right + at)
    scale = 1 / mass
    for at in range(0, count * LANES, LANES):
        store(tiles, to + at, maximum(load(tiles, left + at) * load(tiles, right + at) * scale, 1e-16))


@kernel
def combine(
    markov: Floats,
    free: Floats,
    share: np.float32,
    odds_into: Odds,
    endings: Floats,
    count: int,
    batches: Batches,
    emissions: Floats,
    tiles: Floats,
    picked: Indexes,
) -> None:
    """The Markov model's normaliser at one token depends on the tag of the token before, so it is charged there."""
    width = markov.shape[1]
    odds, charges, spare = 0, width * LANES, 2 * width * LANES
    for batch in range(len(batches.firsts)):
        for step in range(batches.lasts[batch, 0] + 1 - batches.firsts[batch, 0]):
            rows, next_rows = _rows(batches, batch, step, width), _rows(batches, batch, step + 1, width)
            for tag in range(0, width, LANES):
                for lane in range(LANES):
                    store(tiles, odds + (tag + lane) * LANES, load(markov, next_rows[lane] + tag))
                transpose(tiles, odds + tag * LANES)
            _as_odds(tiles, odds, count)
            _times(tiles, odds, odds_into, charges, spare, picked)
            for at in range(charges, charges + count * LANES, LANES):
                store(tiles, at, log(load(tiles, at)) * -share)
            for tag in range(0, width, LANES):
                transpose(tiles, charges + tag * LANES)
                for lane in range(LANES):
                    at, goes_on = rows[lane] + tag, rows[lane] < next_rows[lane]
                    charge = load(tiles, charges + (tag + lane) * LANES) if goes_on else load(endings, tag)
                    store(emissions, at, load(markov, at) * share + load(free, at) * (np.float32(1) - share) + charge)


@kernel
def forward_backward(
    emissions: Floats,
    extra: Floats,
    openings: Floats,
    odds: Odds,
    odds_into: Odds,
    batches: Batches,
    probabilities: Floats,
    tiles: Floats,
    picked: Indexes,
) -> None:
    """`openings` (K,) are the odds of a sentence's first tag. `tiles` has room for two a step, and three more."""
    count, width = len(openings), emissions.shape[1]
    size = width * LANES
    rest, both, spare = 0, size, 2 * size
    for batch in range(len(batches.firsts)):
        steps = batches.lasts[batch, 0] + 1 - batches.firsts[batch, 0]
        for step in range(steps):
            likely, ahead = (3 + 2 * step) * size, (4 + 2 * step) * size
            rows = _rows(batches, batch, step, width)
            for tag in range(0, width, LANES):
                for lane in range(LANES):
                    at = rows[lane] + tag
                    store(tiles, likely + (tag + lane) * LANES, load(emissions, at) + load(extra, at))
                transpose(tiles, likely + tag * LANES)
            _as_odds(tiles, likely, count)
            if step:
                _times(tiles, ahead - 2 * size, odds, ahead, spare, picked)
            else:
                for tag in range(count):
                    store(tiles, ahead + tag * LANES, broadcast(openings, tag))
            _share_out(tiles, ahead, likely, ahead, count)

        for lane in range(LANES):
            tiles[spare + lane] = batches.lasts[batch, lane] - batches.firsts[batch, lane]
        last_steps, shortest = load(tiles, spare), tiles[spare + LANES - 1]
        for step in range(steps - 1, -1, -1):
            likely, ahead = (3 + 2 * step) * size, (4 + 2 * step) * size
            if step >= shortest:
                goes_on = minimum(maximum(last_steps - step, 0), 1)
                for at in range(rest, rest + count * LANES, LANES):
                    store(tiles, at, load(tiles, at) * goes_on + (1 - goes_on))
            _share_out(tiles, ahead, rest, both, count)
            for at in range(both + count * LANES, both + size, LANES):
                store(tiles, at, lanes(0.0))
            rows = _rows(batches, batch, step, width)
            for tag in range(0, width, LANES):
                transpose(tiles, both + tag * LANES)
                for lane in range(LANES):
                    store(probabilities, rows[lane] + tag, load(tiles, both + (tag + lane) * LANES))
            _share_out(tiles, rest, likely, likely, count)
            _times(tiles, likely, odds_into, rest, spare, picked)
