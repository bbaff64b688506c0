"""Shingles: hashes of short stretches of letters, by which texts are compared.

Case, spaces and punctuation are left out, so the cut into tokens hardly matters. Saved models hold these hashes: what
`shingles` returns must not change without a new version of the sketch.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import Indexes, ranges, starts_of
from .corpus import Corpus

Keys = NDArray[np.uint64]

_NO_LETTER = re.compile(r"[\W_]+")
# From here on come the scripts of East Asia, where a character says as much as two letters or more.
_FIRST_WIDE = 0x2E80
_BASE = 0x9E3779B97F4A7C15
_TOKENS_AT_ONCE = 50_000


class Shingles(NamedTuple):
    """Shingle i is `keys[i]` and lies in `sentences[i]`. `wholes` and `lengths` hash and count each sentence."""

    keys: Keys
    sentences: Indexes
    wholes: Keys
    lengths: Indexes


def letters_of(text: str) -> str:
    return _NO_LETTER.sub("", text.casefold())


def scrambled(keys: Keys) -> Keys:
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def _spelling(corpus: Corpus) -> tuple[NDArray[np.uint32], Indexes]:
    """The letters of all the distinct tokens in one array, and where those of each start."""
    words = [letters_of(value) for value in corpus.tokens.values]
    letters = np.frombuffer("".join(words).encode("utf-32-le"), np.uint32)
    widths = 1 + (letters >= _FIRST_WIDE)
    return np.repeat(letters, widths), starts_of(widths)[starts_of([len(word) for word in words])]


def _powers(base: int, count: int) -> Keys:
    return np.cumprod(np.full(count, base, np.uint64))


def shingles_in_parts(corpus: Corpus, length: int, everywhere: bool = False) -> Iterator[Shingles]:
    """The shingles of one run of sentences after another, which bounds the memory."""
    letters, starts = _spelling(corpus)
    cuts = np.unique(np.searchsorted(corpus.sentence_starts, np.arange(0, len(corpus), _TOKENS_AT_ONCE)))
    for first, last in pairwise([*cuts.tolist(), corpus.sentence_count]):
        bounds = corpus.sentence_starts[first : last + 1]
        codes = corpus.tokens.codes[bounds[0] : bounds[-1]]
        text = letters[ranges(starts[codes], starts[codes + 1])]
        token_starts = starts_of(starts[codes + 1] - starts[codes])
        edges = token_starts[bounds - bounds[0]]
        # A polynomial hash modulo 2**64: that of any stretch follows from two running sums.
        sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(text * _powers(_BASE, len(text)))])
        back = _powers(pow(_BASE, -1, 1 << 64), len(text) + 1)
        begin = np.arange(len(text)) if everywhere else token_starts[:-1][np.diff(token_starts) > 0]
        sentences = np.searchsorted(edges, begin, "right") - 1
        end = np.minimum(begin + length, edges[sentences + 1])
        wanted = (end - begin == length) | (begin == edges[sentences])
        begin, end = begin[wanted], end[wanted]
        yield Shingles(
            scrambled((sums[end] - sums[begin]) * back[begin]),
            (first + sentences[wanted]).astype(np.int32),
            scrambled(np.diff(sums[edges]) * back[edges[:-1]]),
            np.diff(edges),
        )


def shingles(corpus: Corpus, length: int, everywhere: bool = False) -> Shingles:
    """The stretches of `length` letters in a sentence that start at a token, or `everywhere`. A short one is one."""
    nothing = [np.zeros(0, kind) for kind in (np.uint64, np.int32, np.uint64, np.int32)]
    return Shingles(*map(np.concatenate, zip(nothing, *shingles_in_parts(corpus, length, everywhere), strict=True)))
