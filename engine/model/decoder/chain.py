"""Decoding where a path's score is a sum of token scores and fixed transition scores.

This is the fast path. `lattice` decodes every model, and gives the same result for these.

With many tags, a step costs far less than tags x tags. A tag inside a span leads only to its own label's tags, a
narrow band. A tag that ends a span leads to many, but at most tokens it is too unlikely to matter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...corpus.tagset import OUTSIDE, TagSet
from ...support.banded import FEW_TAGS, Banded, banded, widened
from ...support.simd import (
    IMPOSSIBLE,
    LANES,
    Floats,
    aligned_empty,
    aligned_zeros,
    broadcast,
    kernel,
    lanes,
    largest,
    load,
    maximum,
    padded,
    store,
    subroutine,
)
from .sums import Batches, Odds, combine, forward_backward

# A path is wrong no more often than its tags are, all told. Below one half, no other path can be as likely.
_MOST_DOUBT = 0.49


class _Steps(NamedTuple):
    """A (K, K) matrix of scores. The rows with many entries are in `wide`, and the others in `band`.

    Against one row that serves as the measure, the entries of a wide row lie between its `lows` and its `highs` (P,).
    """

    band: Banded
    wide: Floats
    lows: Floats
    highs: Floats


@subroutine
def _best_step(best: Floats, row: int, scores: _Steps, lead: np.float32) -> None:
    """best[row + 1, j] = the largest best[row, i] + scores[i, j]. It passes over only tags that cannot win."""
    width, band, least = best.shape[1], scores.band, lanes(-np.inf)
    before, after = row * width, (row + 1) * width
    for vector in range(width // LANES):
        reach = lanes(lead + np.float32(IMPOSSIBLE))
        for tag in range(band.firsts[vector], band.ends[vector]):
            reach = maximum(reach, load(band.values, tag * width + vector * LANES) + broadcast(best, before + tag))
        store(best, after + vector * LANES, reach)
    if width <= FEW_TAGS:
        return
    for lane in range(0, width, LANES):
        least = maximum(least, load(best, before + lane) + load(scores.lows, lane))
    floor = largest(least)
    for first in range(0, width, LANES):
        if largest(load(best, before + first) + load(scores.highs, first)) >= floor:
            for tag in range(first, min(first + LANES, len(scores.wide))):
                value = best[row, tag]
                if value + scores.highs[tag] >= floor:
                    for lane in range(0, width, LANES):
                        reach = load(scores.wide, tag * width + lane) + value
                        store(best, after + lane, maximum(load(best, after + lane), reach))


@subroutine
def _row_max(rows: Floats, row: int) -> np.float32:
    best = lanes(-np.inf)
    for lane in range(0, rows.shape[1], LANES):
        best = maximum(best, load(rows, row * rows.shape[1] + lane))
    return largest(best)


@kernel
def _viterbi(
    emissions: Floats,
    extra: Floats,
    scores: _Steps,
    into: Floats,
    sentence_starts: Indexes,
    sentences: Indexes,
    tags: Indexes,
    best: Floats,
) -> None:
    """`into` (K + 1, P) is the scores transposed, and then a row of zeros for a sentence's end."""
    count, width = scores.wide.shape
    for number in range(len(sentences)):
        start, end = sentence_starts[sentences[number]], sentence_starts[sentences[number] + 1]
        for token in range(start, end):
            step, lead = token - start, np.float32(0)
            if step:
                lead = _row_max(best, step - 1)
                _best_step(best, step - 1, scores, lead)
            for lane in range(0, width, LANES):
                reach = load(best, step * width + lane) if step else load(scores.wide, lane)
                own = load(emissions, token * width + lane) + load(extra, token * width + lane)
                store(best, step * width + lane, reach - lead + own)

        following = count
        for token in range(end - 1, start - 1, -1):
            step, first, winner, winning = token - start, 0, 0, np.float32(-np.inf)
            for lane in range(0, width, LANES):
                value = largest(load(best, step * width + lane) + load(into, following * width + lane))
                if value > winning:
                    first, winning = lane, value
            for tag in range(min(first + LANES, count) - 1, first - 1, -1):
                if best[step, tag] + into[following, tag] == winning:
                    winner = tag
            tags[token] = following = winner


