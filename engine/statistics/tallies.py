"""Counts of one batch of text, keyed by 64-bit hashes so that batches need no shared vocabulary."""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, interned
from ..corpus.attributes import fold
from ..text import Tokenizer
from ..text.token_flags import CAPITAL, CASELESS, DIGIT, LOWER, kinds_of

Keys = NDArray[np.uint64]

# Longer tokens are addresses and debris. They are all counted as one word.
LONGEST_WORD = 60
TOO_LONG = "<too long>"

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Tally(NamedTuple):
    """Row i has a key, the item that the key stands for, and counts of shape (rows, k).

    For words the item is the word, and the counts are: occurrences; those whose case is the writer's choice;
    those among them in lower case. For pairs the item is the left word's key, and there is one count.
    """

    keys: Keys
    items: NDArray[np.generic]
    counts: NDArray[np.int64]


class BatchCounts(NamedTuple):
    words: Tally
    pairs: Tally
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
    left = pairs.items.astype(np.uint64)
    return left, pairs.keys - left * _MIXER


def count_batch(tokenizer: Tokenizer, texts: Sequence[str]) -> BatchCounts:
    corpus = tokenizer.corpus(texts)
    forms = corpus.tokens.values
    words, numbers = interned([fold(form) if len(form) <= LONGEST_WORD else TOO_LONG for form in forms])
    codes = numbers[corpus.tokens.codes]
    digests = (blake2b(word.encode("utf-8", "surrogatepass"), digest_size=8).digest() for word in words)
    keys = np.frombuffer(b"".join(digests), "<u8")

    telling = _case_is_chosen(corpus)
    lower = np.fromiter(map(str.islower, forms), bool, len(forms))[corpus.tokens.codes]
    counts = [np.bincount(some, minlength=len(words)) for some in (codes, codes[telling], codes[telling & lower])]

    pairs = codes[:-1].astype(np.int64) * len(words) + codes[1:]
    pairs, pair_counts = np.unique(np.delete(pairs, corpus.sentence_starts[1:-1] - 1), return_counts=True)
    left, right = (keys[side] for side in np.divmod(pairs, max(1, len(words))))
    return BatchCounts(
        Tally(keys, np.array(words, object), np.stack(counts, axis=1).astype(np.int64)),
        Tally(left * _MIXER + right, left, pair_counts[:, None].astype(np.int64)),
        corpus.sentence_count,
    )


def _case_is_chosen(corpus: Corpus) -> NDArray[np.bool_]:
    """Words that have a case, but for a sentence's first and those of a sentence with none in lower case."""
    kinds = kinds_of(corpus.tokens)
    words = np.flatnonzero(kinds & (LOWER | CAPITAL | CASELESS | DIGIT))
    chosen = kinds & (LOWER | CAPITAL) > 0
    chosen[words[np.diff(corpus.sentence_of[words], prepend=-1) > 0]] = False
    plain = np.bincount(corpus.sentence_of[kinds & LOWER > 0], minlength=corpus.sentence_count) > 0
    return chosen & plain[corpus.sentence_of]
