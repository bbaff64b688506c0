"""Folds for cross-validation: balanced, seeded, with copies together, and steady as a corpus grows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from .columns import Indexes, owners
from .copies import Copies, find_copies, in_marked_document
from .corpus import Corpus
from .shingles import scrambled
from .text import BLOCK_SENTENCES

NO_FOLD = -1
# A document takes the fold that its content prefers, among those at most this much fuller than the emptiest.
_SLACK = 1.1
# A short text with no documents is cut into equal runs if its blocks give folds that differ by more than this.
_UNEVEN = 1.75
_FEW_BLOCKS_A_FOLD = 4
# In cutting runs, this many tokens weigh as much as a mention.
_TOKENS_A_MENTION = 50


@dataclass(frozen=True, eq=False)
class Dealing:
    """`fold_of` gives each sentence's fold, or `NO_FOLD` where nothing of its document is scored."""

    fold_of: Indexes
    copies: Copies


class _Dealer:
    """Deals units: blocks, each with the later copies of its text."""

    def __init__(self, corpus: Corpus, copies: Copies, scored: NDArray[np.bool_], count: int, seed: int) -> None:
        self.copies, self.scored, self.count, self.seed = copies, scored, count, seed
        self.unit_of = owners(corpus.block_starts)[copies.originals]
        self.units = len(np.unique(self.unit_of[scored]))
        # Only the first of a group of copies has weight, so that adding a copy moves no document.
        pieces = np.unique(copies.piece_of[scored])
        weighed = scored & np.isin(copies.piece_of, pieces[np.unique(copies.group[pieces], return_index=True)[1]])
        self.mentions = np.bincount(corpus.sentence_of[corpus.spans.starts], minlength=corpus.sentence_count) * weighed
        self.tokens = np.diff(corpus.sentence_starts) * weighed

    def loads(self, fold_of: Indexes, weights: NDArray[np.integer]) -> list[float]:
        return np.bincount(fold_of + 1, weights, self.count + 1)[1:].tolist()

    def is_uneven(self, fold_of: Indexes) -> bool:
        loads = self.loads(fold_of, self.mentions if self.mentions.any() else self.tokens)
        return max(loads) > _UNEVEN * min(loads)

    def in_turn(self, unit_of: Indexes, fold_of: Indexes) -> Indexes:
        """Give each unit without a fold one, in corpus order: its choice depends on no later unit."""
        free = np.flatnonzero((fold_of == NO_FOLD) & np.isin(unit_of, unit_of[self.scored & (fold_of == NO_FOLD)]))
        _, firsts, numbers = np.unique(unit_of[free], return_index=True, return_inverse=True)
        salts = scrambled(np.arange(self.count, dtype=np.uint64) + np.uint64((self.seed << 20) % (1 << 63) + 1))
        keys = self.copies.keys[self.copies.piece_of[free[firsts]]]
        preferences = np.argsort(scrambled(keys[:, None] ^ salts), axis=1, kind="stable").tolist()
        mentions, tokens = self.loads(fold_of, self.mentions), self.loads(fold_of, self.tokens)
        sizes = (np.bincount(numbers, weights[free]).tolist() for weights in (self.mentions, self.tokens))
        chosen = []
        for preference, own_mentions, own_tokens in zip(preferences, *sizes, strict=True):
            loads = mentions if own_mentions and min(tokens) else tokens
            limit = _SLACK * min(loads)
            chosen.append(fold := next(fold for fold in preference if loads[fold] <= limit))
            mentions[fold] += own_mentions
            tokens[fold] += own_tokens
        fold_of = fold_of.copy()
        fold_of[free] = np.array(chosen, np.int32)[numbers]
        return fold_of

    def in_runs(self) -> Indexes:
        """Consecutive sentences in runs of equal weight, which cuts the text in the fewest places."""
        originals, numbers = np.unique(self.copies.originals[self.scored], return_inverse=True)
        weights = np.bincount(numbers, (self.mentions + self.tokens / _TOKENS_A_MENTION)[self.scored])
        middles = np.cumsum(weights) - weights / 2
        cuts, steps = [0], np.arange(1, self.count)
        for step, cut in zip(steps, np.searchsorted(middles, weights.sum() * steps / self.count), strict=True):
            cuts.append(int(min(max(cut, cuts[-1] + 1), len(originals) - self.count + step)))
        fold_of = np.full(len(self.scored), NO_FOLD, np.int32)
        fold_of[self.scored] = owners(np.array([*cuts, len(originals)], np.int32))[numbers]
        return fold_of

    def around(self, kept: Indexes) -> Indexes:
        """Keep these folds. A new sentence joins its copy, or else the rest of its document if that is in one fold."""
        fold_of = _joined(kept, self.copies.group[self.copies.piece_of])
        if self.units >= self.count:
            fold_of = _joined(fold_of, self.unit_of)
        # What is new in a document that the folds cut through is dealt in runs.
        is_cut = np.isin(self.unit_of, self.unit_of[fold_of != NO_FOLD]) | (self.units < self.count)
        originals = self.copies.originals
        runs = len(kept) + originals // BLOCK_SENTENCES
        return self.in_turn(np.where(is_cut, runs, self.unit_of), fold_of)


