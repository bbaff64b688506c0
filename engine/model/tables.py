"""Trained weights, a table for each template or pattern, and the tag scores that they give a text."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..corpus import Indexes
from ..corpus.columns import runs_within
from ..corpus.hashing import Vocabulary
from ..features.extraction import Extractor
from ..features.matrix import Entries
from ..features.sources import FeatureSource
from ..support.memo import Memo
from ..support.simd import (
    IMPOSSIBLE,
    LANES,
    LOOK_AHEAD,
    Floats,
    aligned_empty,
    aligned_zeros,
    kernel,
    load,
    padded,
    prefetch,
    store,
    subroutine,
    three_vectors,
)

_SCORES_AT_ONCE = 100_000


class WeightTable(NamedTuple):
    """Row v of `scale * weights` (V, P) holds the tag scores of the feature `vocabulary.keys[v]`.

    A log-probability has a table for each length of context, numbered by `level`.
    Keys are in ascending order where they hold earlier tags.
    """

    source: FeatureSource
    vocabulary: Vocabulary
    weights: Floats
    scale: float = 1.0
    level: int | None = None

    @property
    def keyed_by(self) -> FeatureSource:
        return self.source if self.level is None else self.source.contexts[self.level]


@subroutine
def _first_from(tokens: Indexes, token: int) -> int:
    low, high = 0, len(tokens)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tokens[middle] < token else (low, middle)
    return low


@kernel
def _add_scores(entries: Entries, weights: Floats, scale: float, start: int, scores: Floats) -> None:
    """Row 0 of `scores` is the token `start`."""
    first, last = _first_from(entries.tokens, start), _first_from(entries.tokens, start + len(scores))
    width = scores.shape[1]
    for lane in range(0, width, 3 * LANES):
        a, b, c = three_vectors(lane, width)
        for entry in range(np.uint64(first), np.uint64(last)):
            coming = entries.numbers[np.uint64(min(entry + np.uint64(LOOK_AHEAD), np.uint64(last - 1)))] * width
            prefetch(weights, coming + a)
            prefetch(weights, coming + c)
            # An unknown feature adds row 0 times zero, which is quicker than an unpredictable branch.
            number = entries.numbers[entry]
            row, own = max(number, 0) * width, (entries.tokens[entry] - start) * width
            amount = entries.values[entry] * np.float32(scale) * np.float32(number >= 0)
            x = load(scores, own + a) + load(weights, row + a) * amount
            y = load(scores, own + b) + load(weights, row + b) * amount
            z = load(scores, own + c) + load(weights, row + c) * amount
            store(scores, own + a, x)
            store(scores, own + b, y)
            store(scores, own + c, z)


@kernel
def _gather_types(
    sums: Floats, offsets: Indexes, codes: Indexes, sentence_starts: Indexes, padding: Floats, scores: Floats
) -> None:
    """scores[t] = padding + the sum over j of sums[j, type of token t + offsets[j]]; the last type is the boundary.

    Row 0 of `scores` is the first sentence's first token.
    """
    _, types, width = sums.shape
    for lane in range(0, width, 3 * LANES):
        a, b, c = three_vectors(lane, width)
        for sentence in range(len(sentence_starts) - 1):
            start, end = sentence_starts[sentence], sentence_starts[sentence + 1]
            for token in range(start, end):
                coming = codes[np.uint64(min(token + LOOK_AHEAD, len(codes) - 1))] * width
                x, y, z = load(padding, a), load(padding, b), load(padding, c)
                for index in range(len(offsets)):
                    other, table = token + offsets[index], index * types * width
                    row = table + (codes[np.uint64(other)] if start <= other < end else types - 1) * width
                    prefetch(sums, table + coming + a)
                    prefetch(sums, table + coming + c)
                    x, y, z = x + load(sums, row + a), y + load(sums, row + b), z + load(sums, row + c)
                own = (token - sentence_starts[0]) * width
                store(scores, own + a, x)
                store(scores, own + b, y)
                store(scores, own + c, z)


def _entries(extractor: Extractor, table: WeightTable, by_type: bool) -> Entries:
    def look_up() -> Entries:
        if by_type:
            return Entries.one_each(table.vocabulary.find(extractor.type_keys(table.keyed_by)))
        block = extractor.block(table.keyed_by)
        return Entries(block.tokens, table.vocabulary.find(block.keys), block.values)

    # Patterns are cached apart, so that many small ones never push out the large templates.
    is_pattern = table.source.kind == "pattern"
    found = extractor.corpus.memo.get(("entries", is_pattern), lambda: Memo(2048 if is_pattern else 192))
    return found.get((extractor.fingerprint(table.keyed_by), table.vocabulary), look_up)


class TextScores:
    """The sum of the tables that look at no earlier tag, for any run of a corpus's sentences."""

    def __init__(self, tables: Sequence[WeightTable], extractor: Extractor, tag_count: int) -> None:
        self._corpus, width = extractor.corpus, padded(tag_count)
        # Most tables read one token's spelling. Those are summed for each word type, and added once for each offset.
        by_offset: defaultdict[int | None, list[WeightTable]] = defaultdict(list)
        for table in tables:
            if not table.keyed_by.history:
                by_offset[extractor.only_offset(table.keyed_by)].append(table)
        by_token = [(table, _entries(extractor, table, by_type=False)) for table in by_offset.pop(None, [])]
        by_token = [(table, found) for table, found in by_token if len(found.tokens)]
        self._patterns = [(table, found) for table, found in by_token if table.source.kind == "pattern"]
        self._templates = [(table, found) for table, found in by_token if table.source.kind != "pattern"]
        self._offsets = np.array(list(by_offset), np.int32)
        self._sums = aligned_zeros(len(by_offset), len(self._corpus.tokens.values) + 1, width)
        for own, group in zip(self._sums, by_offset.values(), strict=True):
            for table in group:
                _add_scores(_entries(extractor, table, by_type=True), table.weights, table.scale, 0, own)
        self._padding = np.where(np.arange(width) < tag_count, 0, IMPOSSIBLE).astype(np.float32)

    def of(self, starts: Indexes) -> Floats:
        """(tokens, P), for the sentences with these starts and this last end."""
        begin, width = int(starts[0]), len(self._padding)
        scores = aligned_empty(starts[-1] - begin, width)
        # A few sentences at a time, so that their scores stay in the processor's cache while tables are added.
        for first, last in runs_within(starts, _SCORES_AT_ONCE // width):
            start = int(starts[first])
            own = scores[start - begin : starts[last] - begin]
            _gather_types(
                self._sums, self._offsets, self._corpus.tokens.codes, starts[first : last + 1], self._padding, own
            )
            for table, entries in self._templates:
                _add_scores(entries, table.weights, table.scale, start, own)
        for table, entries in self._patterns:
            _add_scores(entries, table.weights, table.scale, begin, scores)
        return scores
