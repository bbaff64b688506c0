"""Uncertainty sampling: sentences ranked by how near their tag probabilities lie to uniform."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import scipy

from ..corpus import Corpus, concatenate
from ..corpus.dataset import Dataset
from ..model.model import Model
from ..model.recipe import base_recipe
from ..support.progress import Progress


class RankedSentence(NamedTuple):
    """`divergence` is the mean over its tokens, and `token` the least certain of them, counted through the corpus."""

    sentence: int
    divergence: float
    token: int


def with_doubts(model: Model, batches: Iterator[Corpus], progress: Progress) -> tuple[Model, Iterator[Corpus]]:
    """A model to rank the batches by, and the batches. Rules alone doubt nothing, so they teach one on the first."""
    if model.tagset.labels:
        return model, batches
    from .learner import MOST_SEEDED_TOKENS, fit
    from .raw_text import as_raw

    held, size = [], 0
    for batch in filter(len, batches):
        held.append(batch)
        if (size := size + len(batch)) >= MOST_SEEDED_TOKENS:
            break
    if held:
        dataset = Dataset(Corpus.from_sentences([]), as_raw(concatenate(held)))
        model = fit(dataset, base_recipe().with_rules(model.recipe.rules), progress)
    return model, chain(held, batches)


def rank_sentences(tagger: Model, corpus: Corpus) -> list[RankedSentence]:
    """Every sentence of the corpus, the least certain first. The corpus's own labels are not read."""
    if not len(corpus):
        return []
    probabilities, firsts = tagger.predict_in_full(corpus).probabilities, corpus.sentence_starts[:-1]
    # KL(p || uniform): 0 where the tagger has no idea, and log K where it is sure. The other direction is ruled by the
    # least likely tags, and is infinite where the scheme or a hard rule bars one.
    negative_entropy = scipy.special.xlogy(probabilities, probabilities).sum(axis=1, dtype=np.float64)
    divergences = np.maximum(negative_entropy + np.log(probabilities.shape[1]), 0)
    means = np.add.reduceat(divergences, firsts) / np.diff(corpus.sentence_starts)
    least_certain = np.lexsort((divergences, corpus.sentence_of))[firsts]
    order = np.argsort(means, kind="stable")
    return list(map(RankedSentence, order.tolist(), means[order].tolist(), least_certain[order].tolist()))
