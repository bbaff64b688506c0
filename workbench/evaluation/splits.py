"""The splits of a corpus: what each fold scores and what it trains on."""

from functools import cached_property

import numpy as np

from ...engine.corpus import Flags, Indexes, owners
from ...engine.corpus.copies import in_marked_document
from ...engine.corpus.copy_labels import CopyLabels
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.folds import NO_FOLD, check_fold_count, deal
from ...grammar.support.errors import RulewrightError
from .fold import Fold
from .shortfall import Shortfall

# A fold with less than this share of the mentions of an average one is nearly empty.
_NEARLY_EMPTY = 0.25


class Splits:
    """A dataset dealt into `count` folds. `kept` is a dealing to keep to: see `deal`.

    A fold's model sees no sentence of its documents, scored or not, and no copy of one; nor those flagged `unused`.
    Labelled sentences that give no fair score are held out in turn too, so that their errors can be shown.
    Where too little can be scored there are no folds, and `why_unscored` says so.
    """

    def __init__(
        self, dataset: Dataset, count: int = 5, seed: int = 0, kept: Indexes | None = None, unused: Flags | None = None
    ) -> None:
        check_fold_count(count, count)
        self.dataset, self.count, self.seed, self.unused = dataset, count, seed, unused
        self.corpus, self.copy_labels, self.scored = dataset.corpus, dataset.copy_labels, dataset.scorable
        self.untrained = self.copy_labels.untrained | (False if unused is None else unused)
        self.everything = Fold(dataset, np.zeros(0, np.int32), self.untrained)
        self.folds: list[Fold] = []
        self.fold_of = np.full(self.corpus.sentence_count, NO_FOLD, np.int32) if kept is None else kept
        self.why_unscored = self._lack()
        if self.why_unscored:
            return
        dealing = deal(self.corpus, count, seed, self.scored, kept)
        self.fold_of, self._copies = dealing.fold_of, dealing.copies
        if len(self._copies.links) and self._copies is not self.copy_labels.copies:
            self.copy_labels = CopyLabels(self.corpus, self._copies)
        labelled, fold_of = dataset.copy_labels.scorable, self.fold_of
        if (labelled & ~self.scored).any():
            # Without the seed, so that `fold_of` alone makes the same splits again.
            fold_of = deal(self.corpus, count, 0, labelled, fold_of).fold_of
        self.folds = [self._holding_out(fold_of == number, labelled, number) for number in range(count)]

    def _holding_out(self, own: Flags, tagged: Flags, number: int | None = None) -> Fold:
        sentences = np.flatnonzero(own & tagged).astype(np.int32)
        return Fold(self.dataset, sentences, own | self.untrained | self._copies.of_sentences(sentences), number)

    @cached_property
    def mention_sentences(self) -> Indexes:
        """The sentence of each mention that is scored."""
        sentences = self.corpus.sentence_of[self.corpus.spans.starts]
        return sentences[self.scored[sentences]]

    @cached_property
    def halves(self) -> list[Fold]:
        """One or two folds that between them hold out every sentence that is scored, or will be once there are more."""
        if self.folds:
            dealt = self.fold_of != NO_FOLD
            return [self._holding_out(dealt & (self.fold_of % 2 == half), self.scored) for half in range(2)]
        sentences = np.flatnonzero(self.scored).astype(np.int32)
        return [Fold(self.dataset, sentences, self.untrained) if len(sentences) else self.everything]

    def _lack(self) -> str | None:
        sentences, mentions = int(self.scored.sum()), len(self.mention_sentences)
        if not sentences:
            return "no text is labelled completely, so there is nothing to score"
        if self.dataset.is_sample and (shortfall := Shortfall(sentences, mentions)):
            return str(shortfall)
        if not mentions:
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
        mentions = np.bincount(self.fold_of[self.mention_sentences], minlength=self.count).tolist()
        if min(mentions) < _NEARLY_EMPTY * np.mean(mentions):
            warnings.append(
                f"fold {int(np.argmin(mentions)) + 1} has only {min(mentions):,} of the {sum(mentions):,} mentions, "
                "so its own score says little: try another seed, or fewer folds"
            )
        return warnings

    def _copy_notes(self) -> list[str]:
        notes = self.copy_labels.notes()
        if notes and not len(self._copies.links):
            notes[0] += ", and the rest is too little for the folds, which flatters the scores"
        elif notes:
            notes[0] += ", so copies are held out together"
        return notes
