"""Significance of a change in F1, by a paired bootstrap over documents."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Indexes, Spans, Text, owners
from ...engine.corpus.copies import find_copies

RESAMPLES = 2000
# With fewer documents than this, sentences are resampled; with fewer sentences, nothing can be told.
FEWEST_UNITS = 8
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Difference:
    """A change in F1 points, with its 95% interval and two-sided p-value, from resampling `units`."""

    f1: float
    low: float
    high: float
    p_value: float
    units: int
    unit: str = "documents"

    @property
    def within_noise(self) -> bool:
        return self.p_value >= 0.05

    @property
    def verdict(self) -> str:
        """`no change`, `too little text to tell`, `within noise`, `better` or `worse`."""
        if self.f1 == self.low == self.high == 0:
            return "no change"
        if self.units < FEWEST_UNITS:
            return "too little text to tell"
        if self.within_noise:
            return "within noise"
        return "better" if self.f1 > 0 else "worse"

    def __str__(self) -> str:
        if self.verdict == "no change":
            return "no change in F1"
        interval = f"95% interval {self.low:+.2f} to {self.high:+.2f}, p={self.p_value:.3f}"
        return f"{self.f1:+.2f} F1 ({interval}): {self.verdict}"


def _f1_gain(sums: NDArray[np.float64]) -> NDArray[np.float64]:
    f1 = 200 * sums[..., [0, 2]] / np.maximum(sums[..., [1, 3]], 1)
    return f1[..., 1] - f1[..., 0]


def _resamples(units: int) -> Iterator[NDArray[np.float64]]:
    """How often each resample draws each unit, some resamples at a time."""
    generator, step = np.random.default_rng(0), max(1, _DRAWS_AT_ONCE // units)
    for done in range(0, RESAMPLES, step):
        rows = min(step, RESAMPLES - done)
        draws = generator.integers(units, size=(rows, units)) + units * np.arange(rows)[:, None]
        yield np.bincount(draws.ravel(), minlength=rows * units).reshape(rows, units).astype(float)


@lru_cache(2)
def _few_resamples(units: int) -> list[NDArray[np.float64]]:
    """Every retrain asks for the same ones."""
    return list(_resamples(units))


def bootstrap(counts: NDArray[np.float64], unit: str = "documents") -> Difference:
    """`counts` (units, 4): correct, and predicted plus gold spans, before the change; then the same after."""
    units = len(counts)
    # Not `@`: waking the BLAS threads costs more than the product, and they spin against the solver's.
    parts = _few_resamples(units) if units * RESAMPLES <= _DRAWS_AT_ONCE else _resamples(units)
    gain = np.concatenate([_f1_gain(np.einsum("ru,cu->rc", part, counts.T.copy())) for part in parts])
    low, high = np.percentile(gain, [2.5, 97.5]).tolist()
    tail = (min(int((gain <= 0).sum()), int((gain >= 0).sum())) + 1) / (RESAMPLES + 1)
    p_value = min(1.0, 2 * tail) if units >= FEWEST_UNITS else 1.0
    return Difference(float(_f1_gain(counts.sum(0))), low, high, p_value, units, unit)


def compare_spans(corpus: Text, sentences: Indexes, gold: Spans, before: Spans, after: Spans) -> Difference:
    """The change from one prediction to another on these sentences of the corpus."""
    # Copies are drawn together, since they are no further evidence.
    unit_of = owners(corpus.block_starts)[find_copies(corpus).originals]
    by_document = len(np.unique(unit_of[sentences])) >= FEWEST_UNITS
    if not by_document:
        unit_of = find_copies(corpus, by_sentence=True).originals
    units = np.unique(unit_of[sentences])

    def count(spans: Spans) -> NDArray[np.intp]:
        return np.bincount(unit_of[corpus.sentence_of[spans.starts]], minlength=units[-1] + 1)[units]

    gold_count, columns = count(gold), []
    for spans in (before, after):
        columns += count(spans.take(spans.among(gold))), count(spans) + gold_count
    return bootstrap(np.stack(columns, 1).astype(np.float64), "documents" if by_document else "sentences")
