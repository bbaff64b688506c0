"""Stochastic dual coordinate ascent (Shalev-Shwartz and Zhang) for `Problem`.

Each token has a dual variable a[i], a distribution over tags. With r[i] = importance[i] * (onehot(tags[i]) - a[i]),

    W = X.T @ r @ covariance        theta = shared_variance * sum_i G[i] @ r[i]

and the duality gap is  sum_i importance[i] * KL(a[i] || p[i]),  which bounds the distance from the optimum.
The duals belong to tokens, not features, so they stay valid when the features change: that is the warm start.
Most tokens soon have no gap, and the work goes to those that do.
"""

import math
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ...corpus import Flags, Indexes
from ...corpus.tagset import OUTSIDE
from ...features.matrix import plain_rows
from ...model.settings import Settings
from ...support.banded import FEW_TAGS, banded, widened
from ...support.progress import Progress
from ...support.simd import IMPOSSIBLE, LANES, Floats, aligned_empty, aligned_zeros
from .packing import Packed, unpacked
from .problem import Problem, Solution, Start
from .sdca_kernels import SCRATCH_ROWS, Covariance, State, add_residuals, apply_prior, sweep

# Between two checks of all tokens, aim to cut the gap to this share, but to no less than this share of the tolerance.
_REDUCTION, _AIM = 0.005, 0.7
_MOST_SWEEPS = 40
# Neighbours lie close in memory, so they are visited in runs. But they are also alike, which slows a hard problem:
# once a round leaves more than this share of the gap, tokens are shuffled one by one.
_RUN, _SLOW = 4, 0.25
# A token less sure of its tag than this regains a gap whenever others move, so it is visited again and again.
_SURE, _HARD_SWEEPS = 0.93, 2
# A small change leaves next to no gap at tokens that are surer than this, so the first checks after one try the others
# first. Later checks may not: together the sure tokens pull at the common features, and must keep up.
_SETTLED, _QUICK_CHECKS = 0.999, 2
# Where the sure tokens are so many, the last check reads one in so many, and adds so many standard errors.
_WORTH_SAMPLING, _ONE_IN, _DEVIATIONS = 40_000, 8, 3
# float32 puts a floor under the gap: stop after this many checks without a new lowest.
_PATIENCE = 10
# Longer sweeps are cut up, so that a request to stop is heard soon.
_TOKENS_AT_ONCE = 10_000


def _initial_duals(problem: Problem, given: Floats | Packed | None) -> Floats:
    length, width, count = len(problem.tags), problem.width, problem.tag_count
    if given is not None and given.shape == (length, width) and given.dtype == np.float32:
        duals = aligned_empty(length, width)
        duals[:] = given
        return duals
    if given is not None and given.shape == (length, count) and given.dtype == np.uint16:
        return unpacked(cast(Packed, given))
    duals = aligned_zeros(length, width)
    duals[np.arange(length), problem.tags] = 1
    return duals


def _in_parts(covariance: NDArray[np.float64]) -> Covariance:
    """Any covariance can be written so. The prior's leaves a narrow band."""
    tags = np.arange(len(covariance))
    tile = covariance[LANES : 2 * LANES, 3 * LANES : 4 * LANES] if len(tags) > FEW_TAGS else np.zeros((LANES, LANES))
    tiled = (tags != OUTSIDE).astype(np.float64)
    band = covariance - np.outer(tiled, tiled) * tile[np.ix_(tags % LANES, tags % LANES)]
    typical = covariance.diagonal()[:2].astype(np.float32).mean()
    return Covariance(banded(band), widened(tile, 0), widened(tiled[None], 0), typical)


def _initial_state(problem: Problem, start: Start | None, progress: Progress) -> State:
    length, width, count = len(problem.tags), problem.width, problem.tag_count
    state = State(
        rows=problem.rows,
        plain=problem.plain or plain_rows(length, [], []),
        shared=problem.shared,
        shared_rows=problem.shared_rows,
        importance=problem.importance,
        covariance=_in_parts(problem.covariance),
        shared_variance=np.float32(problem.shared_variance),
        offsets=aligned_zeros(1, width) if problem.offsets is None else np.ascontiguousarray(problem.offsets),
        padding=np.where(np.arange(width) < count, 0, IMPOSSIBLE).astype(np.float32),
        norms=np.empty(length, np.float32),
        weights=aligned_empty(problem.feature_count, width),
        shared_weights=np.zeros(problem.shared_count),
        duals=_initial_duals(problem, start and start.duals),
        gaps=np.zeros(length, np.float32),
        sureness=np.ones(length, np.float32),
        one_hot=(np.arange(2 * width) == width).astype(np.float32),
        scratch=aligned_zeros(SCRATCH_ROWS, width),
    )
    if start and start.tags is not None:
        # A token whose tag has changed starts anew, or it would pull at all its features with full force.
        changed = np.flatnonzero(start.tags != problem.tags)
        state.duals[changed] = np.arange(width) == problem.tags[changed, None]
    kept = state.weights[:0] if start is None or start.plain_weights is None else start.plain_weights
    state.weights[: len(kept)], state.weights[len(kept) :] = kept, 0
    plain_columns = 0 if len(kept) else state.plain.numbers.shape[1]
    for first in range(0, length, _TOKENS_AT_ONCE):
        progress("training", 0.0)
        add_residuals(state, problem.tags, first, min(first + _TOKENS_AT_ONCE, length), plain_columns)
    if start:
        apply_prior(state, len(kept))
    return state


def _flagged(flags: Flags) -> Indexes:
    return np.flatnonzero(flags).astype(np.int32)


