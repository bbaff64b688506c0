"""Generalized iterative scaling (Darroch and Ratcliff) for `Problem`, with Chen and Rosenfeld's Gaussian prior.

Where features are non-negative and sum to C for every token and tag, each weight w can move by the root d of

    expected * exp(C d) + (w + d) / variance = observed

and the objective falls. Three things bring a problem into that form, and none moves its optimum:

- Log-probabilities are rescaled: a constant for each makes it positive, and cancels between tags.
- A slack feature fills each sum up to C. It is C less all the others, so its step is taken off their weights.
- A prior that ties tags together is bounded, for the length of a step, by one that does not.

Plain steps need thousands of iterations, so each starts from a point carried on past the last one (Nesterov's
momentum, dropped whenever it leads uphill). Every fit starts from zero.
"""

import math

import numpy as np

from ...model.settings import Settings
from ...support.progress import Progress
from ...support.simd import aligned_zeros, kernel
from .problem import Problem, Solution, Start
from .scores import Doubles, Sample

# The least value of a rescaled log-probability.
_EPSILON = 1e-3
_MOST_NEWTON_STEPS = 20


@kernel
def _find_roots(expected: Doubles, slope: Doubles, curvature: Doubles, total: float, roots: Doubles) -> None:
    for row in range(len(expected)):
        for tag in range(len(curvature)):
            mass, pull = expected[row, tag], slope[row, tag]
            # This guess falls short of the root, and for a small step it is as good.
            root = -pull / (total * (mass + max(-pull, 0.0)) + curvature[tag])
            for _ in range(_MOST_NEWTON_STEPS if abs(total * root) > 0.01 else 0):
                grown = mass * math.exp(total * root)
                change = (mass - grown - curvature[tag] * root - pull) / (total * grown + curvature[tag])
                root += min(change, 1 / total)
                if abs(total * change) < 1e-3:
                    break
            roots[row, tag] = root


def _roots(expected: Doubles, slope: Doubles, curvature: Doubles, total: float) -> Doubles:
    """The d (F, K) for which  expected * (exp(total * d) - 1) + curvature * d + slope = 0.  `curvature` is (K,)."""
    roots = np.empty_like(expected)
    _find_roots(expected, slope, curvature, total, roots)
    return roots


class Scaling:
    """The step of iterative scaling. A point is W (F, K), flattened, and then theta (R,)."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._sample = problem, Sample(problem)
        sample = self._sample
        self.size = float(sample.importance.sum())
        self._precision = np.linalg.inv(problem.covariance)
        sample.shared -= sample.shared.min(axis=(0, 2), initial=0)[:, None] - np.float32(_EPSILON)
        sums = np.asarray(sample.matrix.sum(axis=1)) + sample.shared.sum(axis=1, dtype=np.float64)
        self._total = float(sums.max(initial=_EPSILON))
        self._slack = self._total - sums

        gold = np.zeros(sums.shape)
        gold[np.arange(len(gold)), sample.tags] = sample.importance
        self._observed = self._expectations(gold)
        self.origin = np.zeros(problem.feature_count * problem.tag_count + sample.shared.shape[1])

    def split(self, point: Doubles) -> tuple[Doubles, Doubles]:
        border = self._problem.feature_count * self._problem.tag_count
        return point[:border].reshape(-1, self._problem.tag_count), point[border:]

    def _expectations(self, mass: Doubles) -> tuple[Doubles, Doubles]:
        """Of the features of each tag, and of the shared ones with the slack feature last."""
        shared = np.einsum("irk,ik->r", self._sample.shared, mass)
        return self._sample.matrix.T @ mass, np.append(shared, np.einsum("ik,ik->", self._slack, mass))

    def step(self, point: Doubles) -> tuple[Doubles, Doubles, float]:
        """The move from this point, the objective's gradient there, and the mean duality gap."""
        weights, theta = self.split(point)
        variance, mass = self._problem.shared_variance, self._sample.scores(weights, theta)
        mass -= mass.max(axis=1, keepdims=True)
        np.exp(mass, out=mass)
        mass *= (self._sample.importance / mass.sum(axis=1))[:, None]
        expected, shared_expected = self._expectations(mass)

        slope = expected - self._observed[0] + weights @ self._precision
        move = _roots(expected, slope, np.abs(self._precision).sum(axis=1), self._total)
        # Theta moves by two steps, its own and the slack feature's, so each is charged twice the prior's curvature.
        # The slack feature's step would shift all tags of a row of W alike, which changes no probability.
        shared_slope = shared_expected - self._observed[1] + np.append(theta, -theta.sum()) / variance
        curvature = 2 / variance * np.append(np.ones(len(theta)), max(len(theta), 1))
        shared_move = _roots(shared_expected[None], shared_slope[None], curvature, self._total)[0]

        gap = np.einsum("fk,fk->", slope @ self._problem.covariance, slope) + variance * (shared_slope[:-1] ** 2).sum()
        return (
            np.append(move, shared_move[:-1] - shared_move[-1]),
            np.append(slope, shared_slope[:-1]),
            float(gap) / 2 / max(self.size, 1e-9),
        )


def solve(problem: Problem, settings: Settings, start: Start | None, progress: Progress) -> Solution:
    """Stop once the mean duality gap is within `settings.tolerance`, or after `settings.max_iterations` steps."""
    scaling = Scaling(problem)
    point = last = scaling.origin
    run, gap = 0, math.inf
    for iteration in range(settings.max_iterations + 1):
        progress("training", iteration / settings.max_iterations)
        move, gradient, gap = scaling.step(point)
        if gap <= settings.tolerance or iteration == settings.max_iterations:
            break
        reached = point + move
        stride = reached - last
        run = 0 if np.einsum("i,i->", gradient, stride) > 0 else run + 1
        point, last = reached + run / (run + 3) * stride, reached
    found, theta = scaling.split(point)
    weights = aligned_zeros(problem.feature_count, problem.width)
    weights[:, : problem.tag_count] = found
    return Solution(weights, theta.astype(np.float32), None, gap)
