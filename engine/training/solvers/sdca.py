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
from ...support.simd import IMPOSSIBLE, LANES, Floats, aligned_zeros
from .packing import Packed, unpacked
from .problem import Problem, Reached, Solution, Start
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
_SETTLED, _SURER, _QUICK_CHECKS = 0.999, 0.9999, 2
# After a change, the tokens less sure than each of these are visited in turn. The hard ones are few, and pass it on.
_RIPPLES = (_SURE, _SURE, 0.99, _SURE, _SETTLED, _SURE)
# Where the sure tokens are so many, the last check reads one in so many, and adds so many standard errors.
_WORTH_SAMPLING, _ONE_IN, _DEVIATIONS = 40_000, 8, 3
# float32 puts a floor under the gap: stop after this many checks without a new lowest.
_PATIENCE = 10
# Longer sweeps are cut up, so that a request to stop is heard soon.
_TOKENS_AT_ONCE = 4_000


def _initial_duals(problem: Problem, given: Floats | Packed | None) -> Floats:
    length, width, count = len(problem.tags), problem.width, problem.tag_count
    if given is not None and given.shape == (length, width) and given.dtype == np.float32:
        return cast(Floats, given)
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


def _initial_state(problem: Problem, start: Start | None) -> State:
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
        weights=aligned_zeros(problem.feature_count, width),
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
    return state


def _flagged(flags: Flags) -> Indexes:
    return np.flatnonzero(flags).astype(np.int32)


class _Ascent:
    """One run of the solver. Gaps are means over the tokens that count."""

    def __init__(self, problem: Problem, settings: Settings, start: Start | None, progress: Progress) -> None:
        self.state, self.tolerance = _initial_state(problem, start), settings.tolerance
        self.counts = problem.importance > 0
        self.run, self.done = _RUN, 0.0
        self._size = max(float(problem.importance.sum(dtype=np.float64)), 1e-9)
        self._generator, self._progress = np.random.default_rng(settings.seed), progress

    def _add_residuals(self, tokens: Indexes, tags: Indexes, plain_columns: int) -> None:
        for first in range(0, len(tokens), _TOKENS_AT_ONCE):
            self._progress("training", 0.0)
            add_residuals(self.state, tokens[first : first + _TOKENS_AT_ONCE], tags, plain_columns)

    def derive_weights(self, tags: Indexes) -> None:
        """From the duals, which are not those of a cold start."""
        self._add_residuals(np.arange(len(tags), dtype=np.int32), tags, self.state.plain.numbers.shape[1])
        apply_prior(self.state, 0)

    def take_weights(self, problem: Problem, earlier: Reached) -> Flags:
        """Derive those of new blocks, and copy the others. Flags the tokens whose features have changed."""
        state, plain, changed = self.state, self.state.plain.feature_count, np.zeros(len(problem.tags), bool)
        old, new = ({block.name: block for block in own.blocks} for own in (earlier, problem))
        for name in old.keys() ^ new.keys():
            changed[(new if name in new else old)[name].entries.tokens] = True
        state.weights[:plain], state.sureness[:] = earlier.weights[:plain], earlier.sureness
        self._add_residuals(_flagged(changed), problem.tags, 0)
        apply_prior(state, plain)
        for name, features, _ in problem.blocks:
            if name in old:
                state.weights[features] = earlier.weights[old[name].features]
        state.shared_weights[:] = earlier.shared_weights
        return changed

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

    def check(self, aim: float | None, is_quick: bool = False) -> float:
        """The gap, or a bound on it. Tokens that are not visited keep their last gaps.

        With an `aim`, those whose gaps were above it go first, with the unsure ones. A quick check ends as soon as the
        gap is above the tolerance. The many sure tokens have small, even gaps, so a sample may show that it is not.
        """
        gaps, unseen = self.state.gaps, self.counts.copy()
        had_gap = gaps > (aim or 0)
        for level in () if aim is None else (_SETTLED, _SURER):
            suspects = _flagged(unseen & (had_gap | self._unsure(level)))
            self._visit(suspects, math.inf)
            unseen[suspects] = False
            if is_quick and (gap := self._mean(gaps)) > self.tolerance:
                return gap
            others = _flagged(unseen)
            if len(others) >= _WORTH_SAMPLING and (gap := self._mean(gaps[~unseen])) < self.tolerance:
                self._visit(sample := others[::_ONE_IN].copy(), math.inf)
                doubt = _DEVIATIONS * float(np.linalg.norm(gaps[sample])) / self._size
                if (gap := gap + _ONE_IN * (self._mean(gaps[sample]) + doubt)) <= self.tolerance:
                    return gap
        self._visit(_flagged(unseen), math.inf)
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
        for level in _RIPPLES:
            tokens = _flagged(changed | self._unsure(level))
            self._visit(self._shuffled(tokens, 1 if level == _SURE else self.run), tolerance * _AIM)
        # The gaps just seen were closed, and about half of that comes back.
        gap = self._mean(self.state.gaps)
        return gap if gap / 2 > tolerance else self.check(tolerance, is_quick=True)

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
    """Stop once the mean duality gap is within `settings.tolerance`. Duals that are not packed are changed in place."""
    ascent, tolerance = _Ascent(problem, settings, start, progress), settings.tolerance
    state = ascent.state
    earlier = start.reached if start and start.reached and start.reached.key == problem.key else None
    if earlier:
        gaps = [ascent.take_in(ascent.take_weights(problem, earlier))]
    else:
        if start:
            ascent.derive_weights(problem.tags)
        else:
            ascent.improve(_flagged(ascent.counts), 0.01)
        gaps = [ascent.check(None)]
    while gaps[-1] > tolerance and len(gaps) <= settings.max_iterations:
        if len(gaps) - np.argmin(gaps) > _PATIENCE:
            break
        ascent.done = max(ascent.done, math.log(gaps[0] / gaps[-1]) / math.log(gaps[0] / tolerance))
        aim = max(gaps[-1] * _REDUCTION, tolerance * _AIM)
        ascent.reduce_gap(aim)
        is_quick = earlier is not None and len(gaps) <= _QUICK_CHECKS and len(gaps) < settings.max_iterations
        gaps.append(ascent.check(aim, is_quick))
        if gaps[-1] > _SLOW * gaps[-2]:
            ascent.run = 1
    reached = Reached(problem.key, problem.blocks, state.weights, state.shared_weights, state.sureness)
    later = Start(state.duals, problem.tags, reached if problem.key else None)
    return Solution(state.weights, state.shared_weights.astype(np.float32), later, gaps[-1])
