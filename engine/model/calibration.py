"""Calibration of confidences, by Platt scaling."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.simd import Floats

# float32 cannot tell a marginal nearer to 1 than this from 1.
_NEAREST = 1e-6


def log_odds(probabilities: Floats) -> NDArray[np.float64]:
    clipped = np.clip(probabilities.astype(np.float64), _NEAREST, 1 - _NEAREST)
    return np.log(clipped / (1 - clipped))


class Calibration(NamedTuple):
    """A straight line in log-odds, from a span's least probable tag to the chance that the span is right."""

    slope: float = 1.0
    intercept: float = 0.0

    def apply(self, confidences: Floats) -> Floats:
        if self == Calibration():
            return confidences
        return (0.5 + np.tanh((self.slope * log_odds(confidences) + self.intercept) / 2) / 2).astype(np.float32)
