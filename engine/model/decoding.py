"""Decoding: from a model's scores to spans, under the recall bias, the hard rules and the second pass."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..corpus import Indexes, Span, Spans, Text, ranges, starts_of
from ..corpus.tagset import OUTSIDE, TagSet
from ..support.simd import Floats, aligned_zeros, padded
from .calibration import Calibration
from .consistency import add_agreement
from .decoder.chain import Chain
from .decoder.constraints import Constraints
from .decoder.lattice import Lattice
from .recipe import Recipe

Decoder = Chain | Lattice


@dataclass(frozen=True, eq=False)
class Prediction:
    """`certainty` (n,) is the marginal of each token's tag. A span's confidence is its lowest, calibrated.

    `details` gives the two arrays below. For a long text they are large and seldom wanted, so it decodes again.
    """

    spans: Spans
    tags: Indexes
    certainty: Floats
    details: Callable[[], tuple[Floats, Floats]]

    def __reduce__(self) -> tuple[type["Prediction"], tuple[object, ...]]:
        # `details` may hold the model and the text.
        return Prediction, (self.spans, self.tags, self.certainty, partial(tuple, self._details))

    @cached_property
    def _details(self) -> tuple[Floats, Floats]:
        return self.details()

    @property
    def confidences(self) -> Floats:
        assert self.spans.scores is not None
        return self.spans.scores

    @property
    def probabilities(self) -> Floats:
        """(n, K): each tag's marginal."""
        return self._details[0]

    @property
    def adjustments(self) -> Floats:
        """(n, K): what decoding added to the models' scores, for the recall bias, consistency and hard rules."""
        return self._details[1]


class Decoding:
    """Of one corpus, with these `biases` (n,) against O. It takes decoders for runs of whole blocks."""

    def __init__(self, corpus: Text, tagset: TagSet, recipe: Recipe, biases: Floats) -> None:
        self._corpus, self._tagset, self._biases = corpus, tagset, biases
        each_token = tagset.scheme == "token"
        self._constraints = Constraints.of(corpus, recipe.rules, each_token)
        self._consistency = 0 if each_token else recipe.settings.consistency

    def _adjustments(self, start: int, end: int, decoder: Decoder) -> Floats:
        extra = aligned_zeros(end - start, padded(len(self._tagset)))
        extra[:, OUTSIDE] = -self._biases[start:end]
        self._constraints.within(start, end).restrict(extra, self._tagset)
        if self._consistency:
            add_agreement(self._corpus, start, self._tagset, decoder.marginals(extra), self._consistency, extra)
        return extra

    def _spans(self, tags: Indexes) -> Spans:
        forced = self._constraints.forced
        # A forced span must not run into a neighbour of its label.
        breaks = np.concatenate([self._corpus.sentence_starts, np.array(list(forced), np.int32).reshape(-1)])
        spans = self._tagset.decode(tags, breaks)
        unseen = [Span(*at, labels[0]) for at, labels in forced.items() if tags[at[0]] == OUTSIDE]
        return (spans + unseen).in_order()

    def best_spans(self, decoder: Decoder) -> Spans:
        """By a decoder for the whole corpus, without the cost of confidences."""
        return self._spans(decoder.best_tags(self._adjustments(0, len(self._corpus), decoder)))

    def prediction(
        self,
        parts: Iterable[tuple[int, int, Decoder]],
        calibration: Calibration,
        details: Callable[[], tuple[Floats, Floats]] | None = None,
    ) -> Prediction:
        """Each part has its first token and its end. Without `details`, there is one part, and its own are kept."""
        length, count = len(self._corpus), len(self._tagset)
        tags, certainty, kept = np.empty(length, np.int32), np.empty(length, np.float32), []
        for start, end, decoder in parts:
            extra = self._adjustments(start, end, decoder)
            tags[start:end], probabilities = decoder.decode(extra)
            certainty[start:end] = probabilities.take(
                np.arange(0, probabilities.size, extra.shape[1]) + tags[start:end]
            )
            kept = [] if details else [probabilities[:, :count], extra[:, :count]]
        spans, forced = self._spans(tags), self._constraints.forced
        starts, ends = spans.starts, spans.ends
        lowest = np.minimum.reduceat(certainty[ranges(starts, ends)], starts_of(ends - starts)[:-1])
        confidences = calibration.apply(lowest)
        if forced:
            # The user vouches for these. Among several labels the model chooses, if it has learned one of them.
            claims = np.array([len(forced.get(span[:2], ())) for span in spans])
            vouched = (claims == 1) | ((claims > 1) & (tags[starts] == OUTSIDE))
            confidences[vouched] = 1 / claims[vouched]
        return Prediction(replace(spans, scores=confidences), tags, certainty, details or (lambda: (kept[0], kept[1])))
