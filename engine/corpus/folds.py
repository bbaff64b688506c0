"""Seeded splits of a corpus for cross-validation."""

import random

import numpy as np

from ...grammar.support.errors import RulewrightError
from .corpus import Corpus, Indexes, owners


def make_folds(corpus: Corpus, count: int = 5, seed: int = 0) -> list[Indexes]:
    """The sentence numbers of each fold.

    Whole blocks are dealt out, so no document lies in two folds. A corpus with fewer blocks than folds is
    cut into runs of consecutive sentences instead: see `splits_documents`.
    """
    if count < 2:
        raise RulewrightError(f"cross-validation needs at least 2 folds, not {count}")
    if corpus.sentence_count < count:
        raise RulewrightError(
            f"cannot make {count} folds from {corpus.sentence_count} sentences: use fewer folds or more text"
        )
    block_count = len(corpus.block_starts) - 1
    if block_count < count:
        return np.array_split(np.arange(corpus.sentence_count, dtype=np.int32), count)
    # Of all the generators only `random()` promises the same numbers in every version, and stored scores rely on it.
    generator = random.Random(seed)
    rank = np.argsort(np.argsort([generator.random() for _ in range(block_count)]))
    fold_of = (rank % count)[owners(corpus.block_starts)]
    return [np.flatnonzero(fold_of == fold).astype(np.int32) for fold in range(count)]


def splits_documents(corpus: Corpus, count: int) -> bool:
    """Whether `count` folds must cut through documents or blocks, which flatters the scores."""
    return len(corpus.block_starts) - 1 < count


def split(corpus: Corpus, fold: Indexes) -> tuple[Corpus, Corpus]:
    """The training corpus and the validation corpus for one fold."""
    return corpus.select(np.setdiff1d(np.arange(corpus.sentence_count), fold)), corpus.select(fold)