@kernel
def _likeliest_tags(probabilities: Floats, sentence_starts: Indexes, tags: Indexes, doubtful: Indexes) -> int:
    """Give each token its likeliest tag. List the sentences where those may not be the best path, and count them."""
    count = 0
    for sentence in range(len(sentence_starts) - 1):
        doubt = np.float32(0)
        for token in range(np.uint64(sentence_starts[sentence]), np.uint64(sentence_starts[sentence + 1])):
            tag, share = 0, probabilities[token, 0]
            if share < 0.5:
                share = _row_max(probabilities, np.int64(token))
                while probabilities[token, tag] < share:
                    tag += 1
            tags[token] = tag
            doubt += np.float32(1) - share
        doubtful[count] = sentence
        count += int(doubt > _MOST_DOUBT)
    return count


def _steps(scores: NDArray[np.floating]) -> _Steps:
    possible = scores > IMPOSSIBLE
    is_wide = (possible.sum(axis=1) > LANES) & (len(scores) > FEW_TAGS)
    measure = possible.sum(axis=1).argmax()
    beyond = scores.astype(np.float64) - scores[measure]
    lows, highs = np.full((2, padded(len(scores))), -np.inf, np.float32)
    lows[np.flatnonzero(is_wide)] = beyond[is_wide].min(axis=1, where=possible[measure], initial=np.inf)
    highs[np.flatnonzero(is_wide)] = beyond[is_wide].max(axis=1, where=possible[is_wide], initial=-np.inf)
    narrow = np.where(is_wide[:, None], IMPOSSIBLE, scores)
    return _Steps(banded(narrow, IMPOSSIBLE), widened(scores, IMPOSSIBLE), lows, highs)


class Transitions:
    """The Markov model's `scores` (K, K) for the previous tag, and its `share` of a path's score, for decoding."""

    def __init__(self, tagset: TagSet, scores: Floats, share: float) -> None:
        scores, allowed = scores - scores.max(), tagset.allowed
        endings = widened(np.where(tagset.may_end, 0.0, IMPOSSIBLE)[None], 0)
        self.normalising = np.float32(share), Odds.of(scores.T, np.ones_like(allowed)), endings, len(scores)
        scores = np.where(allowed, share * scores, IMPOSSIBLE).astype(np.float32)
        self.scores = _steps(scores), widened(np.vstack([scores.T, np.zeros(len(scores))]), -np.inf)
        self.odds = np.exp(scores[OUTSIDE]), Odds.of(scores, allowed), Odds.of(scores.T, allowed.T)


class Chain:
    """Paths scored by  share * log p_markov + (1 - share) * log p_free,  up to a constant for each sentence.

    `markov` and `free` (n, P) are the two models' scores from the text.
    """

    def __init__(self, sentence_starts: Indexes, markov: Floats, free: Floats, transitions: Transitions) -> None:
        self._starts, self._emissions, self._transitions = sentence_starts, aligned_empty(*free.shape), transitions
        self._work_shape = int(np.diff(sentence_starts).max(initial=1)), free.shape[1]
        self._batches = Batches.of(sentence_starts)
        combine(markov, free, *transitions.normalising, self._batches, self._emissions, *self._room(3))

    def _room(self, tiles: int) -> tuple[Floats, Indexes]:
        return aligned_zeros(tiles * self._work_shape[1] * LANES), np.empty(self._work_shape[1], np.int32)

    def marginals(self, extra: Floats) -> Floats:
        """Each tag's probability (n, P), with `extra` added to the token scores."""
        probabilities, room = aligned_empty(*self._emissions.shape), self._room(3 + 2 * self._work_shape[0])
        forward_backward(self._emissions, extra, *self._transitions.odds, self._batches, probabilities, *room)
        return probabilities

    def _mend(self, tags: Indexes, sentences: Indexes, extra: Floats) -> Indexes:
        work = aligned_empty(*self._work_shape)
        _viterbi(self._emissions, extra, *self._transitions.scores, self._starts, sentences, tags, work)
        return tags

    def best_tags(self, extra: Floats) -> Indexes:
        return self._mend(np.empty(len(extra), np.int32), np.arange(len(self._starts) - 1, dtype=np.int32), extra)

    def decode(self, extra: Floats) -> tuple[Indexes, Floats]:
        """The best tags (n,), and the marginals. In most sentences the marginals settle the tags."""
        probabilities = self.marginals(extra)
        tags, doubtful = np.empty(len(extra), np.int32), np.empty(len(self._starts), np.int32)
        count = _likeliest_tags(probabilities, self._starts, tags, doubtful)
        return self._mend(tags, doubtful[:count], extra), probabilities
