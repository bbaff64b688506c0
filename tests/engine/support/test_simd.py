import numpy as np
import pytest
from numba import njit

from rulewright.engine.support.simd import LANES, exp, largest, load, log, store, total


@njit
def apply(values, exps, logs):
    for at in range(0, len(values), LANES):
        store(exps, at, exp(load(values, at)))
        store(logs, at, log(load(exps, at)))
    return total(load(values, 0) * 2.0 - 1.0), largest(1.0 / load(values, 0))


def test_vector_arithmetic_agrees_with_numpy():
    values = np.random.default_rng(0).uniform(-39, 39, 8000).astype(np.float32)
    exps, logs = np.empty_like(values), np.empty_like(values)
    summed, highest = apply(values, exps, logs)
    assert exps == pytest.approx(np.exp(values.astype(float)), rel=1e-5, abs=0)
    assert logs == pytest.approx(np.log(exps.astype(float)), rel=1e-6, abs=1e-6)
    assert (summed, highest) == pytest.approx(((values[:8] * 2 - 1).sum(), (1 / values[:8]).max()), rel=1e-5)
