"""The fitters of one corpus: one for each text that a recipe may be trained on."""

from collections.abc import Callable, Hashable

import numpy as np

from ...grammar.syntax.nodes import Cutting
from ..corpus import Corpus
from ..text import Tokenizer
from .fitter import Fitter

# The text before the last is the one that an undo asks for.
_FILLED_KEPT = 2


class Fitters:
    """`stated` has the corpus as it is. The others are made when a fit first asks for them."""

    def __init__(self, corpus: Corpus, tokenizer_for: Callable[[Cutting], Tokenizer]) -> None:
        self.stated, self._tokenizer_for = Fitter(corpus, tokenizer_for), tokenizer_for
        self._complete = self.stated if corpus.complete.all() else None
        self._filled: dict[Hashable, Fitter] = {}

    @property
    def has_complete(self) -> bool:
        """Whether `complete` has been made."""
        return self._complete is not None

    @property
    def complete(self) -> Fitter:
        """For the sentences in which every label is known."""
        if self._complete is None:
            corpus = self.stated.corpus
            self._complete = Fitter(corpus.select(np.flatnonzero(corpus.complete)), self._tokenizer_for)
        return self._complete

    @property
    def supervised(self) -> Fitter:
        """For a fit that guesses no label."""
        return self.complete if self.stated.corpus.complete.any() else self.stated

    def filled(self, key: Hashable, fill_in: Callable[[], Corpus | None]) -> Fitter:
        """For the text with guessed labels that `fill_in` gives, or `supervised` if it gives none."""
        fitter = self._filled.pop(key, None)
        if fitter is None:
            corpus = fill_in()
            fitter = self.supervised if corpus is None else Fitter(corpus, self._tokenizer_for)
        self._filled = dict([*self._filled.items(), (key, fitter)][-_FILLED_KEPT:])
        return fitter

    def release(self, keep_features: bool) -> None:
        for fitter in {self.stated, self._complete or self.stated, *self._filled.values()}:
            fitter.release(keep_features)
