"""A fold: one train and validation split, with a learner kept warm on its training side."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, Spans
from ...engine.corpus.attributes import uses_first_pass
from ...engine.corpus.copies import without_copies_of
from ...engine.matching import is_local, marks
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress
from ...engine.training.learner import Learner, uses_raw
from ...grammar.syntax.nodes import Pattern
from ..support.digests import digest, spans_digest, text_digest
from .cache import Cache
from .recipe_keys import recipe_key

# A warm start is big, and only saves time after a restart, so it is written no more often than this.
_SECONDS_BETWEEN_STATES = 120


def known_tokens(corpus: Corpus, training_tokens: set[str]) -> NDArray[np.bool_]:
    return np.array([token in training_tokens for token in corpus.tokens.values], bool)[corpus.tokens.codes]


def bare_text_digest(corpus: Corpus) -> str:
    """Stands for the tokens, and for the texts that are cut afresh before they are scored."""

    def compute() -> str:
        texts = dict.fromkeys(document.text or "" for document in corpus.documents if document.layout is not None)
        return digest(text_digest(corpus), *texts)

    return corpus.memo.get("bare text digest", compute)


def without_raw_copies(recipe: Recipe, scored: Corpus) -> Recipe:
    """The recipe without the raw text that repeats the scored text."""
    if recipe.raw is None or not uses_raw(recipe):
        return recipe
    return replace(recipe, raw=without_copies_of(recipe.raw, scored))


def _sources_key(recipe: Recipe) -> str:
    """Stands for what a recipe learns from beside the corpus and the rules."""
    encoder = ""
    if recipe.encoder:
        from ...engine.encoders import open_encoder

        encoder = open_encoder(recipe.encoder).digest
    raw = text_digest(recipe.raw) if recipe.raw is not None and uses_raw(recipe) else ""
    return digest(encoder, raw, str(recipe.distil))


class WarmLearner:
    """A learner for some sentences of a corpus, made when first needed. Threads take turns at it."""

    def __init__(self, corpus: Corpus, sentences: Indexes, name: str, cache: Cache) -> None:
        self._corpus, self._sentences, self._cache = corpus, sentences, cache
        self._name = name
        self._learner: Learner | None = None
        self._lock = threading.Lock()
        self._unsaved = False
        self._saved_at = -float("inf")

    @contextmanager
    def _turn(self, progress: Progress) -> Iterator[None]:
        while not self._lock.acquire(timeout=0.02):
            progress("waiting for other work", None)
        try:
            yield
        finally:
            self._lock.release()

    def fit(self, recipe: Recipe, progress: Progress) -> Model:
        with self._turn(progress):
            progress("preparing to train", None)
            if self._learner is None:
                whole = len(self._sentences) == self._corpus.sentence_count
                self._learner = Learner(self._corpus if whole else self._corpus.view(self._sentences))
                if (path := self._cache.path(self._name, "state")) and path.exists():
                    self._learner.load_state(path)
            tagger = self._learner.fit(recipe, progress)
            self._unsaved = True
        return tagger

    def release(self, keep_features: bool) -> None:
        """Give back memory, and stay warm. A thread that is still training will do so when it stops."""
        if self._learner and self._lock.acquire(timeout=0.2):
            try:
                self._learner.release(keep_features)
            finally:
                self._lock.release()
            if not keep_features:
                # Once it is written, the warm start leaves memory too.
                self.keep_state(now=True)

    def keep_state(self, now: bool = False) -> None:
        """Have the warm start written in the background: `now`, or if it has not been for a while."""

        def write(path: Path) -> None:
            with self._lock:
                if self._learner and self._unsaved:
                    self._learner.save_state(path)
                    self._unsaved = False

        if self._unsaved and (now or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_STATES):
            self._saved_at = time.monotonic()
            self._cache.write_later(self._name, "state", write)


class Fold:
    """The `sentences` are scored. The rest is trained on, but for the sentences that are flagged as `withheld`."""

    def __init__(self, corpus: Corpus, sentences: Indexes, withheld: NDArray[np.bool_]) -> None:
        self.corpus, self.sentences = corpus, sentences
        self.tokens = corpus.tokens_of(sentences)
        self.in_training = ~withheld[corpus.sentence_of]
        self.in_training[self.tokens] = False
        self._raw = Memo(1)

    @cached_property
    def training_sentences(self) -> Indexes:
        return np.flatnonzero(self.in_training[self.corpus.sentence_starts[:-1]]).astype(np.int32)

    @cached_property
    def validation(self) -> Corpus:
        """The held-out text, without its labels."""
        return self.corpus.with_spans(()).view(self.sentences)

    @cached_property
    def gold(self) -> Spans:
        return self.corpus.spans_in(self.sentences)

    @cached_property
    def has_training_spans(self) -> bool:
        return bool(self.in_training[self.corpus.spans.starts].any())

    @cached_property
    def name(self) -> str:
        """Stands for all that predictions depend on, beside the recipe. Held-out labels are no part of it."""
        corpus, training = self.corpus, self.training_sentences
        return digest(
            bare_text_digest(corpus),
            self.sentences.tobytes(),
            training.tobytes(),
            spans_digest(corpus.spans_in(training)),
            spans_digest(corpus.spans_in(training, corpus.excluded)),
            corpus.known[self.in_training].tobytes(),
            str(corpus.token_labels),
        )

    def for_training(self, recipe: Recipe) -> Recipe:
        """With the same raw text for each recipe, so that the learner finds its work on it again."""
        if not len(self.sentences) or not uses_raw(recipe):
            return recipe
        return replace(recipe, raw=self._raw.get(recipe.raw, lambda: without_raw_copies(recipe, self.validation).raw))

    @cached_property
    def training_tokens(self) -> set[str]:
        column = self.corpus.tokens
        return {column.values[int(code)] for code in np.unique(column.codes[self.in_training])}

    @cached_property
    def _cuts_documents(self) -> bool:
        return bool(np.isin(self.corpus.block_of[self.in_training], self.corpus.block_of[self.tokens]).any())

    def literal_key(self, recipe: Recipe) -> str:
        """Like `key`, but every pattern counts, so none has to be matched."""
        return digest(self.name, recipe_key(recipe), _sources_key(recipe))

    def key(self, recipe: Recipe) -> str:
        """Equal for recipes that must predict the same here: a pattern needs training hits to count."""
        if uses_raw(recipe) or uses_first_pass(recipe.rules):
            # The corpus alone does not show what the patterns hit.
            return self.literal_key(recipe)

        def is_learned(pattern: Pattern) -> bool:
            if not self._cuts_documents or is_local(pattern, recipe.rules):
                return bool(self.in_training[marks(self.corpus, pattern, recipe.rules)].any())
            # In a part of a document, a test of the whole document may come out otherwise than in the corpus.
            return len(marks(self._training_text, pattern, recipe.rules)) > 0

        return digest(self.name, recipe_key(recipe, is_learned), _sources_key(recipe))

    @cached_property
    def _training_text(self) -> Corpus:
        return self.corpus.with_spans(()).view(self.training_sentences)
