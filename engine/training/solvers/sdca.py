"""Stochastic dual coordinate ascent (Shalev-Shwartz and Zhang) for `Problem`.

Each token has a dual variable a[i], a distribution over tags. With r[i] = importance[i] * (onehot(tags[i]) - a[i]),

    W = X.T @ r @ covariance        theta = shared_variance * sum_i G[i] @ r[i]

and the duality gap is  sum_i importance[i] * KL(a[i] || p[i]),  which bounds the distance from the optimum.
The duals belong to tokens, not features, so they stay valid when the features change: that is the warm start.
Most tokens soon have no gap, and the work goes to those that do.
"""

import math

import numpy as np

from ...corpus import Indexes
from ...model.settings import Settings
from ...support.progress import Progress
from ...support.simd import IMPOSSIBLE, Floats, aligned_empty, aligned_zeros
from .problem import Problem, Solution
from .sdca_kernels import SCRATCH_ROWS, State, rebuild_weights, sweep

# Between two checks of all tokens, aim to cut the gap to this share.
_REDUCTION = 0.005
_MOST_SWEEPS = 40
# Neighbours lie close in memory, so they are visited in runs. But they are also alike, which slows a hard problem:
# once a round leaves more than this share of the gap, tokens are shuffled one by one.
_RUN, _SLOW = 4, 0.25
# A token less sure of its tag than this regains a gap whenever others move, so it is visited again and again.
_SURE = 0.93
# float32 puts a floor under the gap: stop after this many checks without a new lowest.
_PATIENCE = 10
# Longer sweeps are cut up, so that a request to stop is heard soon.
_TOKENS_AT_ONCE = 30_000


def _initial_duals(problem: Problem, given: Floats | None) -> Floats:
    (length, _, width), count = problem.shared.shape, problem.tag_count
    if given is not None and given.shape == (length, width) and given.dtype == np.float32:
        duals = aligned_empty(length, width)
        duals[:] = given
        return duals
    duals = aligned_zeros(length, width)
    if given is None or given.shape != (length, count):
        duals[np.arange(length), problem.tags] = 1
    else:
        # Rounding left the sums off 1, which the solver would never put right.
        duals[:, :count] = given
        duals /= np.einsum("ik->i", duals)[:, None]
    return duals


def _initial_state(problem: Problem, duals: Floats | None, progress: Progress) -> State:
    (length, shared_count, width), count = problem.shared.shape, problem.tag_count
    padding = np.where(np.arange(width) < count, 0, IMPOSSIBLE).astype(np.float32)[None]
    state = State(
        rows=problem.rows,
        plain=np.zeros((length, 0), np.uint32) if problem.plain is None else problem.plain,
        shared=problem.shared,
        importance=problem.importance,
        covariance=aligned_zeros(count, width),
        shared_variance=np.float32(problem.shared_variance),
        offsets=padding if problem.offsets is None else problem.offsets + padding,
        norms=np.empty(length, np.float32),
        weights=aligned_zeros(problem.feature_count, width),
        shared_weights=np.zeros(shared_count),
        duals=_initial_duals(problem, duals),
        gaps=np.zeros(length, np.float32),
        sureness=np.ones(length, np.float32),
        scratch=aligned_zeros(SCRATCH_ROWS, width),
    )
    state.covariance[:, :count] = problem.covariance
    for first in range(0, length, _TOKENS_AT_ONCE):
        progress("training", 0.0)
        rebuild_weights(state, problem.tags, first, min(first + _TOKENS_AT_ONCE, length))
    return state


def _shuffled(tokens: Indexes, run: int, generator: np.random.Generator) -> Indexes:
    runs = generator.permutation(-(-len(tokens) // run))
    places = (runs[:, None] * run + np.arange(run)).ravel()
    return tokens[places[places < len(tokens)]]


def solve(problem: Problem, settings: Settings, duals: Floats | None, progress: Progress) -> Solution:
    """Stop once the mean duality gap is within `settings.tolerance`. `duals` is not changed."""
    state, generator = _initial_state(problem, duals, progress), np.random.default_rng(settings.seed)
    tokens = np.flatnonzero(problem.importance).astype(np.int32)
    size, done, run = max(float(problem.importance.sum(dtype=np.float64)), 1e-9), 0.0, _RUN

    def visit(order: Indexes, threshold: float) -> float:
        for first in range(0, len(order), _TOKENS_AT_ONCE):
            progress("training", done)
            sweep(state, order[first : first + _TOKENS_AT_ONCE], threshold)
        return float(state.gaps.sum(dtype=np.float64)) / size

    if duals is None:
        visit(_shuffled(tokens, run, generator), 0.01)
    gaps = [visit(tokens, math.inf)]
    while gaps[-1] > settings.tolerance and len(gaps) <= settings.max_iterations:
        if len(gaps) - np.argmin(gaps) > _PATIENCE:
            break
        done = max(done, math.log(gaps[0] / gaps[-1]) / math.log(gaps[0] / settings.tolerance))
        aim = max(gaps[-1] * _REDUCTION, settings.tolerance * 0.7)
        active = np.flatnonzero(state.gaps > aim).astype(np.int32)
        for number in range(_MOST_SWEEPS):
            seen = visit(_shuffled(active, run, generator), aim)
            active = active[state.gaps[active] > aim]
            # The gaps just seen were closed, but about half of that comes back.
            if seen - state.gaps[active].sum(dtype=np.float64) / size / 2 <= aim:
                break
            if number % 3 == 0:
                active = np.flatnonzero((state.gaps > aim) | (state.sureness < _SURE)).astype(np.int32)
        gaps.append(visit(tokens, math.inf))
        if gaps[-1] > _SLOW * gaps[-2]:
            run = 1
    return Solution(state.weights, state.shared_weights.astype(np.float32), state.duals, gaps[-1])
