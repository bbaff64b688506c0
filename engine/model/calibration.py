"""Calibration of confidences, by Platt scaling; and the logistic regression behind it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.simd import Floats

# float32 cannot tell a marginal nearer to 1 than this from 1.
_NEAREST = 1e-6
_NEWTON_STEPS, _CLOSE_ENOUGH = 50, 1e-6


def log_odds(probabilities: Floats) -> NDArray[np.float64]:
    clipped = np.clip(probabilities.astype(np.float64), _NEAREST, 1 - _NEAREST)
    return np.log(clipped / (1 - clipped))


def logistic(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    return 0.5 + np.tanh(scores / 2) / 2


def fit_logistic(
    inputs: NDArray[np.float64],
    right: NDArray[np.bool_],
    means: NDArray[np.float64],
    spreads: NDArray[np.float64],
    importance: NDArray[np.float64] | float = 1.0,
) -> NDArray[np.float64]:
    """The likeliest weights (F,) for `inputs` (n, F), under a Gaussian prior with these means and deviations."""
    point = np.zeros(len(means))
    for _ in range(_NEWTON_STEPS):
        chance = logistic(inputs @ point)
        slope = inputs.T @ (importance * (chance - right)) + (point - means) / spreads**2
        step = np.linalg.solve(
            (inputs.T * (importance * chance * (1 - chance))) @ inputs + np.diag(spreads**-2.0), slope
        )
        # Far from the optimum a whole step may overshoot.
        point -= step / max(1, np.abs(step).max())
        if np.abs(step).max() < _CLOSE_ENOUGH:
            break
    return point


class Calibration(NamedTuple):
    """A straight line in log-odds, from a span's least probable tag to the chance that the span is right."""

    slope: float = 1.0
    intercept: float = 0.0

    def apply(self, confidences: Floats) -> Floats:
        if self == Calibration():
            return confidences
        return logistic(self.slope * log_odds(confidences) + self.intercept).astype(np.float32)
