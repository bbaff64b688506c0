"""Shingles: hashes of short stretches of letters, by which texts are compared.

Case, spaces and punctuation are left out, so the cut into tokens hardly matters.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import Indexes, by_character, owners, ranges, spelt, starts_of
from .text import Text

Keys = NDArray[np.uint64]

_NO_LETTER = re.compile(r"[\W_]+")
# From here on come the scripts of East Asia, where a character says as much as two letters or more.
_FIRST_WIDE = "\u2e80"
_BASE = 0x9E3779B97F4A7C15
_INVERSE = pow(_BASE, -1, 1 << 64)
_TOKENS_AT_ONCE = 16_000


class Shingles(NamedTuple):
    """Shingle i is `keys[i]` and lies in `sentences[i]`. `wholes` and `lengths` hash and count each sentence."""

    keys: Keys
    sentences: Indexes
    wholes: Keys
    lengths: Indexes

    def select(self, sentences: Indexes) -> "Shingles":
        """The shingles of these ascending sentences, which are numbered anew."""
        numbers = np.full(len(self.wholes), -1, np.int32)
        numbers[sentences] = np.arange(len(sentences))
        own = numbers.take(self.sentences)
        return Shingles(self.keys[own >= 0], own[own >= 0], self.wholes[sentences], self.lengths[sentences])


def letters_of(text: str) -> str:
    return _NO_LETTER.sub("", text.casefold())


def scrambled(keys: Keys) -> Keys:
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def _spelling(corpus: Text) -> tuple[NDArray[np.uint32], Indexes]:
    """The letters of all the distinct tokens in one array, and where those of each start."""
    characters, starts = spelt(list(map(str.casefold, corpus.tokens.values)))
    widths = by_character(characters, lambda each: 0 if _NO_LETTER.match(each) else 1 + (each >= _FIRST_WIDE), np.int32)
    return np.repeat(characters, widths), starts_of(widths)[starts]


def _powers(base: int, count: int) -> Keys:
    return np.cumprod(np.full(count, base, np.uint64))


def shingles_in_parts(corpus: Text, length: int, everywhere: bool = False) -> Iterator[Shingles]:
    """The shingles of one run of sentences after another, which bounds the memory."""
    letters, starts = _spelling(corpus)
    cuts = np.unique(np.searchsorted(corpus.sentence_starts, np.arange(0, len(corpus), _TOKENS_AT_ONCE)))
    sizes, forth, back = np.diff(starts), _powers(_BASE, 0), _powers(_INVERSE, 0)
    for first, last in pairwise([*cuts.tolist(), corpus.sentence_count]):
        bounds = corpus.sentence_starts[first : last + 1]
        codes = corpus.tokens.codes[bounds[0] : bounds[-1]]
        own_starts, own_sizes = starts.take(codes), sizes.take(codes)
        text = letters.take(ranges(own_starts, own_starts + own_sizes))
        token_starts = starts_of(own_sizes)
        edges = token_starts[bounds - bounds[0]]
        if len(back) <= len(text):
            forth, back = (_powers(base, len(text) * 5 // 4 + 1) for base in (_BASE, _INVERSE))
        # A polynomial hash modulo 2**64: that of any stretch follows from two running sums.
        sums = np.zeros(len(text) + 1, np.uint64)
        np.cumsum(text * forth[: len(text)], out=sums[1:])
        # Where a stretch may start: wherever it fits in its sentence, and at the start of a short one.
        ends = np.maximum(edges[1:] - length + 1, np.minimum(edges[:-1] + 1, edges[1:]))
        begin = ranges(edges[:-1], ends).astype(np.intp)
        sentences = owners(starts_of(ends - edges[:-1]))
        if not everywhere:
            opens = np.zeros(len(text) + 1, bool)
            opens[token_starts] = True
            wanted = np.flatnonzero(opens[begin])
            begin, sentences = begin[wanted], sentences[wanted]
        end = np.minimum(begin + length, edges[1:].take(sentences))
        yield Shingles(
            scrambled((sums[end] - sums[begin]) * back[begin]),
            first + sentences,
            scrambled(np.diff(sums[edges]) * back[edges[:-1]]),
            np.diff(edges),
        )


def shingles(corpus: Text, length: int, everywhere: bool = False) -> Shingles:
    """The stretches of `length` letters in a sentence that start at a token, or `everywhere`. A short one is one."""
    nothing = [np.zeros(0, kind) for kind in (np.uint64, np.int32, np.uint64, np.int32)]
    return Shingles(*map(np.concatenate, zip(nothing, *shingles_in_parts(corpus, length, everywhere), strict=True)))
