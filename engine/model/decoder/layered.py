"""The decoders of a model's two layers, as one."""

from typing import NamedTuple

import numpy as np

from ...corpus.tagset import OUTSIDE
from ...support.simd import Floats
from .chain import Chain
from .lattice import Lattice


def merged(outer: Floats, inner: Floats) -> Floats:
    """One row of marginals for a token: O has the lower of its two, and the other tags share the rest."""
    both, outside = np.maximum(outer, inner), np.minimum(outer[:, OUTSIDE], inner[:, OUTSIDE])
    both[:, OUTSIDE] = 0
    both *= ((1 - outside) / np.maximum(both.sum(axis=1), np.finfo(np.float32).tiny))[:, None]
    both[:, OUTSIDE] = outside
    return both


class LayerDecoders(NamedTuple):
    outer: Chain | Lattice
    inner: Chain | Lattice

    def marginals(self, extra: Floats) -> Floats:
        return merged(self.outer.marginals(extra), self.inner.marginals(extra))
