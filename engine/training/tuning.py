"""Tuning on held-out training text: the recall bias, and the calibration of confidences."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Spans
from ..corpus.scoring import Counts
from ..model.calibration import Calibration, log_odds
from ..model.decoding import Decoder
from ..model.model import Model
from ..support.progress import Progress
from ..support.simd import Floats

# With this many held-out mentions the choice is steady, and no further inner fold is trained.
MENTIONS_WANTED = 2000
STAGE = "balancing precision and recall"

_TRIED = np.arange(-0.5, 3.6, 0.5)
_F1_NOISE = 0.3
# With too little text to tell the biases apart, small ones are preferred.
_USUAL_RANGE = 2.0
_NEWTON_STEPS = 25
# A curve that fell would turn the ranking of spans upside down.
_LEAST_SLOPE = 0.05


class Tuning(NamedTuple):
    recall_bias: float
    calibration: Calibration = Calibration()
    new_word_bias: float = 0.0


class Trial(NamedTuple):
    """A model, and text that it was not trained on."""

    model: Model
    corpus: Corpus


def _judged(corpus: Corpus, spans: Spans) -> Spans:
    """The spans that lie where the labels are known."""
    return spans if corpus.unknown is None else spans.take(~spans.touch(corpus.unknown))


def fit_calibration(confidences: Floats, right: NDArray[np.bool_]) -> Calibration:
    """Logistic regression on the log-odds, with a unit Gaussian prior around leaving them as they are."""
    inputs, start = np.stack([log_odds(confidences), np.ones(len(right))], axis=1), np.array(Calibration())
    point = np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        chance = 0.5 + np.tanh(inputs @ point / 2) / 2
        slope = inputs.T @ (chance - right) + point - start
        point -= np.linalg.solve((inputs.T * chance * (1 - chance)) @ inputs + np.eye(2), slope)
    return Calibration(round(max(float(point[0]), _LEAST_SLOPE), 3), round(float(point[1]), 3))


def _best_biases(trials: Sequence[Trial], decoders: Sequence[Decoder], progress: Progress) -> tuple[float, float]:
    """For known words and for new ones: the means of the pairs tried, weighted toward those with the best pooled F1.

    The curve is flat at its top, so the single best pair would jump about with the noise. A bias mostly decides the
    spans of its own kind of word, so one decoding for each bias gives the counts for every pair.
    """
    counts = [[Counts()] * len(_TRIED) for _ in range(2)]
    for (model, corpus), decoder in zip(trials, decoders, strict=True):
        is_new, gold = ~model.words.knows(corpus), corpus.spans
        wanted = np.bincount(gold.touch(is_new), minlength=2)
        for index, bias in enumerate(_TRIED.tolist()):
            progress(STAGE, None)
            found = _judged(corpus, replace(model, recall_bias=bias).decoding(corpus).best_spans(decoder))
            has_new, right = found.touch(is_new), found.among(gold)
            for kind, own in enumerate((~has_new, has_new)):
                counts[kind][index] += Counts(int((own & right).sum()), int(own.sum()), int(wanted[kind]))
    f1 = np.array([[(known + new).f1 for new in counts[1]] for known in counts[0]])
    known, new = np.meshgrid(_TRIED, _TRIED, indexing="ij")
    belief = np.exp((f1 - f1.max()) / _F1_NOISE - (known**2 + (new - known) ** 2) / _USUAL_RANGE**2 / 2)
    return round(float(np.average(known, weights=belief)), 1), round(float(np.average(new - known, weights=belief)), 1)


def tune(trials: Sequence[Trial], bias: float | None, progress: Progress) -> Tuning:
    """A `bias` that is given is kept, for all words."""
    if not trials:
        return Tuning(bias or 0.0)
    progress(STAGE, None)
    decoders = [model.decoder(model.extractor(corpus)) for model, corpus in trials]
    bias, extra = _best_biases(trials, decoders, progress) if bias is None else (bias, 0.0)
    confidences, right = [], []
    for (model, corpus), decoder in zip(trials, decoders, strict=True):
        found = _judged(corpus, replace(model, recall_bias=bias, new_word_bias=extra).decode(corpus, decoder).spans)
        confidences.append(found.scores)
        right.append(found.among(corpus.spans))
    return Tuning(bias, fit_calibration(np.concatenate(confidences), np.concatenate(right)), extra)