class _Ascent:
    """One run of the solver. Gaps are means over the tokens that count."""

    def __init__(self, problem: Problem, settings: Settings, start: Start | None, progress: Progress) -> None:
        self.state, self.tolerance = _initial_state(problem, start, progress), settings.tolerance
        self.counts = problem.importance > 0
        self.run, self.done = _RUN, 0.0
        self._size = max(float(problem.importance.sum(dtype=np.float64)), 1e-9)
        self._generator, self._progress = np.random.default_rng(settings.seed), progress

    def _visit(self, order: Indexes, threshold: float) -> None:
        for first in range(0, len(order), _TOKENS_AT_ONCE):
            self._progress("training", self.done)
            sweep(self.state, order[first : first + _TOKENS_AT_ONCE], threshold)

    def _mean(self, gaps: Floats) -> float:
        return float(gaps.sum(dtype=np.float64)) / self._size

    def _shuffled(self, tokens: Indexes, run: int) -> Indexes:
        runs = self._generator.permutation(-(-len(tokens) // run))
        places = (runs[:, None] * run + np.arange(run)).ravel()
        return tokens[places[places < len(tokens)]]

    def _unsure(self, level: float) -> Flags:
        return (self.state.sureness < level) & self.counts

    def suspects(self, aim: float) -> Flags:
        return (self.state.gaps > aim) | self._unsure(_SETTLED)

    def check(self, suspects: Flags | None, is_quick: bool) -> float:
        """The gap, or a bound on it. Tokens that are not visited keep their last gaps.

        A quick check ends at the `suspects` if they alone put it above the tolerance. The many others are sure of
        their tags and have small, even gaps, so a sample of them may show that it is not.
        """
        gaps, others = self.state.gaps, _flagged(self.counts if suspects is None else self.counts & ~suspects)
        if suspects is not None:
            self._visit(_flagged(suspects), math.inf)
            if is_quick and (gap := self._mean(gaps)) > self.tolerance:
                return gap
            if len(others) >= _WORTH_SAMPLING and (gap := self._mean(gaps[suspects])) < self.tolerance:
                self._visit(sample := others[::_ONE_IN].copy(), math.inf)
                doubt = _DEVIATIONS * float(np.linalg.norm(gaps[sample])) / self._size
                if (gap := gap + _ONE_IN * (self._mean(gaps[sample]) + doubt)) <= self.tolerance:
                    return gap
        self._visit(others, math.inf)
        return self._mean(gaps)

    def improve(self, tokens: Indexes, threshold: float) -> None:
        """Close these tokens' gaps that are above the threshold; then again, for the few hard ones among them."""
        self._visit(self._shuffled(tokens, self.run), threshold)
        hard = tokens[self.state.sureness[tokens] < _SURE]
        for _ in range(_HARD_SWEEPS if 2 * len(hard) <= len(tokens) else 0):
            self._visit(self._shuffled(hard, 1), threshold)

    def take_in(self, changed: Flags) -> float:
        """Improve the changed tokens, and then ever more of those that they disturb. Returns the gap that was met."""
        changed, tolerance = changed & self.counts, self.tolerance
        self.improve(_flagged(changed), tolerance)
        for _ in range(_HARD_SWEEPS):
            self._visit(self._shuffled(_flagged(changed | self._unsure(_SURE)), 1), tolerance)
        self.improve(_flagged(self.suspects(tolerance)), tolerance * _AIM)
        gap = self._mean(self.state.gaps)
        return gap if gap > tolerance else self.check(self.suspects(tolerance), is_quick=True)

    def reduce_gap(self, aim: float) -> None:
        """Improve the tokens that have a gap, until the whole is likely to be within `aim`."""
        gaps = self.state.gaps
        active = _flagged(gaps > aim)
        for number in range(_MOST_SWEEPS):
            self.improve(active, aim)
            active = active[gaps[active] > aim]
            # The gaps just seen were closed, but about half of that comes back.
            if self._mean(gaps) - self._mean(gaps[active]) / 2 <= aim:
                break
            if number % 3 == 0:
                active = _flagged((gaps > aim) | self._unsure(_SURE))


def solve(problem: Problem, settings: Settings, start: Start | None, progress: Progress) -> Solution:
    """Stop once the mean duality gap is within `settings.tolerance`. `start` is not changed."""
    if start and start.key != problem.key:
        start = Start(start.duals, start.tags)
    ascent, tolerance = _Ascent(problem, settings, start, progress), settings.tolerance
    state = ascent.state
    if start is None:
        ascent.improve(_flagged(ascent.counts), 0.01)
    norms = start and start.norms
    gaps = [ascent.check(None, is_quick=False) if norms is None else ascent.take_in(norms != state.norms)]
    while gaps[-1] > tolerance and len(gaps) <= settings.max_iterations:
        if len(gaps) - np.argmin(gaps) > _PATIENCE:
            break
        ascent.done = max(ascent.done, math.log(gaps[0] / gaps[-1]) / math.log(gaps[0] / tolerance))
        aim = max(gaps[-1] * _REDUCTION, tolerance * _AIM)
        ascent.reduce_gap(aim)
        is_quick = norms is not None and len(gaps) <= _QUICK_CHECKS and len(gaps) < settings.max_iterations
        gaps.append(ascent.check(ascent.suspects(aim), is_quick))
        if gaps[-1] > _SLOW * gaps[-2]:
            ascent.run = 1
    later = Start(state.duals, problem.tags, problem.key, state.weights[: state.plain.feature_count], state.norms)
    return Solution(state.weights, state.shared_weights.astype(np.float32), later, gaps[-1])
