"""The inner loops of dual coordinate ascent. See `sdca` for the method, and `problem` for the arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...features.matrix import PlainRows, Rows
from ...support.banded import FEW_TAGS, Banded, times_banded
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
    prefetch,
    store,
    subroutine,
    three_vectors,
    total,
)

SCRATCH_ROWS = 7
_LOG_P, _NEW, _CHANGE, _SPREAD, _PULL, _DAMPING, _SUMS = range(SCRATCH_ROWS)
_MOST_NEWTON_STEPS = 30
# Steps overshoot a little, as if the prior's curvature were this share of what it is. Any share over 1/2 ascends.
_RELAXATION = np.float32(0.75)
# A token this sure tries p as its dual, and keeps it if the prior takes no more than this share of the gain.
_SURE_ENOUGH, _SMALL_COST = np.float32(0.99), np.float32(0.3)


class Covariance(NamedTuple):
    """Entry (i, j) is  band[i, j] + tiled[i] * tiled[j] * tile[i % LANES, j % LANES].

    Tags of different labels covary by their places alone, and places recur within a vector. So one tile stands for all
    that is far from the diagonal. `typical` is a tag's variance.
    """

    band: Banded
    tile: Floats
    tiled: Floats
    typical: np.float32


class State(NamedTuple):
    """`offsets` has a row for each token, or one for all. `padding` (P,) bars the lanes past K.

    `gaps` and `sureness` (n,) hold each token's duality gap and highest probability as of its last visit.
    `one_hot` (2P,) is 1 at P: the P lanes from P - k on are tag k's row.
    """

    rows: Rows
    plain: PlainRows
    shared: Floats
    shared_rows: NDArray[np.uint32]
    importance: Floats
    covariance: Covariance
    shared_variance: np.float32
    offsets: Floats
    padding: Floats
    weights: Floats
    shared_weights: NDArray[np.float64]
    duals: Floats
    gaps: Floats
    sureness: Floats
    one_hot: Floats
    scratch: Floats


@subroutine
def _plain_feature(plain: PlainRows, token: int, column: int) -> np.uint32:
    return np.uint32(plain.firsts[np.uint32(column)] + plain.numbers[np.uint32(token), np.uint32(column)])


@subroutine
def _dot_change(array: Floats, row: int, scratch: Floats) -> np.float32:
    width, value = scratch.shape[1], lanes(0.0)
    for lane in range(0, width, LANES):
        value = value + load(array, row * width + lane) * load(scratch, _CHANGE * width + lane)
    return total(value)


@subroutine
def _spread(rows: Floats, row: int, covariance: Covariance, scratch: Floats) -> None:
    """Leave rows[row] @ covariance in its scratch row."""
    width, tiled = scratch.shape[1], covariance.tiled
    times_banded(rows, row, covariance.band, scratch, _SPREAD)
    if width > FEW_TAGS:
        sums, common = lanes(0.0), lanes(0.0)
        for lane in range(0, width, LANES):
            sums = sums + load(rows, row * width + lane) * load(tiled, lane)
        store(scratch, _SUMS * width, sums)
        for lane in range(LANES):
            common = common + load(covariance.tile, lane * LANES) * broadcast(scratch, _SUMS * width + lane)
        for lane in range(0, width, LANES):
            store(scratch, _SPREAD * width + lane, load(scratch, _SPREAD * width + lane) + common * load(tiled, lane))


@subroutine
def _subtract(state: State, token: int, scratch_row: int, plain_columns: int) -> None:
    """Take that scratch row off the weights of the token's features, and move theta by the change in its dual."""
    rows, weights, scratch = state.rows, state.weights, state.scratch
    width, importance, lane = weights.shape[1], state.importance[token], 0
    first, last = np.uint64(rows.starts[token]), np.uint64(rows.ends[token])
    while lane + 3 * LANES <= width:
        own = scratch_row * width + lane
        a, b = load(scratch, own) * importance, load(scratch, own + LANES) * importance
        c = load(scratch, own + 2 * LANES) * importance
        for column in range(plain_columns):
            at = _plain_feature(state.plain, token, column) * width + lane
            store(weights, at, load(weights, at) - a)
            store(weights, at + LANES, load(weights, at + LANES) - b)
            store(weights, at + 2 * LANES, load(weights, at + 2 * LANES) - c)
        for entry in range(first, last):
            at, value = rows.features[entry] * width + lane, rows.values[entry]
            store(weights, at, load(weights, at) - a * value)
            store(weights, at + LANES, load(weights, at + LANES) - b * value)
            store(weights, at + 2 * LANES, load(weights, at + 2 * LANES) - c * value)
        lane += 3 * LANES
    for rest in range(lane, width, LANES):
        a = load(scratch, scratch_row * width + rest) * importance
        for column in range(plain_columns):
            at = _plain_feature(state.plain, token, column) * width + rest
            store(weights, at, load(weights, at) - a)
        for entry in range(first, last):
            at = rows.features[entry] * width + rest
            store(weights, at, load(weights, at) - a * rows.values[entry])
    for index in range(len(state.shared_weights)):
        along = _dot_change(state.shared, state.shared_rows[token, index], scratch)
        state.shared_weights[index] -= state.shared_variance * importance * along


