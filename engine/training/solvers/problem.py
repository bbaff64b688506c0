"""The objective that every trainer minimises."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...features.matrix import Rows
from ...model.settings import Settings
from ...support.progress import Progress
from ...support.simd import Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Multinomial logistic regression over K tags with a Gaussian prior. Rows of scores are padded to width P.

    With scores  s[i] = X[i] @ W + theta @ G[i] + offsets[i]  the objective is

        sum_i importance[i] * (logsumexp(s[i]) - s[i, tags[i]])
        + sum_f W[f] @ inverse(covariance) @ W[f] / 2  +  theta @ theta / (2 * shared_variance)

    rows          X, (n, F): features with a weight for each tag
    shared        G, (n, R, P): features with a value for each tag and one weight
    tags          (n,) the gold tags
    importance    (n,) 0 leaves a token out
    covariance    (K, K) of the prior on each row of W
    offsets       (n, P) or None: scores that are given, and not learned
    plain         (n, T) or None: T more entries of X in each row, all 1. Most are such, and so take half the memory
    """

    rows: Rows
    feature_count: int
    shared: Floats
    tags: Indexes
    importance: Floats
    covariance: NDArray[np.float64]
    shared_variance: float
    offsets: Floats | None = None
    plain: NDArray[np.uint32] | None = None

    @property
    def tag_count(self) -> int:
        return len(self.covariance)


class Solution(NamedTuple):
    """W (F, P), theta (R,), the dual variables (n, P) that warm a later start, and the mean duality gap."""

    weights: Floats
    shared_weights: Floats
    duals: Floats | None
    gap: float


# Given a problem, the settings, the dual variables of a similar problem if there are any, and a callback.
# Those may be float16, with no padding.
Trainer = Callable[[Problem, Settings, Floats | None, Progress], Solution]
