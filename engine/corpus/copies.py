"""Copies: documents that are equal or nearly equal in content.

A piece is what is compared: a document or, where a file marks none, a sentence.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .columns import Indexes, owners, ranges, starts_of
from .shingles import Keys, Shingles, shingles, shingles_in_parts
from .text import Text

# About five words. Changing one word in ten then leaves a little over half of the shingles.
_LENGTH = 24
# About eight words, which unrelated texts seldom share.
_QUOTE_LENGTH = 40
_NEAR = 0.5
# With this share in common with the first piece that had its shingles, a piece is compared with that one in full.
_WORTH_COMPARING = 0.2
# To count as lying inside a much longer piece, a piece must share at least this many shingles with it.
_FEWEST_INSIDE = 8
# A shingle that more pieces have is a stock phrase, and counts for less.
_STOCK_PHRASE = 4
# A sentence with fewer letters recurs by nature, unless the text around it does too.
_LONG_SENTENCE = 40


@dataclass(frozen=True, eq=False)
class Copies:
    """The pieces of a corpus, and which of them repeat earlier ones.

    `starts` holds each piece's first sentence, and ends with the total. `keys` are equal for equal pieces.
    `links` (m, 2) pairs a piece with an earlier one that it repeats. `group` is the first piece of each one's kind.
    """

    starts: Indexes
    is_sentence: NDArray[np.bool_]
    keys: Keys
    links: Indexes
    group: Indexes

    @cached_property
    def piece_of(self) -> Indexes:
        """Each sentence's piece."""
        return owners(self.starts)

    @cached_property
    def is_copy(self) -> NDArray[np.bool_]:
        """For each piece, whether it repeats an earlier one."""
        return self.group != np.arange(len(self.group))

    @cached_property
    def originals(self) -> Indexes:
        """For each sentence, one that it must stay with: itself, or the start of the first piece of its kind."""
        own = np.arange(len(self.piece_of), dtype=np.int32)
        return np.where(self.is_copy[self.piece_of], self.starts[self.group[self.piece_of]], own)

    def ignored(self) -> Copies:
        """The same pieces, with none taken for a copy."""
        alone = np.arange(len(self.group), dtype=np.int32)
        return Copies(self.starts, self.is_sentence, self.keys, self.links[:0], alone)

    def of_sentences(self, sentences: Indexes) -> NDArray[np.bool_]:
        """Flags the sentences of all other pieces that are copies of a piece with one of these sentences."""
        own = np.zeros(len(self.group), bool)
        own[self.piece_of[sentences]] = True
        related = np.isin(self.group, self.group[own])
        related[self.links[own[self.links].any(axis=1)]] = True
        return (related & ~own)[self.piece_of]


def in_marked_document(corpus: Text) -> NDArray[np.bool_]:
    """For each sentence, whether its file marked documents. A selection calls every block a document."""
    whole, first_tokens = corpus, corpus.sentence_starts[:-1]
    if corpus.origin is not None:
        whole, first_tokens = corpus.origin.root.whole, corpus.origin.root.tokens[first_tokens]
    return np.array([document.marked for document in whole.documents], bool)[whole.document_of[first_tokens]]


def _near_links(keys: Keys, pieces: Indexes, count: int) -> Indexes:
    """Pairs of a piece and an earlier one that is nearly equal, the closest last. `pieces` ascend."""
    order = np.argsort(keys)
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = np.cumsum(np.concatenate([[False], keys[order[1:]] != keys[order[:-1]]]))[: len(keys)]
    stride = max(len(keys), 1)
    held = np.sort(pieces.astype(np.int64) * stride + numbers)
    held = held[np.diff(held, prepend=-1) != 0]
    holders, numbers = np.divmod(held, stride)
    weights = np.minimum(1, _STOCK_PHRASE / np.bincount(numbers)[numbers])
    sizes = np.bincount(holders, weights, count)
    first = np.full(stride, count)
    np.minimum.at(first, numbers, holders)

    later = first[numbers] != holders
    pairs, pair_of = np.unique(holders[later] * count + first[numbers[later]], return_inverse=True)
    links = np.stack(np.divmod(pairs, count), 1)
    links = links[np.bincount(pair_of, weights[later], len(pairs)) >= _WORTH_COMPARING * sizes[links].min(axis=1)]

    small, large = np.take_along_axis(links, np.argsort(sizes[links], axis=1), 1).T
    starts = starts_of(np.bincount(holders, minlength=count))
    asked = ranges(starts[small], starts[small + 1])
    link_of = owners(starts_of(starts[small + 1] - starts[small]))
    sought = large[link_of] * stride + numbers[asked]
    found = held[np.minimum(np.searchsorted(held, sought), len(held) - 1)] == sought
    shared = np.bincount(link_of, weights[asked] * found, len(links))
    near = (shared >= _NEAR * sizes[large]) | (shared >= np.maximum(_NEAR * sizes[small], _FEWEST_INSIDE))
    return links[near][np.argsort(shared[near], kind="stable")].astype(np.int32)