@subroutine
def _fetch_weights(state: State, token: int, plain_columns: int) -> None:
    rows, weights, width = state.rows, state.weights, state.weights.shape[1]
    for column in range(plain_columns):
        at = _plain_feature(state.plain, token, column) * width
        prefetch(weights, at)
        prefetch(weights, at + width - 1)
    for entry in range(np.uint64(rows.starts[token]), np.uint64(rows.ends[token])):
        prefetch(weights, rows.features[entry] * width)
        prefetch(weights, rows.features[entry] * width + width - 1)
    for index in range(len(state.shared_weights)):
        prefetch(state.shared, state.shared_rows[token, index] * width)
        prefetch(state.shared, state.shared_rows[token, index] * width + width - 1)


@kernel
def add_residuals(state: State, tokens: Indexes, tags: Indexes, plain_columns: int) -> None:
    """Add these tokens' share of X.T @ r to the weights, and of theta."""
    scratch, width = state.scratch, state.duals.shape[1]
    for position in range(len(tokens)):
        token = tokens[position]
        if state.duals[token, tags[token]] != 1:
            _fetch_weights(state, tokens[min(position + 1, len(tokens) - 1)], plain_columns)
            for lane in range(0, width, LANES):
                gold = load(state.one_hot, width - tags[token] + lane)
                store(scratch, _CHANGE * width + lane, load(state.duals, token * width + lane) - gold)
            _subtract(state, token, _CHANGE, plain_columns)


@kernel
def apply_prior(state: State, first: int) -> None:
    """Multiply the weights, from this row on, by the covariance."""
    weights, scratch, width = state.weights, state.scratch, state.weights.shape[1]
    for row in range(first, len(weights)):
        _spread(weights, row, state.covariance, scratch)
        for lane in range(0, width, LANES):
            store(weights, row * width + lane, load(scratch, _SPREAD * width + lane))


@subroutine
def _score(state: State, token: int) -> None:
    """Leave the token's tag scores in the scratch row for log p."""
    rows, weights, scores = state.rows, state.weights, state.scratch
    first, last = np.uint64(rows.starts[token]), np.uint64(rows.ends[token])
    width, shared_count = weights.shape[1], len(state.shared_weights)
    for lane in range(0, width, 3 * LANES):
        (a, b, c), x, y, z = three_vectors(lane, width), lanes(0.0), lanes(0.0), lanes(0.0)
        for column in range(state.plain.numbers.shape[1]):
            at = _plain_feature(state.plain, token, column) * width
            x, y, z = x + load(weights, at + a), y + load(weights, at + b), z + load(weights, at + c)
        for entry in range(first, last):
            at, value = rows.features[entry] * width, rows.values[entry]
            x = x + load(weights, at + a) * value
            y = y + load(weights, at + b) * value
            z = z + load(weights, at + c) * value
        store(scores, a, x)
        store(scores, b, y)
        store(scores, c, z)
    given = min(token, len(state.offsets) - 1) * width
    for lane in range(0, width, LANES):
        a = load(scores, lane) + load(state.offsets, given + lane) + load(state.padding, lane)
        for index in range(shared_count):
            a = a + load(state.shared, state.shared_rows[token, index] * width + lane) * state.shared_weights[index]
        store(scores, lane, a)


