"""The objective that every trainer minimises."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...corpus import Indexes
from ...features.matrix import Entries, PlainRows, Rows
from ...model.settings import Settings
from ...support.progress import Progress
from ...support.simd import Floats
from .packing import Packed


class Block(NamedTuple):
    """Some `features` of a problem. Blocks of one `name` have the same `entries`."""

    name: str
    features: slice
    entries: Entries


@dataclass(frozen=True, eq=False)
class Problem:
    """Multinomial logistic regression over K tags with a Gaussian prior. Rows of scores are padded to width P.

    With scores  s[i] = X[i] @ W + theta @ G[i] + offsets[i]  the objective is

        sum_i importance[i] * (logsumexp(s[i]) - s[i, tags[i]])
        + sum_f W[f] @ inverse(covariance) @ W[f] / 2  +  theta @ theta / (2 * shared_variance)

    rows          X, (n, F): features with a weight for each tag
    shared        (m, P) and (n, R): G[i] is shared[shared_rows[i]], features with a value for each tag and one weight
    tags          (n,) the gold tags
    importance    (n,) 0 leaves a token out
    covariance    (K, K) of the prior on each row of W
    offsets       (n, P) or None: scores that are given, and not learned
    plain         more entries of X, or None. Their features are numbered before all others
    key           equal for two problems only if they have the same tags, importance, prior, `shared` and `plain`
    blocks        all the features of `rows`, in parts. They are needed only with a key
    """

    rows: Rows
    feature_count: int
    shared: Floats
    shared_rows: NDArray[np.uint32]
    tags: Indexes
    importance: Floats
    covariance: NDArray[np.float64]
    shared_variance: float
    offsets: Floats | None = None
    plain: PlainRows | None = None
    key: str = ""
    blocks: Sequence[Block] = ()

    @property
    def tag_count(self) -> int:
        return len(self.covariance)

    @property
    def width(self) -> int:
        return self.shared.shape[1]

    @property
    def shared_count(self) -> int:
        return self.shared_rows.shape[1]


class Reached(NamedTuple):
    """Where the solver ended on a problem of this `key`. With it, a later one costs only as much as has changed."""

    key: str
    blocks: Sequence[Block]
    weights: Floats
    shared_weights: NDArray[np.float64]
    sureness: Floats


class Start(NamedTuple):
    """The dual variables of a similar problem: (n, P), or (n, K) and packed. `tags` are its gold tags, if known."""

    duals: Floats | Packed
    tags: Indexes | None = None
    reached: Reached | None = None


class Solution(NamedTuple):
    """W (F, P), theta (R,), a start for a later problem, and the mean duality gap."""

    weights: Floats
    shared_weights: Floats
    start: Start | None
    gap: float


Trainer = Callable[[Problem, Settings, Start | None, Progress], Solution]
