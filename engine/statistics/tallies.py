"""Counts of one batch of text, keyed by 64-bit hashes so that batches need no shared vocabulary."""

from typing import NamedTuple

import numpy as np

from ..corpus import Flags, Text, interned
from ..corpus.attributes import fold
from ..corpus.hashing import hash_strings
from ..corpus.identifiers import identifier_tokens
from ..text import Tokenizer
from ..text.token_flags import CAPITAL, CASELESS, DIGIT, LOWER, kinds_of
from .spilling import Tally

# Longer tokens are addresses and debris. They are all counted as one word.
LONGEST_WORD = 60
TOO_LONG = "<too long>"

# A pair's key is its left word's times this, plus its right word's.
MIXER = np.uint64(0x9E3779B97F4A7C15)
# A sighting's key has its file's number in these bits, and the rest from its word's key, so that it sorts by word.
_FILE_BITS = np.uint64((1 << 24) - 1)

# Passages of text, each with the number of its file.
Batch = list[tuple[int, str]]


class BatchCounts(NamedTuple):
    """For `words` the item is the key again, and the counts are: occurrences; those whose case is the writer's choice;
    those among them in lower case; those outside identifiers. For `pairs` the item is the left word's key, and there is
    one count. A sighting is a word of an identifier in one file: its item is the word's key, and its count the sum of
    the hashes of the sentences there that have it, which is equal for copies of the file.
    """

    words: Tally
    pairs: Tally
    sightings: Tally
    sentences: int


def count_batch(tokenizer: Tokenizer, batch: Batch) -> BatchCounts:
    corpus = tokenizer.corpus(text for _, text in batch)
    words, numbers = interned([fold(form) if len(form) <= LONGEST_WORD else TOO_LONG for form in corpus.tokens.values])
    codes, keys, in_identifier = numbers[corpus.tokens.codes], hash_strings(words), identifier_tokens(corpus)

    telling, lower = _case_is_chosen(corpus), corpus.tokens.where(str.islower)
    kinds = codes, codes[telling], codes[telling & lower], codes[~in_identifier]
    counts = [np.bincount(some, minlength=len(words)).astype(np.uint64) for some in kinds]

    # Two common pieces may add up to a rare identifier.
    is_pair = ~(in_identifier[:-1] & in_identifier[1:])
    is_pair[corpus.sentence_starts[1:-1] - 1] = False
    pairs, pair_counts = np.unique((codes[:-1].astype(np.int64) * len(words) + codes[1:])[is_pair], return_counts=True)
    left, right = (keys[side] for side in np.divmod(pairs, max(1, len(words))))

    sighted = keys[codes[in_identifier]]
    files = np.array([file for file, _ in batch], np.uint64)[corpus.document_of[in_identifier]]
    sentences = np.add.reduceat(keys[codes], corpus.sentence_starts[:-1])[corpus.sentence_of[in_identifier]]
    return BatchCounts(
        np.column_stack([keys, keys, *counts]),
        np.column_stack([left * MIXER + right, left, pair_counts.astype(np.uint64)]),
        np.column_stack([sighted & ~_FILE_BITS | files & _FILE_BITS, sighted, sentences]),
        corpus.sentence_count,
    )


def _case_is_chosen(corpus: Text) -> Flags:
    """Words that have a case, but for a sentence's first and those of a sentence with none in lower case."""
    kinds = kinds_of(corpus.tokens)
    words = np.flatnonzero(kinds & (LOWER | CAPITAL | CASELESS | DIGIT))
    chosen = kinds & (LOWER | CAPITAL) > 0
    chosen[words[np.diff(corpus.sentence_of[words], prepend=-1) > 0]] = False
    plain = np.bincount(corpus.sentence_of[kinds & LOWER > 0], minlength=corpus.sentence_count) > 0
    return chosen & plain[corpus.sentence_of]