def _find(corpus: Text, by_sentence: bool) -> Copies:
    text = text_shingles(corpus)
    loose = np.ones(corpus.sentence_count, bool) if by_sentence else ~in_marked_document(corpus)
    begins = loose.copy()
    begins[corpus.block_starts[:-1]] = True
    starts = np.append(np.flatnonzero(begins), corpus.sentence_count).astype(np.int32)
    firsts, piece_of, count = starts[:-1], owners(starts), len(starts) - 1
    keys, lengths = np.add.reduceat(text.wholes, firsts), np.add.reduceat(text.lengths, firsts)

    _, first_equal, kinds = np.unique(keys, return_index=True, return_inverse=True)
    repeats = (first_equal[kinds] != np.arange(count)) & (lengths > 0)
    equal = np.stack([np.flatnonzero(repeats), first_equal[kinds[repeats]]], 1)
    distinct = ~repeats[piece_of[text.sentences]]
    links = np.concatenate([_near_links(text.keys[distinct], piece_of[text.sentences[distinct]], count), equal])

    blocks = owners(corpus.block_starts)[firsts]
    repeated = np.bincount(blocks, lengths * np.isin(np.arange(count), links[:, 0]))
    mostly_repeated = 2 * repeated > np.bincount(blocks, lengths)
    telling = ~loose[firsts] | (lengths >= _LONG_SENTENCE) | mostly_repeated[blocks]
    links = links[telling[links[:, 0]]].astype(np.int32)

    group = np.arange(count, dtype=np.int32)
    # Each piece follows just one earlier piece, so that a new document never joins two old groups.
    for piece, earlier in sorted(dict(links.tolist()).items()):
        group[piece] = group[earlier]
    return Copies(starts, loose[firsts], keys, links, group)


def text_shingles(corpus: Text) -> Shingles:
    def compute() -> Shingles:
        if corpus.viewed is None:
            return shingles(corpus, _LENGTH)
        whole, tokens = corpus.viewed.whole, corpus.viewed.tokens
        return text_shingles(whole).select(whole.sentence_of[tokens[corpus.sentence_starts[:-1]]])

    return corpus.memo.get("shingles", compute)


def find_copies(corpus: Text, by_sentence: bool = False) -> Copies:
    """The copies among the documents or, `by_sentence`, among the sentences. Labels are not read."""
    return corpus.memo.get(("copies", by_sentence), lambda: _find(corpus, by_sentence))


def repeating(corpus: Text, other: Text) -> NDArray[np.bool_]:
    """Flags the sentences and the whole blocks that are mostly text of the other, and the documents that it quotes."""
    text, block_of = text_shingles(corpus), owners(corpus.block_starts)
    theirs = shingles(other, _LENGTH, everywhere=True)
    found = np.isin(text.keys, theirs.keys)

    def mostly_found(units: Indexes, count: int) -> NDArray[np.bool_]:
        hits = np.bincount(units, found, count)
        return (hits > 0) & (hits >= _NEAR * np.bincount(units, minlength=count))

    repeats = mostly_found(text.sentences, corpus.sentence_count)
    # A repeated sentence that is unique in the corpus identifies the document that the other text quotes.
    _, kinds, counts = np.unique(text.wholes, return_inverse=True, return_counts=True)
    quoted = np.isin(block_of, block_of[(repeats | np.isin(text.wholes, theirs.wholes)) & (counts[kinds] == 1)])
    repeats |= mostly_found(block_of[text.sentences], len(corpus.block_starts))[block_of]
    # Quoted documents are flagged whole only if that leaves half of the text.
    return repeats | quoted if 2 * (quoted & ~repeats).sum() <= (~repeats).sum() else repeats


def share_found_in(corpus: Text, other: Text) -> float | None:
    """The percentage of the corpus's text that the other has too. None if it has no text."""
    keys, counts = np.unique(shingles(corpus, _QUOTE_LENGTH).keys, return_counts=True)
    if not len(keys):
        return None
    found = np.zeros(len(keys), bool)
    for part in shingles_in_parts(other, _QUOTE_LENGTH, everywhere=True):
        places = keys.searchsorted(part.keys).clip(max=len(keys) - 1)
        found[places[keys[places] == part.keys]] = True
    return 100 * int(counts[found].sum()) / int(counts.sum())
