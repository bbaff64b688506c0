"""Tuning on held-out training text: the recall bias, and the calibration of confidences."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Span
from ..corpus.scoring import Counts, score
from ..model.calibration import Calibration, log_odds
from ..model.decoder.chain import Chain
from ..model.decoder.lattice import Lattice
from ..model.model import Model
from ..support.simd import Floats

# With this many held-out mentions the choice is steady, and no further inner fold is trained.
MENTIONS_WANTED = 2000

_TRIED = np.arange(-0.5, 3.6, 0.5)
_F1_NOISE = 0.3
# With too little text to tell the biases apart, small ones are preferred.
_USUAL_RANGE = 2.0
_FEWEST_NEW_NAMES = 30
_NEWTON_STEPS = 25
# A curve that fell would turn the ranking of spans upside down.
_LEAST_SLOPE = 0.05


class Tuning(NamedTuple):
    recall_bias: float
    calibration: Calibration = Calibration()


class Trial(NamedTuple):
    """A model, text that it was not trained on, and the phrases that it was trained on as mentions, in lower case."""

    model: Model
    corpus: Corpus
    names: set[str]

    def new(self, spans: Iterable[Span]) -> list[Span]:
        return [span for span in spans if self.corpus.phrase(span.start, span.end).lower() not in self.names]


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


def _best_bias(trials: Sequence[Trial], decoders: Sequence[Chain | Lattice]) -> float:
    """The mean of the biases tried, weighted toward those with the best pooled F1.

    The curve is flat at its top, so the single best bias would jump about with the noise. It is the mean of the F1 on
    all names and on those that are new to the model, as later text has more of these than held-out training text has.
    """
    on_all, on_new = [Counts()] * len(_TRIED), [Counts()] * len(_TRIED)
    for trial, decoder in zip(trials, decoders, strict=True):
        gold, new = trial.corpus.spans, trial.new(trial.corpus.spans)
        for index, bias in enumerate(_TRIED.tolist()):
            spans = replace(trial.model, recall_bias=bias).decode(trial.corpus, decoder).spans
            spans = [spans[item] for item in _judged(trial.corpus, spans)]
            on_all[index] += score(gold, spans).overall
            on_new[index] += score(new, trial.new(spans)).overall
    curves = (on_all, on_new) if on_new[0].gold >= _FEWEST_NEW_NAMES else (on_all,)
    f1 = np.mean([[counts.f1 for counts in curve] for curve in curves], axis=0)
    belief = np.exp((f1 - f1.max()) / _F1_NOISE - (_TRIED / _USUAL_RANGE) ** 2 / 2)
    return round(float(np.average(_TRIED, weights=belief)), 1)


def tune(trials: Sequence[Trial], bias: float | None) -> Tuning:
    """A `bias` that is given is kept."""
    if not trials:
        return Tuning(bias or 0.0)
    decoders = [model.decoder(model.extractor(corpus)) for model, corpus, _ in trials]
    bias = _best_bias(trials, decoders) if bias is None else bias
    confidences, right = [], []
    for (model, corpus, _), decoder in zip(trials, decoders, strict=True):
        prediction, gold = replace(model, recall_bias=bias).decode(corpus, decoder), set(corpus.spans)
        judged = _judged(corpus, prediction.spans)
        confidences.append(prediction.confidences[judged])
        right += [prediction.spans[item] in gold for item in judged]
    return Tuning(bias, fit_calibration(np.concatenate(confidences), np.array(right, bool)))
