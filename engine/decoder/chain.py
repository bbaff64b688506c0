"""Viterbi and forward-backward where a path's score is a sum of token scores and fixed transition scores.

This is the fast path. `lattice` decodes every model, and gives the same result for these.
"""

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from ..simd import (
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
from ..tagset import TagSet


@subroutine
def _row_max(rows: Floats, row: int) -> np.float32:
    best = lanes(-np.inf)
    for lane in range(0, rows.shape[1], LANES):
        best = maximum(best, load(rows, row * rows.shape[1] + lane))
    return largest(best)


@subroutine
def _times_matrix(rows: Floats, row: int, matrix: Floats, lane: int) -> object:
    value = lanes(0.0)
    for tag in range(len(matrix)):
        value = value + load(matrix, tag * matrix.shape[1] + lane) * rows[row, tag]
    return value


@subroutine
def _normalise(rows: Floats, row: int) -> None:
    width, mass = rows.shape[1], lanes(1e-37)
    for lane in range(0, width, LANES):
        mass = mass + load(rows, row * width + lane)
    scale = np.float32(1) / total(mass)
    for lane in range(0, width, LANES):
        store(rows, row * width + lane, maximum(load(rows, row * width + lane) * scale, 1e-16))


@kernel
def _subtract_normalisers(scores: Floats, odds_into: Floats, share: float, emissions: Floats, work: Floats) -> None:
    """A Markov model's normaliser at one token depends on the tag of the token before: charge it there.

    The last row of a sentence is charged for the next sentence's first; the caller undoes that.
    """
    width = scores.shape[1]
    for token in range(1, len(scores)):
        top = _row_max(scores, token)
        for lane in range(0, width, LANES):
            store(work, lane, exp(load(scores, token * width + lane) - top))
        for lane in range(0, width, LANES):
            at = (token - 1) * width + lane
            store(emissions, at, load(emissions, at) - log(_times_matrix(work, 0, odds_into, lane)) * share)


@kernel
def _viterbi(
    emissions: Floats, extra: Floats, transitions: Floats, sentence_starts: Indexes, tags: Indexes, best: Floats
) -> None:
    count, width = transitions.shape
    for sentence in range(len(sentence_starts) - 1):
        start, end = sentence_starts[sentence], sentence_starts[sentence + 1]
        for token in range(start, end):
            step = token - start
            lead = _row_max(best, step - 1) if step else np.float32(0)
            for lane in range(0, width, LANES):
                reach = load(transitions, lane)
                if step:
                    reach = lanes(-np.inf)
                    for tag in range(count):
                        reach = maximum(reach, load(transitions, tag * width + lane) + best[step - 1, tag])
                own = load(emissions, token * width + lane) + load(extra, token * width + lane)
                store(best, step * width + lane, reach - lead + own)

        following = -1
        for token in range(end - 1, start - 1, -1):
            winner, winning = 0, np.float32(-np.inf)
            for tag in range(count):
                value = best[token - start, tag] + (transitions[tag, following] if following >= 0 else np.float32(0))
                if value > winning:
                    winner, winning = tag, value
            tags[token] = following = winner


@kernel
def _forward_backward(
    emissions: Floats,
    extra: Floats,
    odds: Floats,
    odds_into: Floats,
    sentence_starts: Indexes,
    probabilities: Floats,
    likely: Floats,
    behind: Floats,
) -> None:
    width = odds.shape[1]
    for sentence in range(len(sentence_starts) - 1):
        start, end = sentence_starts[sentence], sentence_starts[sentence + 1]
        for token in range(start, end):
            step = token - start
            for lane in range(0, width, LANES):
                own = load(emissions, token * width + lane) + load(extra, token * width + lane)
                store(likely, step * width + lane, own)
            top = _row_max(likely, step)
            for lane in range(0, width, LANES):
                own = exp(load(likely, step * width + lane) - top)
                mass = _times_matrix(probabilities, token - 1, odds, lane) if step else load(odds, lane)
                store(likely, step * width + lane, own)
                store(probabilities, token * width + lane, mass * own)
            _normalise(probabilities, token)

        for token in range(end - 1, start - 1, -1):
            step = token - start
            now = step & 1
            for lane in range(0, width, LANES):
                rest = lanes(1.0) if token == end - 1 else _times_matrix(behind, 1 - now, odds_into, lane)
                store(probabilities, token * width + lane, load(probabilities, token * width + lane) * rest)
                store(behind, now * width + lane, load(likely, step * width + lane) * rest)
            _normalise(probabilities, token)
            _normalise(behind, now)


def _widened(square: NDArray[np.floating], width: int, fill: float) -> Floats:
    rows = np.full((len(square), width), fill, np.float32)
    rows[:, : len(square)] = square
    return rows


class Chain:
    """Paths scored by  share * log p_markov + (1 - share) * log p_free,  up to a constant for each sentence.

    `markov` and `free` (n, P) are the two models' scores from the text, and `transitions` (K, K) the Markov model's
    scores for the previous tag.
    """

    def __init__(
        self,
        tagset: TagSet,
        sentence_starts: Indexes,
        markov: Floats,
        free: Floats,
        transitions: Floats,
        share: float,
    ) -> None:
        count, width = len(tagset), free.shape[1]
        self._starts = sentence_starts
        self._emissions = markov - free
        self._emissions *= np.float32(share)
        self._emissions += free
        lasts = sentence_starts[1:] - 1
        at_ends = self._emissions[lasts]
        if share:
            odds_into = _widened(np.exp(transitions - transitions.max()).T, width, 1)
            _subtract_normalisers(markov, odds_into, share, self._emissions, np.empty((1, width), np.float32))
        at_ends[:, :count][:, ~tagset.may_end] = IMPOSSIBLE
        self._emissions[lasts] = at_ends
        self._emissions[:, count:] = IMPOSSIBLE
        scores = np.where(tagset.allowed, share * (transitions - transitions.max()), IMPOSSIBLE)
        odds = np.exp(scores)
        self._transitions = _widened(scores, width, IMPOSSIBLE)
        self._odds = _widened(odds, width, 0), _widened(odds.T, width, 0)
        self._work_shape = int(np.diff(sentence_starts).max(initial=2)), width

    def marginals(self, extra: Floats) -> Floats:
        """Each tag's probability (n, P), with `extra` added to the token scores."""
        probabilities, work = np.empty_like(self._emissions), np.empty((2, *self._work_shape), np.float32)
        _forward_backward(self._emissions, extra, *self._odds, self._starts, probabilities, *work)
        return probabilities

    def decode(self, extra: Floats) -> tuple[Indexes, Floats]:
        """The best tags (n,), and the marginals."""
        tags, work = np.empty(len(self._emissions), np.int32), np.empty(self._work_shape, np.float32)
        _viterbi(self._emissions, extra, self._transitions, self._starts, tags, work)
        return tags, self.marginals(extra)
