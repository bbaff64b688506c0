"""Viterbi and forward-backward where a path's score is a sum of token scores and fixed transition scores.

This is the fast path. `lattice` decodes every model, and gives the same result for these.

With many tags, a step costs far less than tags x tags. A tag inside a span leads only to its own label's tags, a
narrow band. A tag that ends a span leads to many, but at most tokens it is too unlikely to matter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...corpus.tagset import TagSet
from ...support.banded import FEW_TAGS, Banded, banded, times_banded, widened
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
    padded,
    store,
    subroutine,
    total,
)

# A tag is passed over if it adds less than this share to every sum.
_NEGLIGIBLE = np.float32(1e-6)
# A path is wrong no more often than its tags are, all told. Below one half, no other path can be as likely.
_MOST_DOUBT = 0.49


class _Steps(NamedTuple):
    """A (K, K) matrix of scores, or of their odds. The rows with many entries are in `wide`, and the others in `band`.

    Against one row that serves as the measure, the entries of a wide row lie between its `lows` and its `highs` (P,).
    """

    band: Banded
    wide: Floats
    lows: Floats
    highs: Floats


@subroutine
def _sum_step(rows: Floats, row: int, odds: _Steps, sums: Floats, to: int, picked: Indexes) -> None:
    """sums[to] = rows[row] @ odds. `picked` (P,) is room for the wide rows that matter."""
    times_banded(rows, row, odds.band, sums, to)
    width, least = rows.shape[1], lanes(0.0)
    if width <= FEW_TAGS:
        return
    for lane in range(0, width, LANES):
        least = maximum(least, load(rows, row * width + lane) * load(odds.lows, lane))
    floor, count = largest(least) * _NEGLIGIBLE, 0
    for first in range(0, width, LANES):
        if largest(load(rows, row * width + first) * load(odds.highs, first)) > floor:
            for tag in range(np.uint64(first), np.uint64(first + LANES)):
                picked[np.uint64(count)] = tag
                count += rows[np.uint64(row), tag] * odds.highs[tag] > floor
    # Four vectors at a time, so that no addition waits for another. Past the row's end, its last is repeated.
    for a in range(0, width, 4 * LANES):
        b, c, d = min(a + LANES, width - LANES), min(a + 2 * LANES, width - LANES), min(a + 3 * LANES, width - LANES)
        own = to * width
        w, x, y, z = load(sums, own + a), load(sums, own + b), load(sums, own + c), load(sums, own + d)
        for number in range(count):
            at, value = picked[number] * width, broadcast(rows, row * width + picked[number])
            w, x = w + load(odds.wide, at + a) * value, x + load(odds.wide, at + b) * value
            y, z = y + load(odds.wide, at + c) * value, z + load(odds.wide, at + d) * value
        store(sums, own + a, w)
        store(sums, own + b, x)
        store(sums, own + c, y)
        store(sums, own + d, z)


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
    odds_into: _Steps,
    endings: Floats,
    sentence_starts: Indexes,
    emissions: Floats,
    work: Floats,
    picked: Indexes,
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
            _sum_step(odds, step, odds_into, normalisers, step, picked)
        for at in range(0, (last - start + 1) * width, LANES):
            own = load(markov, start * width + at) * share + load(free, start * width + at) * (np.float32(1) - share)
            beyond = at - (last - start) * width
            charge = log(load(normalisers, at)) * -share if beyond < 0 else load(endings, beyond)
            store(emissions, start * width + at, own + charge)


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
def _forward_backward(
    emissions: Floats,
    extra: Floats,
    odds: _Steps,
    odds_into: _Steps,
    sentence_starts: Indexes,
    probabilities: Floats,
    work: Floats,
    picked: Indexes,
) -> None:
    width, likely, ahead, rest, behind = emissions.shape[1], work[0], work[1], work[2], work[3]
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
            store(ahead, lane, load(odds.wide, lane))
            store(rest, last * width + lane, lanes(1.0))
        # Each step waits for the one before, so the two directions take turns.
        for step in range(last + 1):
            _share_out(ahead, step, likely, step, ahead, step)
            if step < last:
                _share_out(rest, last - step, likely, last - step, behind, 0)
                _sum_step(ahead, step, odds, ahead, step + 1, picked)
                _sum_step(behind, 0, odds_into, rest, last - step - 1, picked)
        for step in range(last + 1):
            _share_out(ahead, step, rest, step, probabilities, start + step)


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


def _steps(scores: NDArray[np.floating], as_odds: bool) -> _Steps:
    possible = scores > IMPOSSIBLE
    is_wide = (possible.sum(axis=1) > LANES) & (len(scores) > FEW_TAGS)
    measure = possible.sum(axis=1).argmax()
    beyond = scores.astype(np.float64) - scores[measure]
    lows, highs = np.full((2, padded(len(scores))), -np.inf)
    lows[np.flatnonzero(is_wide)] = beyond[is_wide].min(axis=1, where=possible[measure], initial=np.inf)
    highs[np.flatnonzero(is_wide)] = beyond[is_wide].max(axis=1, where=possible[is_wide], initial=-np.inf)
    narrow, absent = np.where(is_wide[:, None], IMPOSSIBLE, scores), 0 if as_odds else IMPOSSIBLE
    if as_odds:
        # The cap keeps products finite. It is more than the ratio of any two shares.
        narrow, scores, lows, highs = (np.exp(np.minimum(each, 80)) for each in (narrow, scores, lows, highs))
    return _Steps(banded(narrow, absent), widened(scores, absent), lows.astype(np.float32), highs.astype(np.float32))


class Transitions:
    """The Markov model's `scores` (K, K) for the previous tag, and its `share` of a path's score, for decoding."""

    def __init__(self, tagset: TagSet, scores: Floats, share: float) -> None:
        self.share, scores = np.float32(share), scores - scores.max()
        self.normalising = _steps(scores.T, as_odds=True)
        self.endings = widened(np.where(tagset.may_end, 0.0, IMPOSSIBLE)[None], 0)
        scores = np.where(tagset.allowed, share * scores, IMPOSSIBLE)
        self.scores = _steps(scores, as_odds=False), widened(np.vstack([scores.T, np.zeros(len(scores))]), -np.inf)
        self.odds = _steps(scores, as_odds=True), _steps(scores.T, as_odds=True)


class Chain:
    """Paths scored by  share * log p_markov + (1 - share) * log p_free,  up to a constant for each sentence.

    `markov` and `free` (n, P) are the two models' scores from the text.
    """

    def __init__(self, sentence_starts: Indexes, markov: Floats, free: Floats, transitions: Transitions) -> None:
        self._starts, self._emissions, self._transitions = sentence_starts, aligned_empty(*free.shape), transitions
        self._work_shape = int(np.diff(sentence_starts).max(initial=1)), free.shape[1]
        given = transitions.share, transitions.normalising, transitions.endings
        _combine(markov, free, *given, sentence_starts, self._emissions, *self._work(2))

    def _work(self, count: int) -> tuple[Floats, Indexes]:
        return aligned_empty(count, *self._work_shape), np.empty(self._work_shape[1], np.int32)

    def marginals(self, extra: Floats) -> Floats:
        """Each tag's probability (n, P), with `extra` added to the token scores."""
        probabilities = aligned_empty(*self._emissions.shape)
        _forward_backward(self._emissions, extra, *self._transitions.odds, self._starts, probabilities, *self._work(4))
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
