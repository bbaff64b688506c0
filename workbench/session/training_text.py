"""The training text: a corpus, followed by the sentences that were labelled in the workbench."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Column, Corpus, concatenate
from ...engine.model.limits import MOST_LABELS
from ...engine.text import Tokenizer
from ...grammar.syntax.nodes import Node, RuleSet
from ...grammar.syntax.traversal import attributes_used
from ..labelling.store import Labelled, LabelStore
from ..support.digests import sentence_texts, text_digest

_NO_VALUE = "_"
# A score from fewer sentences than this would be noise.
LEAST_SCORED_SENTENCES = 20


class TrainingText(NamedTuple):
    """`scored` flags the sentences that give a fair score. None flags all."""

    corpus: Corpus
    scored: NDArray[np.bool_] | None = None

    @property
    def scored_sentences(self) -> NDArray[np.bool_]:
        return self.corpus.complete if self.scored is None else self.corpus.complete & self.scored

    def has_text_of(self, other: TrainingText) -> bool:
        """Whether the two differ in their labels at most, and score the same sentences."""
        same_text = self.corpus.tokens is other.corpus.tokens or text_digest(self.corpus) == text_digest(other.corpus)
        return same_text and np.array_equal(self.scored_sentences, other.scored_sentences)


def labelled_in(store: LabelStore, tokenizer: Callable[[], Tokenizer]) -> Labelled:
    """What the store holds. The tokenizer is slow to learn, so it is asked for only if there is something to cut."""
    return store.labelled(tokenizer() if store.finished else Tokenizer())


def columns_used(corpus: Corpus, *rules: RuleSet | Node) -> frozenset[str]:
    """Those of the corpus's extra columns that the rules test."""
    return frozenset(attribute.name for each in rules for attribute in attributes_used(each)) & corpus.columns.keys()


def with_columns_of(corpus: Corpus, text: Corpus, wanted: Collection[str] = ()) -> Corpus:
    """The text with the corpus's extra columns, so that the two can be joined.

    Those `wanted` are predicted by a tagger trained on the corpus, as they are when a model tags raw text.
    """

    def column(name: str) -> Column:
        if name in text.columns:
            return text.columns[name]
        if name not in wanted or len(corpus.columns[name].values) > MOST_LABELS:
            return Column([_NO_VALUE], np.zeros(len(text), np.int32))
        from ...engine.training.learner import column_tagger

        tagger = corpus.memo.get(("column tagger", name), partial(column_tagger, corpus, name))
        return Column.of([span.label for span in tagger.predict(text).spans])

    return replace(text, columns={name: column(name) for name in corpus.columns}, token_labels=corpus.token_labels)


def followed_by(corpus: Corpus, text: Corpus, wanted: Collection[str] = ()) -> Corpus:
    """The two as one, in which the corpus's token numbers still hold."""
    if not len(corpus) or not len(text):
        return text if len(text) else corpus
    return concatenate([corpus, with_columns_of(corpus, text, wanted)])


def unfinished_copies(corpus: Corpus, finished: Corpus) -> NDArray[np.bool_]:
    """For each sentence, whether it lacks labels here and is among the finished ones, however it is cut there."""
    texts = {text.replace(" ", "") for text in sentence_texts(finished)}
    return ~corpus.complete & np.array([text.replace(" ", "") in texts for text in sentence_texts(corpus)], bool)


def with_finished(corpus: Corpus, finished: Corpus, wanted: Collection[str] = ()) -> Corpus:
    """The corpus followed by the finished sentences. Its partly labelled copies of them lose their labels."""
    if corpus.complete.all():
        return followed_by(corpus, finished, wanted)
    dropped = unfinished_copies(corpus, finished)[corpus.sentence_of]
    spans, excluded = (own.take(~dropped[own.starts]) for own in (corpus.spans, corpus.excluded))
    return followed_by(corpus.with_labels(spans, ~corpus.known | dropped, excluded), finished, wanted)


def training_text(corpus: Corpus, labelled: Labelled, partial: bool, wanted: Collection[str] = ()) -> TrainingText:
    """Of the `labelled` sentences, only those drawn at random are scored.

    None of a `partial` corpus is: its only complete sentences are those that consist of mentions.
    """
    if not len(labelled.corpus):
        return TrainingText(corpus, np.zeros(corpus.sentence_count, bool) if partial else None)
    joined = with_finished(corpus, labelled.corpus, wanted)
    own = corpus.complete & (not partial)
    is_enough = own.any() or labelled.random.sum() >= LEAST_SCORED_SENTENCES
    return TrainingText(joined, np.concatenate([own, labelled.random & is_enough]))