def _joined(fold_of: Indexes, units: Indexes) -> Indexes:
    """With a fold for each sentence whose unit lies in just that one so far."""
    dealt = fold_of != NO_FOLD
    lowest, highest = np.full(len(units), np.iinfo(np.int32).max), np.full(len(units), NO_FOLD)
    np.minimum.at(lowest, units[dealt], fold_of[dealt])
    np.maximum.at(highest, units[dealt], fold_of[dealt])
    return np.where((lowest == highest)[units], highest[units], fold_of).astype(np.int32)


def deal(
    corpus: Corpus, count: int, seed: int, scored: NDArray[np.bool_] | None = None, kept: Indexes | None = None
) -> Dealing:
    """Deal the corpus so that the folds have about equal numbers of mentions in their `scored` sentences.

    `kept` gives the fold that each sentence had before, or `NO_FOLD`. It holds unless that leaves a fold empty.
    """
    scored = np.ones(corpus.sentence_count, bool) if scored is None else scored
    check_fold_count(count, int(scored.sum()))
    dealer = _Dealer(corpus, find_copies(corpus), scored, count, seed)
    whole_blocks = dealer.units >= count
    if not whole_blocks:
        copies = find_copies(corpus, by_sentence=True)
        if len(np.unique(copies.originals[scored])) < count:
            copies = copies.ignored()
        dealer = _Dealer(corpus, copies, scored, count, seed)
    if kept is not None and (kept != NO_FOLD).any():
        fold_of = dealer.around(kept)
        if len(np.unique(fold_of[scored])) == count:
            return Dealing(fold_of, dealer.copies)
    if whole_blocks:
        fold_of = dealer.in_turn(dealer.unit_of, np.full(corpus.sentence_count, NO_FOLD, np.int32))
        may_cut = dealer.units < _FEW_BLOCKS_A_FOLD * count and not in_marked_document(corpus).any()
        if not (may_cut and dealer.is_uneven(fold_of)):
            return Dealing(fold_of, dealer.copies)
    return Dealing(dealer.in_runs(), dealer.copies)


def check_fold_count(count: int, sentences: int) -> None:
    if count < 2:
        raise RulewrightError(f"cross-validation needs at least 2 folds, not {count}")
    if sentences < count:
        raise RulewrightError(f"cannot make {count} folds from {sentences} sentences: use fewer folds or more text")


def make_folds(corpus: Corpus, count: int = 5, seed: int = 0) -> list[Indexes]:
    """The sentence numbers of each fold: see `deal`."""
    fold_of = deal(corpus, count, seed).fold_of
    return [np.flatnonzero(fold_of == fold).astype(np.int32) for fold in range(count)]


def split(corpus: Corpus, fold: Indexes) -> tuple[Corpus, Corpus]:
    """The training corpus and the validation corpus for one fold."""
    return corpus.select(np.setdiff1d(np.arange(corpus.sentence_count), fold)), corpus.select(fold)
