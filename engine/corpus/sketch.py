"""How much of one text is in another, estimated from a sample of shingles.

A sketch is never stored: its text can be rebuilt from it, a letter at a time.
"""

from typing import NamedTuple

import numpy as np

from .corpus import Corpus
from .shingles import Keys, shingles_in_parts

# About eight words, which unrelated texts seldom share.
_LENGTH = 40
_MOST_KEYS = 16_000
# An estimate from fewer sampled shingles than this says too little.
_FEWEST_SAMPLED = 20
_NO_LIMIT = np.uint64(np.iinfo(np.uint64).max)


class _Sketch(NamedTuple):
    """All of a text's shingles up to the limit."""

    keys: Keys
    limit: np.uint64


def _sketch(corpus: Corpus) -> _Sketch:
    kept, limit = np.zeros(0, np.uint64), _NO_LIMIT
    for part in shingles_in_parts(corpus, _LENGTH, everywhere=True):
        # Sorting is many times quicker than `np.union1d`, which hashes.
        kept = np.sort(np.append(kept, part.keys[part.keys <= limit]))
        kept = np.delete(kept, np.flatnonzero(kept[1:] == kept[:-1]))
        if len(kept) > _MOST_KEYS:
            kept, limit = kept[:_MOST_KEYS], kept[_MOST_KEYS - 1]
    return _Sketch(kept, limit)


def share_found_in(corpus: Corpus, other: Corpus) -> float | None:
    """The percentage of the corpus's text that the other has too. None if the corpus is too short to tell."""
    known, limit = other.memo.get("sketch", lambda: _sketch(other))
    sampled = found = 0
    for part in shingles_in_parts(corpus, _LENGTH, everywhere=True):
        keys = part.keys[part.keys <= limit]
        sampled, found = sampled + len(keys), found + int(np.isin(keys, known).sum())
    return 100 * found / sampled if sampled >= (1 if limit == _NO_LIMIT else _FEWEST_SAMPLED) else None
