"""The dataset: all that a model may learn from, and the part of it that may be scored."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.keys import Keyed
from .columns import Flags, Indexes
from .copies import repeating
from .copy_labels import CopyLabels
from .corpus import Corpus
from .text import Text


@dataclass(frozen=True, eq=False)
class Dataset(Keyed):
    """Labelled text and, if there is any, `raw` text, of which only rejected spans are known.

    `scored` flags the corpus's sentences that give a fair score; None flags all. `is_sample` says that these are
    only a random sample of labelled sentences. `held_out` is text on which the model will be scored: what the raw
    text has of it is not learned from.
    """

    corpus: Corpus
    raw: Corpus | None = None
    scored: Flags | None = None
    is_sample: bool = False
    held_out: Text | None = None

    @cached_property
    def copy_labels(self) -> CopyLabels:
        return CopyLabels(self.corpus)

    @cached_property
    def scorable(self) -> Flags:
        """Flags the sentences that are scored, each by a model that did not see it."""
        return self.copy_labels.scorable & (True if self.scored is None else self.scored)

    @cached_property
    def unseen_raw(self) -> Flags:
        """Flags the sentences of the raw text that repeat nothing of the held-out text."""
        if self.raw is None or self.held_out is None:
            return np.ones(0 if self.raw is None else self.raw.sentence_count, bool)
        return ~repeating(self.raw, self.held_out)

    @cached_property
    def training_raw(self) -> Corpus | None:
        if self.raw is None or self.unseen_raw.all():
            return self.raw
        return self.raw.select(np.flatnonzero(self.unseen_raw))

    def part(self, sentences: Indexes, held_out: Text | None = None) -> Dataset:
        """For a model that learns from these sentences and the raw text. No other label is in it."""
        is_needed = self.raw is not None and held_out is not None and len(held_out)
        scored = None if self.scored is None else self.scored[sentences]
        return Dataset(self.corpus.view(sentences), self.raw, scored, held_out=held_out if is_needed else None)

    @cached_property
    def without_needless_copies(self) -> Dataset:
        untrained = self.copy_labels.untrained
        if not untrained.any():
            return self
        scored = None if self.scored is None else self.scored[~untrained]
        return replace(self, corpus=self.corpus.select(np.flatnonzero(~untrained)), scored=scored)