@subroutine
def _measure(state: State, token: int) -> None:
    """Turn the scores into log p, and record the token's gap. The row for the pull is left with p / sureness."""
    scores, width = state.scratch, state.duals.shape[1]
    best, mass, divergence = lanes(-np.inf), lanes(0.0), lanes(0.0)
    for lane in range(0, width, LANES):
        best = maximum(best, load(scores, lane))
    top = largest(best)
    for lane in range(0, width, LANES):
        odds = exp(load(scores, lane) - top)
        store(scores, _PULL * width + lane, odds)
        mass = mass + odds
    log_mass, highest = log(total(mass)), np.float32(1) / total(mass)
    # KL(dual || p), written as a sum of non-negative terms so that float32 can resolve it.
    for lane in range(0, width, LANES):
        dual, log_p = load(state.duals, token * width + lane), maximum(load(scores, lane) - top - log_mass, -40.0)
        divergence = divergence + dual * (log(dual) - log_p) + (load(scores, _PULL * width + lane) * highest - dual)
        store(scores, lane, log_p)
    state.gaps[token], state.sureness[token] = total(divergence) * state.importance[token], highest


@subroutine
def _newton_step(duals: Floats, token: int, curvature: np.float32, scratch: Floats) -> np.float32:
    """One step toward  log(new) + curvature * (new - dual) = log p - shift,  sum(new) = 1.

    Returns an estimate of the gap that the step leaves.
    """
    width, one = duals.shape[1], np.float32(1)
    pulled, free, mass, left = lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0)
    for lane in range(0, width, LANES):
        new = load(scratch, _NEW * width + lane)
        pull = load(scratch, lane) - log(new) - (new - load(duals, token * width + lane)) * curvature
        damping = 1.0 / (new * curvature + 1.0)
        store(scratch, _PULL * width + lane, pull)
        store(scratch, _DAMPING * width + lane, damping)
        pulled, free = pulled + new * damping * pull, free + new * damping
    shift, small = total(pulled) / total(free), np.float32(0.5) / (curvature + one)
    for lane in range(0, width, LANES):
        new = load(scratch, _NEW * width + lane)
        step = (load(scratch, _PULL * width + lane) - shift) * load(scratch, _DAMPING * width + lane)
        # The equation is nearly linear in a large value and in the log of a small one: step in whichever applies.
        moved = maximum(new * (step + 1.0), minimum(new * exp(step), maximum(new, small)))
        store(scratch, _NEW * width + lane, moved)
        mass = mass + moved
        error = maximum(new, moved) * step * step * minimum(step * step, 1.0)
        left = left + error * (maximum(new, moved) * curvature + 1.0)
    rescale = one / total(mass)
    for lane in range(0, width, LANES):
        new = load(scratch, _NEW * width + lane) * rescale
        store(scratch, _NEW * width + lane, new)
        store(scratch, _CHANGE * width + lane, new - load(duals, token * width + lane))
    return total(left)


@subroutine
def _prior_along_change(state: State, token: int, norm: np.float32) -> np.float32:
    """The prior's second derivative along the change. Leaves change @ covariance in its scratch row."""
    scratch = state.scratch
    _spread(scratch, _CHANGE, state.covariance, scratch)
    along = norm * _dot_change(scratch, _SPREAD, scratch)
    for index in range(len(state.shared_weights)):
        projection = _dot_change(state.shared, state.shared_rows[token, index], scratch)
        along += state.shared_variance * projection * projection
    return along


