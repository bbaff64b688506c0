"""The recall bias: a penalty on O, tuned on held-out training text."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corpus import Corpus
from ..corpus.scoring import Counts, score
from ..model.model import Model

# With this many held-out mentions the choice is steady, and no further inner fold is trained.
MENTIONS_WANTED = 2000

_TRIED = np.arange(-0.5, 3.6, 0.5)
_F1_NOISE = 0.3
# With too little text to tell the biases apart, small ones are preferred.
_USUAL_RANGE = 2.0


def best_recall_bias(trials: Sequence[tuple[Model, Corpus]]) -> float:
    """The mean of the biases tried, weighted toward those with the best pooled F1.

    The curve is flat at its top, so the single best one would jump about with the noise.
    """
    if not trials:
        return 0.0
    counts = [Counts()] * len(_TRIED)
    for tagger, corpus in trials:
        decoder = tagger.decoder(tagger.extractor(corpus))
        for index, bias in enumerate(_TRIED.tolist()):
            predicted = replace(tagger, recall_bias=bias).decode(corpus, decoder).spans
            counts[index] += score(corpus.spans, predicted).overall
    f1 = np.array([count.f1 for count in counts])
    belief = np.exp((f1 - f1.max()) / _F1_NOISE - (_TRIED / _USUAL_RANGE) ** 2 / 2)
    return round(float(np.average(_TRIED, weights=belief)), 1)
