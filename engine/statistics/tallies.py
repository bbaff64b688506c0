"""Counts of one batch of text, keyed by 64-bit hashes so that batches need no shared vocabulary."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Text, interned
from ..corpus.attributes import fold
from ..corpus.hashing import Keys, hash_strings
from ..corpus.identifiers import identifier_tokens
from ..text import Tokenizer
from ..text.token_flags import CAPITAL, CASELESS, DIGIT, LOWER, kinds_of

# Longer tokens are addresses and debris. They are all counted as one word.
LONGEST_WORD = 60
TOO_LONG = "<too long>"

_MIXER = np.uint64(0x9E3779B97F4A7C15)
# A sighting's key has its file's number in these bits, and the rest from its word's key, so that it sorts by word.
_FILE_BITS = np.uint64((1 << 24) - 1)

# Passages of text, each with the number of its file.
Batch = list[tuple[int, str]]


class Tally(NamedTuple):
    """Row i has a key, the item that the key stands for, and counts of shape (rows, k).

    For words the item is the key again, and the counts are: occurrences; those whose case is the writer's choice;
    those among them in lower case; those outside identifiers. For pairs the item is the left word's key, and there is
    one count. A sighting is a word of an identifier in one file: its item is the word's key, and its count the sum of
    the hashes of the sentences there that have it, which is equal for copies of the file.
    """

    keys: Keys
    items: Keys
    counts: NDArray[np.int64]


class BatchCounts(NamedTuple):
    words: Tally
    pairs: Tally
    sightings: Tally
    sentences: int


def merged(tallies: Sequence[Tally]) -> Tally:
    """One row for each key, in the order of the keys."""
    keys, items, counts = (np.concatenate(parts) for parts in zip(*tallies, strict=True))
    order = np.argsort(keys)
    keys = keys[order]
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    firsts = np.flatnonzero(is_first)
    return Tally(keys[firsts], items[order[firsts]], np.add.reduceat(counts.take(order, axis=0), firsts))


def word_keys_of(pairs: Tally) -> tuple[Keys, Keys]:
    """The keys of the left words and of the right words."""
    left = pairs.items
    return left, pairs.keys - left * _MIXER


def count_batch(tokenizer: Tokenizer, batch: Batch) -> BatchCounts:
    corpus = tokenizer.corpus(text for _, text in batch)
    forms = corpus.tokens.values
    words, numbers = interned([fold(form) if len(form) <= LONGEST_WORD else TOO_LONG for form in forms])
    codes, keys, in_identifier = numbers[corpus.tokens.codes], hash_strings(words), identifier_tokens(corpus)

    telling = _case_is_chosen(corpus)
    lower = np.fromiter(map(str.islower, forms), bool, len(forms))[corpus.tokens.codes]
    kinds = codes, codes[telling], codes[telling & lower], codes[~in_identifier]
    counts = [np.bincount(some, minlength=len(words)) for some in kinds]

    # Two common pieces may add up to a rare identifier.
    is_pair = ~(in_identifier[:-1] & in_identifier[1:])
    is_pair[corpus.sentence_starts[1:-1] - 1] = False
    pairs, pair_counts = np.unique((codes[:-1].astype(np.int64) * len(words) + codes[1:])[is_pair], return_counts=True)
    left, right = (keys[side] for side in np.divmod(pairs, max(1, len(words))))
    return BatchCounts(
        Tally(keys, keys, np.stack(counts, axis=1).astype(np.int64)),
        Tally(left * _MIXER + right, left, pair_counts[:, None].astype(np.int64)),
        _sightings(corpus, keys[codes], np.array([file for file, _ in batch], np.uint64)),
        corpus.sentence_count,
    )


def _sightings(corpus: Text, keys: Keys, files: Keys) -> Tally:
    """`keys` has each token's word, and `files` each document's number."""
    tokens = np.flatnonzero(identifier_tokens(corpus))
    sentences = np.add.reduceat(keys, corpus.sentence_starts[:-1]).view(np.int64)[corpus.sentence_of[tokens]]
    words, own_files = keys[tokens], files[corpus.document_of[tokens]]
    return Tally(words & ~_FILE_BITS | own_files & _FILE_BITS, words, sentences[:, None])


def _case_is_chosen(corpus: Text) -> NDArray[np.bool_]:
    """Words that have a case, but for a sentence's first and those of a sentence with none in lower case."""
    kinds = kinds_of(corpus.tokens)
    words = np.flatnonzero(kinds & (LOWER | CAPITAL | CASELESS | DIGIT))
    chosen = kinds & (LOWER | CAPITAL) > 0
    chosen[words[np.diff(corpus.sentence_of[words], prepend=-1) > 0]] = False
    plain = np.bincount(corpus.sentence_of[kinds & LOWER > 0], minlength=corpus.sentence_count) > 0
    return chosen & plain[corpus.sentence_of]
