"""Uncertainty sampling: sentences ranked by how near their tag probabilities lie to uniform."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ..corpus import Corpus
from ..model.model import Model
from ..support.simd import Floats


class RankedSentence(NamedTuple):
    """`divergence` is the mean over its tokens, and `token` the least certain of them, counted through the corpus."""

    sentence: int
    divergence: float
    token: int


def divergence_from_uniform(probabilities: Floats) -> NDArray[np.float64]:
    """KL(p || uniform) in nats for each row p: 0 where the tagger has no idea, and log K where it is sure.

    The other direction is ruled by the least likely tags, and is infinite where the scheme or a hard rule bars one.
    """
    negative_entropy = scipy.special.xlogy(probabilities, probabilities).sum(axis=1, dtype=np.float64)
    return np.maximum(negative_entropy + np.log(probabilities.shape[1]), 0)


def rank_sentences(tagger: Model, corpus: Corpus) -> list[RankedSentence]:
    """Every sentence of the corpus, the least certain first. The corpus's own labels are not read."""
    if not len(corpus):
        return []
    divergences, firsts = (
        divergence_from_uniform(tagger.predict_in_full(corpus).probabilities),
        corpus.sentence_starts[:-1],
    )
    means = np.add.reduceat(divergences, firsts) / np.diff(corpus.sentence_starts)
    least_certain = np.lexsort((divergences, corpus.sentence_of))[firsts]
    order = np.argsort(means, kind="stable")
    return list(map(RankedSentence, order.tolist(), means[order].tolist(), least_certain[order].tolist()))
