"""The fitters of one corpus: one for each text that a recipe may be trained on."""

from collections.abc import Callable, Hashable

import numpy as np

from ...grammar.syntax.nodes import Cutting
from ..corpus import Corpus
from ..text import Tokenizer
from .filling import Filler
from .fitter import Fitter


class Fitters:
    """`stated` has the corpus as it is. The others are made when a fit first asks for them."""

    def __init__(self, corpus: Corpus, tokenizer_for: Callable[[Cutting], Tokenizer]) -> None:
        self.stated, self._tokenizer_for = Fitter(corpus, tokenizer_for), tokenizer_for
        self._complete = self.stated if corpus.complete.all() else None
        self._fillers: dict[bool, tuple[Hashable, Filler]] = {}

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

    def filler(self, has_raw: bool, key: Hashable, text: Callable[[], Corpus]) -> Filler:
        """For the text with unknown labels that `key` names. One is kept with raw text, and one without."""
        if has_raw not in self._fillers or self._fillers[has_raw][0] != key:
            self._fillers[has_raw] = key, Filler(text(), self._tokenizer_for)
        return self._fillers[has_raw][1]

    def release(self, keep_features: bool) -> None:
        for fitter in {self.stated, self._complete or self.stated, *(own.fitter for _, own in self._fillers.values())}:
            fitter.release(keep_features)
