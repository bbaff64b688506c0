"""Tuning on held-out training text: the recall bias, and the calibration of confidences."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Span
from ..corpus.scoring import Counts, score
from ..model.calibration import Calibration, log_odds
from ..model.model import Model
from ..support.simd import Floats

# With this many held-out mentions the choice is steady, and no further inner fold is trained.
MENTIONS_WANTED = 2000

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


def _judged(corpus: Corpus, spans: Sequence[Span]) -> list[int]:
    """Which of the spans lie where the labels are known."""
    return [
        item for item, span in enumerate(spans) if corpus.unknown is None or corpus.known[span.start : span.end].all()
    ]


def fit_calibration(confidences: Floats, right: NDArray[np.bool_]) -> Calibration:
    """Logistic regression on the log-odds, with a unit Gaussian prior around leaving them as they are."""
    inputs, start = np.stack([log_odds(confidences), np.ones(len(right))], axis=1), np.array(Calibration())
    point = np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        chance = 0.5 + np.tanh(inputs @ point / 2) / 2
        slope = inputs.T @ (chance - right) + point - start
        point -= np.linalg.solve((inputs.T * chance * (1 - chance)) @ inputs + np.eye(2), slope)
    return Calibration(round(max(float(point[0]), _LEAST_SLOPE), 3), round(float(point[1]), 3))


def tune(trials: Sequence[tuple[Model, Corpus]], bias: float | None) -> Tuning:
    """Each trial is a model and text that it was not trained on. A `bias` that is given is kept.

    Else it is the mean of the biases tried, weighted toward those with the best pooled F1: the curve is flat at its
    top, so the single best one would jump about with the noise.
    """
    if not trials:
        return Tuning(bias or 0.0)
    decoders = [(model, corpus, model.decoder(model.extractor(corpus))) for model, corpus in trials]
    if bias is None:
        counts = [Counts()] * len(_TRIED)
        for model, corpus, decoder in decoders:
            for index, tried in enumerate(_TRIED.tolist()):
                spans = replace(model, recall_bias=tried).decode(corpus, decoder).spans
                counts[index] += score(corpus.spans, [spans[item] for item in _judged(corpus, spans)]).overall
        f1 = np.array([count.f1 for count in counts])
        belief = np.exp((f1 - f1.max()) / _F1_NOISE - (_TRIED / _USUAL_RANGE) ** 2 / 2)
        bias = round(float(np.average(_TRIED, weights=belief)), 1)
    confidences, right = [], []
    for model, corpus, decoder in decoders:
        prediction, gold = replace(model, recall_bias=bias).decode(corpus, decoder), set(corpus.spans)
        judged = _judged(corpus, prediction.spans)
        confidences.append(prediction.confidences[judged])
        right += [prediction.spans[item] in gold for item in judged]
    return Tuning(bias, fit_calibration(np.concatenate(confidences), np.array(right, bool)))
