"""Choosing the bias against O, on training text that the taggers were not trained on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .corpus import Corpus
from .scoring import Counts, score
from .tagger import Tagger

# With this many held-out mentions the choice is steady, and no further inner fold is trained.
MENTIONS_WANTED = 2000

_TRIED = np.arange(-0.5, 3.6, 0.5)


def best_recall_bias(trials: Sequence[tuple[Tagger, Corpus]]) -> float:
    """The bias with the best pooled F1, read off a smoothed curve. Ties go to the one nearest 0."""
    counts = [Counts()] * len(_TRIED)
    for tagger, corpus in trials:
        decoder = tagger.decoder(tagger.extractor(corpus))
        for index, bias in enumerate(_TRIED.tolist()):
            predicted = replace(tagger, recall_bias=bias).decode(corpus, decoder).spans
            counts[index] += score(corpus.spans, predicted).overall
    f1 = np.array([count.f1 for count in counts])
    smoothed = np.convolve(np.pad(f1, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    return float(_TRIED[np.argmax(smoothed - 0.01 * np.abs(_TRIED))])
