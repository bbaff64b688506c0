"""A trained pair of maximum-entropy models, as tables of weights, and their scores for a text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..corpus import Indexes
from ..corpus.hashing import HISTORY_MASK, TAG_BITS, Keys
from ..corpus.tagset import TagSet
from ..features.extraction import Extractor
from ..features.matrix import Entries, assemble
from ..features.sources import FeatureSource
from ..support.simd import Floats, aligned_zeros, padded
from .decoder.chain import Chain, Transitions
from .decoder.lattice import Lattice, TagHistory
from .tables import TextScores, WeightTable


def history_bits(source: FeatureSource, previous: Indexes, before: Indexes) -> Keys:
    """What the source's keys hold of the previous tag and the one before it."""
    bits = (previous + 1) * (1 in source.history) + ((before + 1) << TAG_BITS) * (2 in source.history)
    return bits.astype(np.uint64)


@dataclass(frozen=True, eq=False)
class Maxent:
    """`markov` sees earlier tags and `free` does not. One of them may be empty."""

    tagset: TagSet
    markov: Sequence[WeightTable]
    free: Sequence[WeightTable]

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
    def _mixed_tables(self) -> list[WeightTable]:
        """The tables that look at the text and at earlier tags together."""
        return [table for table in self.markov if table.keyed_by.history and not table.keyed_by.is_transition]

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

    @cached_property
    def _chain_transitions(self) -> Transitions:
        return Transitions(self.tagset, self._transitions[0, :, : len(self.tagset)], self.markov_share)

    def _history(self, extractor: Extractor) -> TagHistory:
        blocks, first = [], 0
        for table in self._mixed_tables:
            block, known = extractor.block(table.keyed_by), table.vocabulary.keys
            runs = np.minimum(np.searchsorted(known, block.keys), len(known) - 1)
            numbers = np.where(known[runs] & ~HISTORY_MASK == block.keys, runs, -1).astype(np.int32)
            blocks.append((Entries(block.tokens, numbers, block.values), first))
            first += len(known)
        return TagHistory(self._transitions, assemble(len(extractor.corpus), [blocks])[0], *self._mixed_features)

    def decoders(
        self, extractor: Extractor, average: bool, general: bool = False, offsets: Floats | None = None
    ) -> Callable[[int, int], Chain | Lattice]:
        """Gives a decoder for the sentences `first` to `last`: the fast one where it applies, unless `general`.

        `offsets` (n, P) are added to both models' scores.
        """
        share = self.markov_share
        scorers = [TextScores(tables, extractor, len(self.tagset)) for tables in (self.markov, self.free)]
        average = average and 0 < share < 1
        is_general = general or average or self._mixed_tables or len(self._transitions) > 1
        history = self._history(extractor) if is_general else None

        def decoder(first: int, last: int) -> Chain | Lattice:
            starts = extractor.corpus.sentence_starts[first : last + 1]
            markov, free = (scorer.of(starts) for scorer in scorers)
            tokens, starts = slice(starts[0], starts[-1]), starts - starts[0]
            if offsets is not None:
                markov += offsets[tokens]
                free += offsets[tokens]
            if history is None:
                return Chain(starts, markov, free, self._chain_transitions)
            rows = history.rows._replace(starts=history.rows.starts[tokens], ends=history.rows.ends[tokens])
            return Lattice(self.tagset, starts, markov, free, history._replace(rows=rows), share, average)

        return decoder
