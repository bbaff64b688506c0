"""Exact Viterbi and forward-backward for any model: two earlier tags, or features of text and tags together.

A state is (group, previous tag). The group is the tag before that in a second-order model, and 0 otherwise.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...corpus import Indexes
from ...corpus.hashing import TAG_BITS, Keys
from ...corpus.tagset import TagSet
from ...features.matrix import Rows
from ...support.simd import (
    IMPOSSIBLE,
    LANES,
    Floats,
    exp,
    kernel,
    lanes,
    largest,
    load,
    log,
    maximum,
    store,
    subroutine,
    total,
)

_TAG_MASK = (1 << TAG_BITS) - 1


class TagHistory(NamedTuple):
    """The Markov model's features that look at earlier tags.

    `transitions` (groups, K, P) sums those that look at nothing else. For the others, `rows` gives each token the
    first of a run of `keys` and `weights` that share their text and differ in their tags; `run_ends` says where
    that run ends.
    """

    transitions: Floats
    rows: Rows
    keys: Keys
    run_ends: Indexes
    weights: Floats


class _Scores(NamedTuple):
    markov: Floats
    log_free: Floats
    extra: Floats
    barred: Floats
    share: float
    average: bool


@kernel
def _edges(token: int, scores: _Scores, history: TagHistory, reached: Floats, edges: Floats) -> None:
    """Fill `edges` (groups, K, P) with the score of each next tag, for the states that can be reached."""
    groups, count, width = edges.shape
    for state in range(groups * count):
        for lane in range(0, width, LANES):
            at = state * width + lane
            store(edges, at, load(history.transitions, at) + load(scores.markov, token * width + lane))
    for entry in range(history.rows.starts[token], history.rows.ends[token]):
        first = np.int64(history.rows.features[entry])
        for row in range(first, history.run_ends[first]):
            key = np.int64(history.keys[row])
            previous, before = key & _TAG_MASK, (key >> TAG_BITS) & _TAG_MASK
            for group in range(max(before - 1, 0), before if before else groups):
                for tag in range(max(previous - 1, 0), previous if previous else count):
                    for lane in range(0, width, LANES):
                        at, weight = (group * count + tag) * width + lane, load(history.weights, row * width + lane)
                        store(edges, at, load(edges, at) + weight * history.rows.values[entry])
    for group in range(groups):
        for tag in range(count):
            if reached[group, tag] > IMPOSSIBLE / 2:
                _combine(token, scores, edges, (group * count + tag) * width, tag)


@subroutine
def _combine(token: int, scores: _Scores, edges: Floats, row: int, previous: int) -> None:
    width, best, mass = edges.shape[2], lanes(-np.inf), lanes(0.0)
    for lane in range(0, width, LANES):
        best = maximum(best, load(edges, row + lane))
    top = largest(best)
    for lane in range(0, width, LANES):
        mass = mass + exp(load(edges, row + lane) - top)
    normaliser = log(total(mass)) + top
    for lane in range(0, width, LANES):
        markov, free = load(edges, row + lane) - normaliser, load(scores.log_free, token * width + lane)
        if scores.average:
            value = log(exp(markov) * scores.share + exp(free) * (1 - scores.share))
        else:
            value = markov * scores.share + free * (1 - scores.share)
        value = value + load(scores.extra, token * width + lane) + load(scores.barred, previous * width + lane)
        store(edges, row + lane, value)


@subroutine
def _fill(block: Floats, value: float) -> None:
    for at in range(0, block.size, LANES):
        store(block, at, lanes(value))


@subroutine
def _rescale(block: Floats) -> None:
    mass = lanes(1e-37)
    for at in range(0, block.size, LANES):
        mass = mass + load(block, at)
    for at in range(0, block.size, LANES):
        store(block, at, maximum(load(block, at) / total(mass), 1e-18))


@kernel
def _decode(
    start: int,
    end: int,
    scores: _Scores,
    history: TagHistory,
    tags: Indexes,
    probabilities: Floats,
    best: Floats,
    ahead: Floats,
    behind: Floats,
    edges: Floats,
) -> None:
    groups, count, width = edges.shape
    _fill(best[0], IMPOSSIBLE)
    _fill(ahead[0], 0.0)
    best[0, 0, 0], ahead[0, 0, 0] = 0, 1
    for step in range(end - start):
        _edges(start + step, scores, history, best[step], edges)
        next_best, next_ahead = best[step + 1], ahead[step + 1]
        _fill(next_best, IMPOSSIBLE)
        _fill(next_ahead, 0.0)
        for group in range(groups):
            for tag in range(count):
                if best[step, group, tag] > IMPOSSIBLE / 2:
                    for lane in range(0, width, LANES):
                        edge, to = load(edges, (group * count + tag) * width + lane), tag % groups * width + lane
                        store(next_best, to, maximum(load(next_best, to), edge + best[step, group, tag]))
                        store(next_ahead, to, load(next_ahead, to) + exp(edge) * ahead[step, group, tag])
        _rescale(next_ahead)

    _fill(behind[(end - start) % 2], 1.0)
    for step in range(end - start - 1, -1, -1):
        token, later, earlier = start + step, behind[(step + 1) % 2], behind[step % 2]
        for lane in range(0, width, LANES):
            mass = lanes(0.0)
            for group in range(groups):
                mass = mass + load(ahead[step + 1], group * width + lane) * load(later, group * width + lane)
            store(probabilities, token * width + lane, mass)
        _rescale(probabilities[token])

        # `edges` still holds the following token's, which pick the state that led to the chosen path.
        winning, winning_group, winner = np.float32(-np.inf), 0, 0
        for group in range(groups):
            for tag in range(count):
                value = best[step + 1, group, tag]
                if token < end - 1:
                    if value <= IMPOSSIBLE / 2 or (groups > 1 and tag != tags[token]):
                        continue
                    value += edges[group, tag, tags[token + 1]]
                if value > winning:
                    winning, winning_group, winner = value, group, tag
        if winning > -np.inf:
            tags[token] = winner
            if groups > 1 and step:
                tags[token - 1] = winning_group

        _edges(token, scores, history, best[step], edges)
        _fill(earlier, 0.0)
        for group in range(groups):
            for tag in range(count):
                if best[step, group, tag] > IMPOSSIBLE / 2:
                    mass = lanes(0.0)
                    for lane in range(0, width, LANES):
                        edge = load(edges, (group * count + tag) * width + lane)
                        mass = mass + exp(edge) * load(later, tag % groups * width + lane)
                    earlier[group, tag] = total(mass)
        _rescale(earlier)


class Lattice:
    """Paths scored by the product, or with `average` the mean, of the two models' probabilities at each token."""

    def __init__(
        self,
        tagset: TagSet,
        sentence_starts: Indexes,
        markov: Floats,
        free: Floats,
        history: TagHistory,
        share: float,
        average: bool,
    ) -> None:
        count, width = len(tagset), free.shape[1]
        barred = np.full((count, width), IMPOSSIBLE, np.float32)
        barred[:, :count][tagset.allowed] = 0
        log_free = free - free.max(axis=1, keepdims=True)
        log_free -= np.log(np.exp(log_free).sum(axis=1, keepdims=True))
        ends = np.zeros_like(free)
        ends[np.ix_(sentence_starts[1:] - 1, np.flatnonzero(~tagset.may_end))] = IMPOSSIBLE
        self._scores = _Scores(markov, log_free, ends, barred, float(share), average)
        self._starts, self._history = sentence_starts, history

    def marginals(self, extra: Floats) -> Floats:
        return self.decode(extra)[1]

    def decode(self, extra: Floats) -> tuple[Indexes, Floats]:
        """As `Chain.decode`."""
        scores = self._scores._replace(extra=self._scores.extra + extra)
        edges = np.empty_like(self._history.transitions)
        groups, _, width = edges.shape
        tags, probabilities = np.zeros(len(scores.markov), np.int32), np.empty_like(scores.markov)
        best, ahead = np.empty((2, np.diff(self._starts).max(initial=0) + 1, groups, width), np.float32)
        behind, starts = np.empty((2, groups, width), np.float32), self._starts.tolist()
        for start, end in pairwise(starts):
            _decode(start, end, scores, self._history, tags, probabilities, best, ahead, behind, edges)
        return tags, probabilities
