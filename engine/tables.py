"""Trained weights, a table for each template or pattern, and the tag scores that they give a text."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .features.extraction import Extractor
from .features.keys import Vocabulary
from .features.matrix import Entries
from .features.sources import Source
from .memo import Memo
from .simd import IMPOSSIBLE, LANES, Floats, aligned_zeros, kernel, load, padded, prefetch, store

_LOOK_AHEAD = 12


class Table(NamedTuple):
    """Row v of `scale * weights` (V, P) holds the tag scores of the feature `vocabulary.keys[v]`.

    A log-probability has a table for each length of context, numbered by `level`.
    Keys are in ascending order where they hold earlier tags.
    """

    source: Source
    vocabulary: Vocabulary
    weights: Floats
    scale: float = 1.0
    level: int | None = None

    @property
    def keyed_by(self) -> Source:
        return self.source if self.level is None else self.source.contexts()[self.level]


@kernel
def _add_scores(entries: Entries, weights: Floats, scale: float, scores: Floats) -> None:
    width, count = scores.shape[1], len(entries.tokens)
    for entry in range(count):
        if entry + _LOOK_AHEAD < count:
            prefetch(weights, entries.numbers[entry + _LOOK_AHEAD] * width)
            prefetch(weights, entries.numbers[entry + _LOOK_AHEAD] * width + width - 1)
        row, own = entries.numbers[entry] * width, entries.tokens[entry] * width
        if row >= 0:
            amount = entries.values[entry] * np.float32(scale)
            for lane in range(0, width, LANES):
                store(scores, own + lane, load(scores, own + lane) + load(weights, row + lane) * amount)


def _entries(extractor: Extractor, table: Table, by_type: bool) -> Entries:
    def look_up() -> Entries:
        if by_type:
            return Entries.one_each(table.vocabulary.find(extractor.type_keys(table.keyed_by)))
        block = extractor.block(table.keyed_by)
        return Entries(block.tokens, table.vocabulary.find(block.keys), block.values)

    # Apart, so that many small patterns never push out the large templates.
    is_pattern = table.source.kind == "pattern"
    found = extractor.corpus.memo.get(("entries", is_pattern), lambda: Memo(2048 if is_pattern else 192))
    return found.get((extractor.fingerprint(table.keyed_by), table.vocabulary), look_up)


def text_scores(tables: Sequence[Table], extractor: Extractor, tag_count: int) -> Floats:
    """(n, P): the sum of the tables that look at no earlier tag."""
    corpus, width = extractor.corpus, padded(tag_count)
    scores = aligned_zeros(len(corpus), width)
    # Most tables read one token's spelling. Those are summed for each word type, and then added once for each offset.
    by_offset: defaultdict[int | None, list[Table]] = defaultdict(list)
    for table in tables:
        if not table.keyed_by.history:
            by_offset[extractor.only_offset(table.keyed_by)].append(table)
    for offset, group in by_offset.items():
        sums = scores if offset is None else aligned_zeros(len(corpus.tokens.values) + 1, width)
        for table in group:
            _add_scores(_entries(extractor, table, offset is not None), table.weights, table.scale, sums)
        if offset is not None:
            _add_scores(extractor.types_at(offset), sums, 1.0, scores)
    scores[:, tag_count:] = IMPOSSIBLE
    return scores
