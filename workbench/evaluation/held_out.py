"""Results on a test set: labelled text outside the corpus."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes
from ...engine.corpus.copy_labels import scorable
from .results import NothingToScoreError, Part, Result, StoredPrediction, spans_in

if TYPE_CHECKING:
    from ...engine.model.recipe import Recipe


def scored_sentences(corpus: Corpus) -> Indexes:
    sentences = np.flatnonzero(scorable(corpus)).astype(np.int32)
    if not len(sentences):
        raise NothingToScoreError("no sentence is labelled completely, so there is nothing to score")
    return sentences


def result_on(
    corpus: Corpus, recipe: Recipe, sentences: Indexes, guess: StoredPrediction, known: NDArray[np.bool_] | None
) -> Result:
    """The result on these sentences. `guess` and `known` cover the whole corpus."""
    known = None if known is None else known[corpus.tokens_of(sentences)]
    part = Part(None, sentences, spans_in(corpus, corpus.spans, sentences), guess.within(corpus, sentences), known)
    return Result(corpus, recipe, (part,))
