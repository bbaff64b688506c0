"""A sketch of a text: a sample of its shingles, small enough to save in a model.

Its first item is the version, and its second a limit. The rest are all the text's shingles up to that limit, sorted.
"""

import numpy as np

from .corpus import Corpus
from .shingles import Keys, shingles_in_parts

_VERSION = 1
# About eight words, which unrelated texts seldom share.
_LENGTH = 40
_MOST_KEYS = 16_000
# An estimate from fewer sampled shingles than this says too little.
_FEWEST_SAMPLED = 20
_NO_LIMIT = np.uint64(np.iinfo(np.uint64).max)


def text_sketch(corpus: Corpus) -> Keys:
    kept, limit = np.zeros(0, np.uint64), _NO_LIMIT
    for part in shingles_in_parts(corpus, _LENGTH, everywhere=True):
        # Sorting is many times quicker than `np.union1d`, which hashes.
        kept = np.sort(np.append(kept, part.keys[part.keys <= limit]))
        kept = np.delete(kept, np.flatnonzero(kept[1:] == kept[:-1]))
        if len(kept) > _MOST_KEYS:
            kept, limit = kept[:_MOST_KEYS], kept[_MOST_KEYS - 1]
    return np.concatenate([np.array([_VERSION, limit], np.uint64), kept])


def share_in_sketch(corpus: Corpus, sketch: Keys | None) -> float | None:
    """The percentage of the corpus's text that the sketched text has too. None if the sketch cannot tell."""
    if sketch is None or len(sketch) < 2 or sketch[0] != _VERSION:
        return None
    limit, sampled, found = sketch[1], 0, 0
    for part in shingles_in_parts(corpus, _LENGTH, everywhere=True):
        keys = part.keys[part.keys <= limit]
        sampled, found = sampled + len(keys), found + int(np.isin(keys, sketch[2:]).sum())
    return 100 * found / sampled if sampled >= (1 if limit == _NO_LIMIT else _FEWEST_SAMPLED) else None