@subroutine
def _step_to_p(state: State, token: int, norm: np.float32) -> bool:
    """Try p itself for the new dual. That gains the token's whole gap, less a cost from the prior."""
    scratch, width, importance = state.scratch, state.duals.shape[1], state.importance[token]
    if state.sureness[token] < _SURE_ENOUGH:
        return False
    for lane in range(0, width, LANES):
        new = load(scratch, _PULL * width + lane) * state.sureness[token]
        store(scratch, _NEW * width + lane, new)
        store(scratch, _CHANGE * width + lane, new - load(state.duals, token * width + lane))
    return importance * importance * _prior_along_change(state, token, norm) / 2 <= _SMALL_COST * state.gaps[token]


@subroutine
def _step_by_newton(state: State, token: int, norm: np.float32) -> None:
    """Find about the best new dual, the others held fixed.

    The prior's curvature is taken along the change found so far, so the result is the best point on its own line.
    """
    scratch, width = state.scratch, state.duals.shape[1]
    for lane in range(0, width, LANES):
        store(scratch, _NEW * width + lane, maximum(load(state.duals, token * width + lane), 1e-18))
    scale = _RELAXATION * state.importance[token]
    curvature = scale * norm * state.covariance.typical
    for _ in range(_MOST_NEWTON_STEPS):
        left = _newton_step(state.duals, token, curvature, scratch)
        length = _dot_change(scratch, _CHANGE, scratch) + np.float32(1e-30)
        found = scale * _prior_along_change(state, token, norm) / length
        if 0.6 * curvature <= found <= 1.25 * curvature and left * state.importance[token] <= 0.02 * state.gaps[token]:
            break
        curvature = found


@subroutine
def _improve(state: State, token: int) -> None:
    rows, width = state.rows, state.duals.shape[1]
    # The squared length of the token's row.
    norm = np.float32(state.plain.numbers.shape[1])
    for entry in range(np.uint64(rows.starts[token]), np.uint64(rows.ends[token])):
        norm += rows.values[entry] * rows.values[entry]
    if not _step_to_p(state, token, norm):
        _step_by_newton(state, token, norm)
    for lane in range(0, width, LANES):
        store(state.duals, token * width + lane, load(state.scratch, _NEW * width + lane))
    _subtract(state, token, _SPREAD, state.plain.numbers.shape[1])


@subroutine
def _fetch_token(state: State, token: int) -> None:
    rows, width = state.rows, state.duals.shape[1]
    for entry in range(rows.starts[token], rows.ends[token] + 15, 16):
        prefetch(rows.features, entry)
        prefetch(rows.values, entry)
    columns = state.plain.numbers.shape[1]
    for entry in range(token * columns, (token + 1) * columns + 15, 16):
        prefetch(state.plain.numbers, entry)
    prefetch(state.shared_rows, token * len(state.shared_weights))
    for entry in range(token * width, (token + 1) * width + 15, 16):
        prefetch(state.duals, entry)
        if len(state.offsets) > 1:
            prefetch(state.offsets, entry)


@kernel
def sweep(state: State, order: Indexes, threshold: float) -> None:
    """Visit the tokens in `order`: record each one's duality gap, and close it if it is above `threshold`."""
    for position in range(len(order)):
        # The time goes to waiting for memory, so ask early for each link of token -> row -> weights.
        if position + 6 < len(order):
            prefetch(state.rows.starts, order[position + 6])
            prefetch(state.rows.ends, order[position + 6])
            _fetch_token(state, order[position + 3])
            _fetch_weights(state, order[position + 1], state.plain.numbers.shape[1])
        token = order[position]
        _score(state, token)
        _measure(state, token)
        if state.gaps[token] > threshold:
            _improve(state, token)
