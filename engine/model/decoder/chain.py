"""Viterbi and forward-backward where a path's score is a sum of token scores and fixed transition scores.

This is the fast path. `lattice` decodes every model, and gives the same result for these.
"""

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...corpus.tagset import TagSet
from ...support.simd import (
    IMPOSSIBLE,
    LANES,
    Floats,
    aligned_empty,
    broadcast,
    exp,
    kernel,
    lanes,
    largest,
    load,
    log,
    maximum,
    store,
    subroutine,
    times_matrix,
    total,
)


@subroutine
def _row_max(rows: Floats, row: int) -> np.float32:
    best = lanes(-np.inf)
    for lane in range(0, rows.shape[1], LANES):
        best = maximum(best, load(rows, row * rows.shape[1] + lane))
    return largest(best)


@subroutine
def _share_out(left: Floats, row: int, right: Floats, other: int, shares: Floats, to: int) -> None:
    """shares[to] = left[row] * right[other], scaled to sum to 1."""
    width, mass = left.shape[1], lanes(1e-37)
    for lane in range(0, width, LANES):
        product = load(left, row * width + lane) * load(right, other * width + lane)
        store(shares, to * width + lane, product)
        mass = mass + product
    scale = np.float32(1) / total(mass)
    for lane in range(0, width, LANES):
        store(shares, to * width + lane, maximum(load(shares, to * width + lane) * scale, 1e-16))


@kernel
def _combine(
    markov: Floats,
    free: Floats,
    share: np.float32,
    odds_into: Floats,
    endings: Floats,
    sentence_starts: Indexes,
    emissions: Floats,
    work: Floats,
) -> None:
    """The Markov model's normaliser at one token depends on the tag of the token before, so it is charged there."""
    width, odds, normalisers = markov.shape[1], work[0], work[1]
    for sentence in range(len(sentence_starts) - 1):
        start, last = sentence_starts[sentence], sentence_starts[sentence + 1] - 1
        # Short loops let the processor work on several tokens at once.
        for step in range(last - start):
            top = _row_max(markov, start + step + 1)
            for lane in range(0, width, LANES):
                store(odds, step * width + lane, exp(load(markov, (start + step + 1) * width + lane) - top))
        for step in range(last - start):
            times_matrix(odds, step, odds_into, normalisers, step)
        for at in range(0, (last - start + 1) * width, LANES):
            own = load(markov, start * width + at) * share + load(free, start * width + at) * (np.float32(1) - share)
            beyond = at - (last - start) * width
            charge = log(load(normalisers, at)) * -share if beyond < 0 else load(endings, beyond)
            store(emissions, start * width + at, own + charge)


@kernel
def _viterbi(
    emissions: Floats, extra: Floats, transitions: Floats, sentence_starts: Indexes, tags: Indexes, best: Floats
) -> None:
    count, width = transitions.shape
    for sentence in range(len(sentence_starts) - 1):
        start, end = sentence_starts[sentence], sentence_starts[sentence + 1]
        for token in range(start, end):
            step, before = token - start, (token - start - 1) * width
            lead = _row_max(best, step - 1) if step else np.float32(0)
            for lane in range(0, width, LANES):
                reach = load(transitions, lane)
                if step:
                    reach = lanes(-np.inf)
                    for tag in range(count):
                        reach = maximum(reach, load(transitions, tag * width + lane) + broadcast(best, before + tag))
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
    work: Floats,
) -> None:
    width, likely, ahead, rest, behind = odds.shape[1], work[0], work[1], work[2], work[3]
    for sentence in range(len(sentence_starts) - 1):
        start = sentence_starts[sentence]
        last = sentence_starts[sentence + 1] - 1 - start
        for at in range(0, (last + 1) * width, LANES):
            store(likely, at, load(emissions, start * width + at) + load(extra, start * width + at))
        for step in range(last + 1):
            top = _row_max(likely, step)
            for at in range(step * width, (step + 1) * width, LANES):
                store(likely, at, exp(load(likely, at) - top))
        for lane in range(0, width, LANES):
            store(ahead, lane, load(odds, lane))
            store(rest, last * width + lane, lanes(1.0))
        # Each step waits for the one before, so the two directions take turns.
        for step in range(last + 1):
            _share_out(ahead, step, likely, step, ahead, step)
            if step < last:
                _share_out(rest, last - step, likely, last - step, behind, 0)
                times_matrix(ahead, step, odds, ahead, step + 1)
                times_matrix(behind, 0, odds_into, rest, last - step - 1)
        for step in range(last + 1):
            _share_out(ahead, step, rest, step, probabilities, start + step)


def _widened(square: NDArray[np.floating], width: int, fill: float) -> Floats:
    rows = aligned_empty(len(square), width)
    rows[:, : len(square)], rows[:, len(square) :] = square, fill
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
        width = free.shape[1]
        self._starts, self._emissions = sentence_starts, aligned_empty(*free.shape)
        odds_into = _widened(np.exp(transitions - transitions.max()).T, width, 1)
        self._work_shape = int(np.diff(sentence_starts).max(initial=1)), width
        endings, work = np.zeros(width, np.float32), aligned_empty(2, *self._work_shape)
        endings[np.flatnonzero(~tagset.may_end)] = IMPOSSIBLE
        _combine(markov, free, np.float32(share), odds_into, endings, sentence_starts, self._emissions, work)
        scores = np.where(tagset.allowed, share * (transitions - transitions.max()), IMPOSSIBLE)
        odds = np.exp(scores)
        self._transitions = _widened(scores, width, IMPOSSIBLE)
        self._odds = _widened(odds, width, 0), _widened(odds.T, width, 0)

    def marginals(self, extra: Floats) -> Floats:
        """Each tag's probability (n, P), with `extra` added to the token scores."""
        probabilities, work = aligned_empty(*self._emissions.shape), aligned_empty(4, *self._work_shape)
        _forward_backward(self._emissions, extra, *self._odds, self._starts, probabilities, work)
        return probabilities

    def best_tags(self, extra: Floats) -> Indexes:
        tags, work = np.empty(len(self._emissions), np.int32), aligned_empty(*self._work_shape)
        _viterbi(self._emissions, extra, self._transitions, self._starts, tags, work)
        return tags

    def decode(self, extra: Floats) -> tuple[Indexes, Floats]:
        """The best tags (n,), and the marginals."""
        return self.best_tags(extra), self.marginals(extra)
