"""Phrases as their text has them, and where it has them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .columns import Indexes
from .text import Text


def written(corpus: Text, start: int, end: int) -> str:
    """The tokens, with a space only between those that are not attached."""
    words, attached = corpus.tokens.strings(start, end), corpus.attached[start:end].tolist()
    return "".join(word if joined else f" {word}" for word, joined in zip(words, attached, strict=True)).strip()


class PhrasePlaces(NamedTuple):
    """Tokens `starts[i]` to `ends[i]` spell the phrase with the number `phrases[i]`."""

    starts: Indexes
    ends: Indexes
    phrases: Indexes


def phrase_places(corpus: Text, phrases: Sequence[tuple[str, ...]]) -> PhrasePlaces:
    """Each run of tokens in one sentence that equals one of the phrases. They may overlap."""
    numbers, lengths = {phrase: number for number, phrase in enumerate(phrases)}, defaultdict(set)
    for phrase in phrases:
        lengths[phrase[0]].add(len(phrase))
    tokens, limits = corpus.tokens.strings(), corpus.sentence_starts[corpus.sentence_of + 1].tolist()
    found = [
        (start, start + length, number)
        for start, token in enumerate(tokens)
        for length in lengths.get(token, ())
        if start + length <= limits[start]
        and (number := numbers.get(tuple(tokens[start : start + length]))) is not None
    ]
    return PhrasePlaces(*np.array(found, np.int32).reshape(-1, 3).T)
