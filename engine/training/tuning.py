"""Tuning on held-out scores, with the rules laid over them: the trust in rules, the recall bias and the confidences."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...grammar.syntax.nodes import InClass, RuleSet
from ...grammar.syntax.traversal import word_classes_used
from ..corpus import Corpus, Flags
from ..corpus.tagset import TagSet
from ..matching import truth
from ..model.calibration import Calibration, fit_logistic, log_odds
from ..model.decoder.constraints import Constraints
from ..model.layers import Chooser, without_forcing
from ..model.settings import AUTO, Settings
from ..model.trust import Doubles, Preferred, Trust, standing
from ..support.simd import Floats
from .held_out import MENTIONS_WANTED, HeldOut
from .trust_fitting import fit_trust, held_out_cues

# Biases are chosen from a fine grid. The held-out text is decoded at fewer, and the counts are interpolated.
_GRID = np.arange(-3, 3.6, 0.5)
_TRIED = (-3.0, -1.5, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.5)
# With all the mentions that are wanted. It grows as they get fewer.
_F1_NOISE = 0.3
# The prior's deviation. For what new words get on top, it is halved with few mentions.
_USUAL_RANGE = 2.0
# The prior's mean, with a few mentions: where rules find none of them, and all. It nears 0 with more.
_FEW_MENTIONS, _FIRST_BIASES = 30, (1.0, -7.0)
# Lists are filled from the training text, so they hold its rare words more often than those of other text. Spans with
# a listed word that was new to the held-out model are therefore scored, by this share, as if there were no rules.
_UNRULED_SHARE = 0.5
# A curve that fell would turn the ranking of spans upside down.
_LEAST_SLOPE = 0.05


class Tuning(NamedTuple):
    """Fields of a `Model`."""

    recall_bias: float
    calibration: Calibration = Calibration()
    new_word_bias: float = 0.0
    trust: Trust = Trust()
    chooser: Chooser = Chooser()


def biases_to_try(settings: Settings, tagset: TagSet) -> Sequence[float]:
    if settings.recall_bias != AUTO:
        return [float(settings.recall_bias)]
    return [0.0] if tagset.scheme == "token" else _TRIED


def fit_calibration(confidences: Floats, right: Flags) -> Calibration:
    """Logistic regression on the log-odds, with a unit Gaussian prior around leaving them as they are."""
    inputs = np.stack([log_odds(confidences), np.ones(len(right))], axis=1)
    slope, intercept = fit_logistic(inputs, right, np.array(Calibration()), np.ones(2)).tolist()
    if slope < _LEAST_SLOPE:
        # A prior this tight holds the slope, and the intercept is fitted beside it.
        slope, intercept = fit_logistic(inputs, right, np.array([_LEAST_SLOPE, 0]), np.array([1e-4, 1])).tolist()
    return Calibration(round(slope, 3), round(intercept, 3))


def _best_biases(counts: Doubles, mentions: int, ruled_share: float) -> tuple[float, float]:
    """For known words and for new ones: the means of all pairs, weighted toward those with the best F1.

    The curve is flat at its top, so the single best pair would jump about with the noise. A bias mostly decides the
    spans of its own kind of word, so `counts` (right or found, kind, bias tried) give those of every pair.
    """
    right, found = (np.add.outer(*(np.interp(_GRID, _TRIED, kind) for kind in own)) for own in counts)
    f1, noise = 200 * right / (found + mentions), _F1_NOISE * max(1, MENTIONS_WANTED / mentions) ** 0.5
    scarcity = min(1, _FEW_MENTIONS / mentions) ** 0.5
    mean = np.interp(ruled_share, (0, 1), _FIRST_BIASES) * scarcity
    known, new = np.meshgrid(_GRID, _GRID, indexing="ij")
    doubt = ((known - mean) ** 2 + ((new - known) * (1 + scarcity)) ** 2) / _USUAL_RANGE**2 / 2
    belief = np.exp((f1 - f1.max()) / noise - doubt)
    return round(float(np.average(known, weights=belief)), 1), round(float(np.average(new - known, weights=belief)), 1)


def _listed(corpus: Corpus, rules: RuleSet) -> Flags:
    """Flags the tokens in a word class that a rule with a label reads."""
    names = {name for pattern in rules.patterns if pattern.given_label for name in word_classes_used(pattern)}
    return reduce(np.logical_or, (truth(corpus, InClass(name), rules) for name in names), np.zeros(len(corpus), bool))


def tune(
    corpus: Corpus, rules: RuleSet, tagset: TagSet, held: HeldOut | None, settings: Settings, has_layers: bool = False
) -> Tuning:
    """The spans that rules decide take the place of those that the held-out models found there.

    With layers only the trust is tuned: the chooser, which no rule changes, sets the threshold and the confidences.
    """
    each_token, length, biases = tagset.scheme == "token", len(corpus), biases_to_try(settings, tagset)
    hard = without_forcing(corpus, rules) if has_layers else Constraints.hard(corpus, rules, each_token)
    preferred = Preferred.of(corpus, rules, hard, each_token)
    trust = fit_trust(preferred, rules, corpus, tagset, held)
    bias, extra = biases[0] if len(biases) == 1 else 0.0, 0.0
    if held is None or each_token or has_layers:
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
        is_rare = is_new & _listed(corpus, rules)
        cells, shares = kinds * len(biases) + held.trials, np.where(kept, 1, _UNRULED_SHARE * found.touch(is_rare))
        counts = np.array([np.bincount(cells, own, 2 * len(biases)) for own in (shares * held.right, shares)], float)
        counts = counts.reshape(2, 2, -1)
        right, mentions = ruled.among(corpus.spans), max(int(is_held[corpus.spans.starts].sum()), 1)
        shares = 1 - _UNRULED_SHARE * ruled.touch(is_rare)
        counts[:, 0] += [[shares[right].sum()], [shares.sum()]]
        bias, extra = _best_biases(counts, mentions, right.sum() / mentions)
    nearest = np.abs(np.subtract.outer([bias, bias + extra], biases)).argmin(axis=1)
    kept &= held.trials == nearest[kinds]
    return Tuning(bias, fit_calibration(held.confidences[kept], held.right[kept]), extra, trust)
