"""The splits of a corpus: what each fold scores and what it trains on."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, owners
from ...engine.corpus.copies import in_marked_document
from ...engine.corpus.copy_labels import CopyLabels
from ...engine.corpus.folds import NO_FOLD, check_fold_count, deal
from ...grammar.support.errors import RulewrightError
from .fold import Fold

# A fold with less than this share of the mentions of an average one is nearly empty.
_NEARLY_EMPTY = 0.25


class Splits:
    """`asked` flags the sentences that may be scored, or is None for all. `scored` flags those that are.

    A fold's model sees no sentence of its documents, scored or not, and no copy of one.
    """

    def __init__(
        self, corpus: Corpus, count: int, seed: int, asked: NDArray[np.bool_] | None, kept: Indexes | None
    ) -> None:
        check_fold_count(count, count)
        self.corpus, self.count, self.asked = corpus, count, asked
        self.copy_labels = CopyLabels(corpus)
        unlabelled, untrained = self.copy_labels.unlabelled, self.copy_labels.untrained
        self.scored = corpus.complete & ~unlabelled & (True if asked is None else asked)
        self.everything = Fold(corpus, np.zeros(0, np.int32), untrained)
        self.folds: list[Fold] = []
        self.fold_of = np.full(corpus.sentence_count, NO_FOLD, np.int32) if kept is None else kept
        self.why_unscored = self._lack()
        if self.why_unscored:
            return
        dealing = deal(corpus, count, seed, self.scored, kept)
        self.fold_of = dealing.fold_of
        self._copies_ignored = not len(dealing.copies.links)
        if not self._copies_ignored and dealing.copies is not self.copy_labels.copies:
            self.copy_labels = CopyLabels(corpus, dealing.copies)
        for number in range(count):
            own = self.fold_of == number
            sentences = np.flatnonzero(own & self.scored).astype(np.int32)
            self.folds.append(Fold(corpus, sentences, own | untrained | dealing.copies.of_sentences(sentences)))

    def _lack(self) -> str | None:
        corpus, sentences = self.corpus, int(self.scored.sum())
        if not sentences:
            return "no text is labelled completely, so there is nothing to score"
        if not self.scored[corpus.sentence_of[[span.start for span in corpus.spans]]].any():
            text = "the corpus" if self.scored.all() else "the text that is labelled completely"
            return f"{text} has no labelled spans to score: see what 'inspect' reads in it"
        try:
            check_fold_count(self.count, sentences)
        except RulewrightError as error:
            return str(error)
        return None

    @cached_property
    def warnings(self) -> list[str]:
        if not self.folds:
            return []
        warnings = ["; ".join(notes)] if (notes := self._copy_notes()) else []
        corpus, block_of = self.corpus, owners(self.corpus.block_starts)
        marked = self.scored & in_marked_document(corpus)
        places = np.unique(block_of[marked].astype(np.int64) * self.count + self.fold_of[marked])
        if len(places) > len(np.unique(block_of[marked])) or len(np.unique(block_of[self.scored])) < self.count:
            warnings.append("there are too few documents, so folds cut through them, which flatters the scores")
        mentions = [len(fold.gold) for fold in self.folds]
        if min(mentions) < _NEARLY_EMPTY * np.mean(mentions):
            warnings.append(
                f"fold {int(np.argmin(mentions)) + 1} has only {min(mentions):,} of the {sum(mentions):,} mentions, "
                "so its own score says little: try another seed, or fewer folds"
            )
        return warnings

    def _copy_notes(self) -> list[str]:
        notes = self.copy_labels.notes()
        if notes and self._copies_ignored:
            notes[0] += ", and the rest is too little for the folds, which flatters the scores"
        elif notes:
            notes[0] += ", so copies are held out together"
        return notes
