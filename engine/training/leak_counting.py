"""Counting what redaction leaks of held-out training text, for a model to keep."""

from collections.abc import Iterable

import numpy as np

from ..corpus.dataset import Dataset
from ..model.promise import FEWEST_DOCUMENTS, FEWEST_MENTIONS, LeakCounts
from ..redaction.leaks import exposure_under, leak_counts
from .held_out import Trial
from .word_breaks import held_out_tokenizer

STAGE = "counting what redaction would miss"
# At a recall of 99% these have 60 leaks. With fewer, the threshold swings widely.
_MENTIONS_WANTED = 6000


def has_enough_labels(dataset: Dataset) -> bool:
    corpus = dataset.corpus
    if corpus.token_labels or len(corpus.spans) < FEWEST_MENTIONS:
        return False
    starts = corpus.spans_in(np.flatnonzero(dataset.scorable).astype(np.int32)).starts
    return len(starts) >= FEWEST_MENTIONS and len(np.unique(corpus.block_of[starts])) >= FEWEST_DOCUMENTS


def count_leaks(dataset: Dataset, trials: Iterable[Trial]) -> tuple[LeakCounts, ...]:
    """From as few of the trials as will do."""
    corpus, found, documents = dataset.corpus, [], set[int]()
    for fold, train in trials:
        if len(scored := fold[dataset.scorable[fold]]):
            model = train()
            own = exposure_under(model, corpus.view(scored), held_out_tokenizer(corpus, fold, model.tokenizer))
            # Its weights would otherwise stay in memory while the next is trained.
            del model
            found.append(own._replace(documents=corpus.block_of[corpus.spans_in(scored).starts]))
            documents.update(found[-1].documents.tolist())
        if sum(len(each.documents) for each in found) >= _MENTIONS_WANTED and len(documents) >= FEWEST_DOCUMENTS:
            break
    return leak_counts(found)
