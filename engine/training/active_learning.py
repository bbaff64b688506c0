"""Active learning: train on a growing part of a corpus, adding what the last model was least sure of.

Whole sentences are chosen, as they would be for labelling. A single token would bring along the gold tags before it.
Each model is trained on a corpus that holds the chosen sentences and nothing else.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...grammar.support.errors import RulewrightError
from ..corpus import Corpus, Indexes
from ..corpus.folds import make_folds, split
from ..corpus.tagset import TagSet
from ..model.model import Model
from .uncertainty import rank_sentences

# Each step adds this share of the pool's tokens.
STEP = 0.05
# The validation part is three of ten folds.
_FOLDS, _VALIDATION_FOLDS = 10, 3

Fit = Callable[[Corpus], Model]


class Stage(NamedTuple):
    """A tagger and its training `corpus`: these sentences of the pool, which hold `share` of its tokens."""

    tagger: Model
    corpus: Corpus
    sentences: Indexes
    share: float


def stages(pool: Corpus, fit: Fit, seed: int = 0, sequential: bool = False, step: float = STEP) -> Iterator[Stage]:
    """A tagger after each step, until the pool is used up. The first step is random, unless `sequential`."""
    lengths, unlabelled = np.diff(pool.sentence_starts), pool.with_spans(())
    chosen, queue = np.zeros(pool.sentence_count, bool), np.arange(pool.sentence_count)
    if not sequential:
        np.random.default_rng(seed).shuffle(queue)
    steps = 0
    while not chosen.all():
        steps += 1
        queue = queue[~chosen[queue]]
        wanted = steps * step * len(pool) - lengths[chosen].sum()
        chosen[queue[: np.searchsorted(np.cumsum(lengths[queue]), wanted) + 1]] = True
        sentences = np.flatnonzero(chosen).astype(np.int32)
        part = pool.select(sentences)
        if not part.spans and not chosen.all():
            continue
        tagger = fit(part)
        yield Stage(tagger, part, sentences, len(part) / len(pool))
        if not sequential:
            queue = np.array([ranked.sentence for ranked in rank_sentences(tagger, unlabelled)])


def validation_split(corpus: Corpus, seed: int = 0) -> tuple[Corpus, Corpus]:
    """The pool to choose from, and the part that says when to stop."""
    if corpus.sentence_count < _FOLDS:
        raise RulewrightError(f"active learning needs at least {_FOLDS} sentences, not {corpus.sentence_count}")
    return split(corpus, np.sort(np.concatenate(make_folds(corpus, _FOLDS, seed)[:_VALIDATION_FOLDS])))


def tag_accuracy(tagger: Model, corpus: Corpus) -> float:
    """The percentage of tokens with the right IOB2 tag."""
    spans = tagger.predict(corpus).spans
    tagset = TagSet(tuple({*corpus.labels, *(span.label for span in spans)}), "iob2")
    return 100 * float(np.mean(tagset.encode(spans, len(corpus)) == tagset.encode(corpus.spans, len(corpus))))


def last_to_improve(candidates: Iterable[Stage], validation: Corpus) -> Stage:
    """The stopping rule: go on only while each step raises the accuracy on the validation part."""
    remaining = iter(candidates)
    best = next(remaining)
    highest = tag_accuracy(best.tagger, validation)
    for stage in remaining:
        if (accuracy := tag_accuracy(stage.tagger, validation)) <= highest:
            break
        best, highest = stage, accuracy
    return best
