"""A trained pair of maximum-entropy models, as tables of weights, and their scores for a text."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..grammar.syntax import Pattern
from .corpus import Indexes
from .decoder.chain import Chain
from .decoder.lattice import History, Lattice
from .features.extraction import Extractor
from .features.keys import HISTORY_MASK, TAG_BITS, Keys, Vocabulary
from .features.matrix import Entries, assemble
from .features.sources import Source
from .memo import Memo
from .simd import IMPOSSIBLE, LANES, Floats, aligned_zeros, kernel, load, padded, prefetch, store
from .tagset import TagSet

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


def history_bits(source: Source, previous: Indexes, before: Indexes) -> Keys:
    """What the source's keys hold of the previous tag and the one before it."""
    bits = (previous + 1) * (1 in source.history) + ((before + 1) << TAG_BITS) * (2 in source.history)
    return bits.astype(np.uint64)


@kernel
def _add_scores(entries: Entries, weights: Floats, scale: float, scores: Floats) -> None:
    width, count = scores.shape[1], len(entries.tokens)
    for entry in range(count):
        if entry + _LOOK_AHEAD < count:
            prefetch(weights, entries.numbers[entry + _LOOK_AHEAD] * width)
            prefetch(weights, entries.numbers[entry + _LOOK_AHEAD] * width + width - 1)
        if entries.numbers[entry] >= 0:
            amount = entries.values[entry] * np.float32(scale)
            for lane in range(0, width, LANES):
                at = entries.tokens[entry] * width + lane
                store(
                    scores,
                    at,
                    load(scores, at) + load(weights, entries.numbers[entry] * width + lane) * amount,
                )


def _entries(extractor: Extractor, table: Table) -> Entries:
    def look_up() -> Entries:
        block = extractor.block(table.keyed_by)
        return Entries(block.tokens, table.vocabulary.find(block.keys), block.values)

    # Apart, so that many small patterns never push out the large templates.
    is_pattern = isinstance(table.source.origin, Pattern)
    found = extractor.corpus.memo.get(("entries", is_pattern), lambda: Memo(2048 if is_pattern else 192))
    return found.get((extractor.fingerprint(table.keyed_by), table.vocabulary), look_up)


@dataclass(frozen=True, eq=False)
class Maxent:
    """`markov` sees earlier tags and `free` does not. One of them may be empty."""

    tagset: TagSet
    markov: Sequence[Table]
    free: Sequence[Table]

    @property
    def markov_share(self) -> float:
        return (0.5 if self.free else 1.0) if self.markov else 0.0

    @cached_property
    def _transitions(self) -> Floats:
        """(groups, K, P): the scores of the features that look at earlier tags alone."""
        count = len(self.tagset)
        second_order = any(2 in table.source.history for table in self.markov)
        before, previous = np.divmod(np.arange(count ** (1 + second_order), dtype=np.int32), count)
        scores = aligned_zeros(len(previous), padded(count))
        for table in self.markov:
            if table.keyed_by.is_transition:
                numbers = table.vocabulary.find(history_bits(table.keyed_by, previous, before))
                scores[numbers >= 0] += table.scale * table.weights[numbers[numbers >= 0]]
        return scores.reshape(-1, count, padded(count))

    @cached_property
    def _mixed_tables(self) -> list[Table]:
        """Those that look at the text and at earlier tags together."""
        return [table for table in self.markov if table.keyed_by.history and not table.keyed_by.is_transition]

    def _text_scores(self, tables: Sequence[Table], extractor: Extractor) -> Floats:
        scores = aligned_zeros(len(extractor.corpus), padded(len(self.tagset)))
        for table in tables:
            if not table.keyed_by.history:
                _add_scores(_entries(extractor, table), table.weights, table.scale, scores)
        scores[:, len(self.tagset) :] = IMPOSSIBLE
        return scores

    @cached_property
    def _mixed_features(self) -> tuple[Keys, Indexes, Floats]:
        keys, run_ends = [np.zeros(0, np.uint64)], [np.zeros(0, np.int64)]
        weights, first = [np.zeros((0, padded(len(self.tagset))), np.float32)], 0
        for table in self._mixed_tables:
            known = table.vocabulary.keys
            keys.append(known)
            run_ends.append(first + np.searchsorted(known, known | HISTORY_MASK, "right"))
            weights.append(np.float32(table.scale) * table.weights)
            first += len(known)
        return np.concatenate(keys), np.concatenate(run_ends).astype(np.int32), np.concatenate(weights)

    def _history(self, extractor: Extractor) -> History:
        blocks, first = [], 0
        for table in self._mixed_tables:
            block, known = extractor.block(table.keyed_by), table.vocabulary.keys
            runs = np.minimum(np.searchsorted(known, block.keys), len(known) - 1)
            numbers = np.where(known[runs] & ~HISTORY_MASK == block.keys, runs, -1).astype(np.int32)
            blocks.append((Entries(block.tokens, numbers, block.values), first))
            first += len(known)
        return History(self._transitions, assemble(len(extractor.corpus), [blocks])[0], *self._mixed_features)

    def decoder(self, extractor: Extractor, average: bool, general: bool = False) -> Chain | Lattice:
        """A decoder for the extractor's corpus: the fast one where it applies, unless `general`."""
        starts, share = extractor.corpus.sentence_starts, self.markov_share
        markov, free = self._text_scores(self.markov, extractor), self._text_scores(self.free, extractor)
        average = average and 0 < share < 1
        if general or average or self._mixed_tables or len(self._transitions) > 1:
            return Lattice(self.tagset, starts, markov, free, self._history(extractor), share, average)
        return Chain(self.tagset, starts, markov, free, self._transitions[0, :, : len(self.tagset)], share)
