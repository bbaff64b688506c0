"""Weight rounding, which makes most weights zero and a model's file several times smaller."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..corpus.hashing import Vocabulary
from ..support.simd import Floats, aligned_empty, aligned_zeros
from .layers import Layer
from .maxent import Maxent
from .model import Model
from .tables import WeightTable

# In log-odds. The errors of a token's forty weights add up to about one step.
STEP = 1 / 128
_MOST_STEPS = np.iinfo(np.int16).max


def in_steps(weights: Floats) -> NDArray[np.int16] | None:
    """The weights as whole steps, or None if they were not rounded."""
    steps = np.clip(weights / np.float32(STEP), -_MOST_STEPS, _MOST_STEPS).astype(np.int16)
    return steps if np.array_equal(steps * np.float32(STEP), weights) else None


def _rounded(maxent: Maxent) -> Maxent:
    """With each weight a whole number of steps, and without the features whose weights are then all zero."""
    groups: defaultdict[Vocabulary, dict[int, Floats]] = defaultdict(dict)
    for table in (*maxent.markov, *maxent.free):
        groups[table.vocabulary][id(table.weights)] = table.weights
    vocabularies, weights = {}, {}
    # Tables that share their keys or their weights go on sharing them.
    for vocabulary, own in groups.items():
        kept = np.any([(np.abs(each) > STEP / 2).any(axis=1) for each in own.values()], axis=0)
        kept[0] = True
        vocabularies[vocabulary] = Vocabulary(vocabulary.keys[kept])
        for name, each in own.items():
            weights[name] = rows = aligned_empty(int(kept.sum()), each.shape[1])
            np.multiply(np.round(each[kept] / np.float32(STEP)), np.float32(STEP), out=rows)

    def tables(model: Sequence[WeightTable]) -> list[WeightTable]:
        return [t._replace(vocabulary=vocabularies[t.vocabulary], weights=weights[id(t.weights)]) for t in model]

    return replace(maxent, markov=tables(maxent.markov), free=tables(maxent.free))


def _packed(weights: Floats) -> Callable[[], Floats]:
    steps = weights / np.float32(STEP)
    is_set = np.rint(steps, out=steps) != 0
    shape, bits, values = steps.shape, np.packbits(is_set), steps[is_set]
    if np.abs(values).max(initial=0) <= _MOST_STEPS:
        values = values.astype(np.int16)

    def unpacked() -> Floats:
        rows = aligned_zeros(*shape)
        rows[np.unpackbits(bits).view(bool).reshape(shape)] = values * np.float32(STEP)
        return rows

    return unpacked


def stowed(model: Model) -> tuple[Model, Callable[[], Model]]:
    """The model without its weights; and a way to get it back with them, rounded, from far less memory."""
    maxent, bare = model.maxent, replace(model, maxent=Maxent(model.tagset, [], []), inner=None)
    inner_layers = [stowed(layer)[1] for layer in model.layers[1:]]
    distinct = {id(table.weights): table.weights for table in (*maxent.markov, *maxent.free)}
    packed = {name: _packed(weights) for name, weights in distinct.items()}
    tables = [[(t._replace(weights=None), id(t.weights)) for t in own] for own in (maxent.markov, maxent.free)]

    def restored() -> Model:
        weights = {name: unpacked() for name, unpacked in packed.items()}
        markov, free = ([table._replace(weights=weights[name]) for table, name in own] for own in tables)
        inner = next((Layer(own.maxent, own.probe) for own in (get() for get in inner_layers)), None)
        return replace(bare, maxent=Maxent(bare.tagset, markov, free), inner=inner)

    return bare, restored


def rounded(model: Model) -> Model:
    """The model, its first pass and its column taggers, all rounded."""
    columns = {name: cache(lambda get=get: rounded(get())) for name, get in model.column_taggers.items()}
    first_pass = model.first_pass and rounded(model.first_pass)
    inner = model.inner and model.inner._replace(maxent=_rounded(model.inner.maxent))
    return replace(model, maxent=_rounded(model.maxent), inner=inner, first_pass=first_pass, column_taggers=columns)
