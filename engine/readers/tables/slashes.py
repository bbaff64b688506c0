"""A sentence a line, each token joined to its tag: `Ada/B-PER`, or with more cells, `Ada|NNP|B-PER`."""

from collections.abc import Sequence

import numpy as np

from ...corpus import Corpus, interned
from ..lines import split_lines
from ..report import Source, shown
from .grid import Grid, GridReader


def joiner_of(lines: Sequence[str]) -> str | None:
    """The character that joins nearly every word to a tag in capitals, if there is one."""
    words = [word for line in lines[:200] for word in line.split()]
    for joiner in "|/":
        tags = [tag for word, _, tag in (word.rpartition(joiner) for word in words) if word and tag]
        if len(tags) >= max(0.98 * len(words), 3) and sum(tag[0].isupper() for tag in tags) > 0.6 * len(tags):
            return joiner
    return None


def read_slashes(text: str, source: Source) -> Corpus:
    lines = split_lines(text)
    joiner = joiner_of(lines) or "/"
    cuts = 1 if joiner == "/" else min(word.count(joiner) or 9 for line in lines[:200] for word in line.split())
    words, numbers = [], []
    for number, line in enumerate(lines, 1):
        for word in [*line.split(), ""]:
            if word and joiner not in word:
                raise source.error(f"{shown(word)} has no tag after a {joiner}", number)
            words.append(word)
            numbers.append(number)
    distinct, codes = interned(words)
    grid = Grid([word.rsplit(joiner, cuts) for word in distinct], codes, np.array(numbers, np.int32))
    return GridReader(source).read(grid)[0]
