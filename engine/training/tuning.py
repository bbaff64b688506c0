"""Tuning on held-out scores, with the rules laid over them: the trust in rules, the recall bias and the confidences."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import RuleSet
from ..corpus import Corpus, Flags
from ..corpus.tagset import TagSet
from ..model.calibration import Calibration, fit_logistic, log_odds
from ..model.decoder.constraints import Constraints
from ..model.settings import AUTO, Settings
from ..model.trust import Preferred, Trust, preferring, standing
from ..support.simd import Floats
from .held_out import HeldOut
from .trust_fitting import fit_trust, held_out_cues

_TRIED = np.arange(-0.5, 3.6, 0.5)
_F1_NOISE = 0.3
# With too little text to tell the biases apart, small ones are preferred.
_USUAL_RANGE = 2.0
# A curve that fell would turn the ranking of spans upside down.
_LEAST_SLOPE = 0.05


class Tuning(NamedTuple):
    """Fields of a `Model`."""

    recall_bias: float
    calibration: Calibration = Calibration()
    new_word_bias: float = 0.0
    trust: Trust = Trust()


def biases_to_try(settings: Settings, tagset: TagSet) -> Sequence[float]:
    if settings.recall_bias != AUTO:
        return [float(settings.recall_bias)]
    return [0.0] if tagset.scheme == "token" else _TRIED.tolist()


def fit_calibration(confidences: Floats, right: Flags) -> Calibration:
    """Logistic regression on the log-odds, with a unit Gaussian prior around leaving them as they are."""
    inputs = np.stack([log_odds(confidences), np.ones(len(right))], axis=1)
    slope, intercept = fit_logistic(inputs, right, np.array(Calibration()), np.ones(2)).tolist()
    return Calibration(round(max(slope, _LEAST_SLOPE), 3), round(intercept, 3))


def _best_biases(right: NDArray[np.int64], found: NDArray[np.int64], wanted: int) -> tuple[float, float]:
    """For known words and for new ones: the means of the pairs tried, weighted toward those with the best F1.

    The curve is flat at its top, so the single best pair would jump about with the noise. A bias mostly decides the
    spans of its own kind of word, so the counts (2, biases) of the two kinds give those of every pair.
    """
    f1 = 200 * np.add.outer(*right) / np.maximum(np.add.outer(*found) + wanted, 1)
    known, new = np.meshgrid(_TRIED, _TRIED, indexing="ij")
    belief = np.exp((f1 - f1.max()) / _F1_NOISE - (known**2 + (new - known) ** 2) / _USUAL_RANGE**2 / 2)
    return round(float(np.average(known, weights=belief)), 1), round(float(np.average(new - known, weights=belief)), 1)


def tune(corpus: Corpus, rules: RuleSet, tagset: TagSet, held: HeldOut | None, biases: Sequence[float]) -> Tuning:
    """The spans that rules decide take the place of those that the held-out models found there."""
    each_token, length, trust = tagset.scheme == "token", len(corpus), Trust()
    hard = Constraints.hard(corpus, rules, each_token)
    preferred = Preferred.of(corpus, rules, hard, each_token)
    if count := len(preferring(rules)):
        trust = fit_trust(preferred, count, corpus, tagset, held)
    bias, extra = biases[0] if len(biases) == 1 else 0.0, 0.0
    if held is None or each_token:
        return Tuning(bias, trust=trust)

    is_held, is_new = held.flags(length), np.zeros(length, bool)
    is_new[held.tokens] = held.is_new
    preferred = preferred.take(is_held[preferred.spans.starts])
    weighed = trust.weighed(preferred, held_out_cues(preferred.spans, length, tagset, held))
    ruled = hard.forcing(weighed.take(standing(weighed))).spans
    found = held.found(tagset)
    kept = ~found.touch(ruled.covered(length)) & ~hard.bars(found)
    kinds = found.touch(is_new).astype(np.intp)
    if len(biases) > 1:
        ruled = ruled.take(~ruled.touch(~(is_held & corpus.known)) & np.isin(ruled.labels, tagset.labels))
        cells = kinds * len(biases) + held.trials
        counts = [
            np.bincount(cells[own], minlength=2 * len(biases)).reshape(2, -1) for own in (kept & held.right, kept)
        ]
        counts[0][0] += ruled.among(corpus.spans).sum()
        counts[1][0] += len(ruled)
        bias, extra = _best_biases(counts[0], counts[1], int(is_held[corpus.spans.starts].sum()))
    nearest = np.abs(np.subtract.outer([bias, bias + extra], biases)).argmin(axis=1)
    kept &= held.trials == nearest[kinds]
    return Tuning(bias, fit_calibration(held.confidences[kept], held.right[kept]), extra, trust)
