"""A problem's tag scores by plain array arithmetic, for the trainers that visit all tokens at once."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...corpus import ranges, starts_of
from .problem import Problem

Doubles = NDArray[np.float64]


class Sample:
    """The m tokens of a problem that count: `matrix` (m, F), `shared` (m, R, K), `tags` and `importance` (m,)."""

    def __init__(self, problem: Problem) -> None:
        self.tokens = np.flatnonzero(problem.importance)
        rows = problem.rows
        starts, ends = rows.starts[self.tokens], rows.ends[self.tokens]
        entries = ranges(starts, ends)
        self.matrix = sparse.csr_matrix(
            (rows.values[entries].astype(np.float64), rows.features[entries], starts_of(ends - starts)),
            (len(self.tokens), problem.feature_count),
        )
        if problem.plain is not None:
            plain = problem.plain.numbers[self.tokens] + problem.plain.firsts[:-1]
            bounds = np.arange(len(plain) + 1) * plain.shape[1]
            self.matrix += sparse.csr_matrix((np.ones(plain.size), plain.ravel(), bounds), self.matrix.shape)
        self.shared = problem.shared[problem.shared_rows[self.tokens], : problem.tag_count]
        self._offsets = 0 if problem.offsets is None else problem.offsets[self.tokens, : problem.tag_count]
        self.tags = problem.tags[self.tokens]
        self.importance = problem.importance[self.tokens].astype(np.float64)

    def scores(self, weights: NDArray[np.floating], shared_weights: NDArray[np.floating]) -> Doubles:
        """(m, K), from weights (F, K) and (R,)."""
        scores = np.asarray(self.matrix @ weights + self._offsets, np.float64)
        if len(shared_weights):
            scores += np.einsum("irk,r->ik", self.shared, shared_weights.astype(np.float32))
        return scores
