"""Weight rounding, which makes most weights zero and a model's file several times smaller."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..corpus import Flags
from ..corpus.hashing import Vocabulary
from ..support.simd import Floats, aligned_empty, aligned_zeros, padded
from .maxent import Maxent
from .model import Model
from .tables import WeightTable

# In log-odds. The errors of a token's forty weights add up to about one step.
STEP = 1 / 128


class Steps(NamedTuple):
    """Rows of rounded weights in little memory: a bit for each, set where it is not zero, and those that are set."""

    shape: tuple[int, int]
    nonzero: NDArray[np.uint8]
    values: NDArray[np.int16] | Floats

    @classmethod
    def of(cls, weights: Floats) -> "Steps":
        steps = weights / np.float32(STEP)
        is_set = np.rint(steps, out=steps) != 0
        values = steps[is_set]
        fits = np.abs(values).max(initial=0) <= np.iinfo(np.int16).max
        return cls(weights.shape, np.packbits(is_set), values.astype(np.int16) if fits else values)

    def weights(self) -> Floats:
        """With padded rows."""
        count, width = self.shape
        is_set, rows = np.unpackbits(self.nonzero)[: count * width].view(bool), aligned_zeros(count, padded(width))
        rows[:, :width][is_set.reshape(self.shape)] = self.values * np.float32(STEP)
        return rows


def _with_layers(model: Model, change: Callable[[Maxent], Maxent]) -> Model:
    inner = model.inner and model.inner._replace(maxent=change(model.inner.maxent))
    return replace(model, maxent=change(model.maxent), inner=inner)


def _with_weights(change: Callable[[WeightTable], tuple[Vocabulary, Any]], maxent: Maxent) -> Maxent:
    """Tables that share their weights go on sharing them."""
    distinct = {id(table.weights): table for table in (*maxent.markov, *maxent.free)}
    new = {name: change(table) for name, table in distinct.items()}
    markov, free = (
        [WeightTable(table.source, *new[id(table.weights)], table.scale, table.level) for table in own]
        for own in (maxent.markov, maxent.free)
    )
    return Maxent(maxent.tagset, markov, free)


def stowed(model: Model) -> Model:
    """With its weights rounded to `Steps`. It cannot tag until it is `unstowed`."""
    return _with_layers(model, partial(_with_weights, lambda table: (table.vocabulary, Steps.of(table.weights))))


def unstowed(model: Model) -> Model:
    def change(table: WeightTable) -> tuple[Vocabulary, Floats]:
        return table.vocabulary, cast(Steps, table.weights).weights()

    return _with_layers(model, partial(_with_weights, change))


def _rounded(maxent: Maxent) -> Maxent:
    """With each weight a whole number of steps, and without the features whose weights are then all zero."""
    kept: dict[Vocabulary, Flags] = {}
    for _, vocabulary, weights, *_ in (*maxent.markov, *maxent.free):
        # The first always stays, so that no table is empty.
        flags = kept.setdefault(vocabulary, np.arange(len(vocabulary)) == 0)
        flags |= (np.abs(weights) > STEP / 2).any(axis=1)
    fewer = {vocabulary: Vocabulary(vocabulary.keys[flags]) for vocabulary, flags in kept.items()}

    def change(table: WeightTable) -> tuple[Vocabulary, Floats]:
        steps = np.round(table.weights[kept[table.vocabulary]] / np.float32(STEP))
        return fewer[table.vocabulary], np.multiply(steps, np.float32(STEP), out=aligned_empty(*steps.shape))

    return _with_weights(change, maxent)


def rounded(model: Model) -> Model:
    """The model, its first pass and its column taggers, all rounded."""
    columns = {name: cache(lambda get=get: rounded(get())) for name, get in model.column_taggers.items()}
    first_pass = model.first_pass and rounded(model.first_pass)
    return replace(_with_layers(model, _rounded), first_pass=first_pass, column_taggers=columns)
