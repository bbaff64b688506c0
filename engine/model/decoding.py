"""Decoding: from a model's scores to spans, under the recall bias, the labelled rules and the second pass."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...grammar.syntax.nodes import RuleSet
from ..corpus import Flags, Indexes, Spans, Text, ranges, starts_of
from ..corpus.tagset import OUTSIDE, TagSet
from ..support.simd import Floats, aligned_zeros, padded
from .calibration import Calibration
from .consistency import add_agreement
from .decoder.chain import Chain
from .decoder.constraints import Constraints
from .decoder.lattice import Lattice
from .decoder.layered import LayerDecoders
from .recipe import Recipe
from .trust import CUES, Doubles, Preferred, Trust, cues, standing

Decoder = Chain | Lattice | LayerDecoders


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
        # Pickle the details themselves: their function may hold the model and the text.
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
    """Of one corpus, with these `biases` (n,) against O. It takes decoders for runs of whole blocks.

    `new_words` flags the tokens that the training text lacks.
    """

    def __init__(
        self, corpus: Text, tagset: TagSet, recipe: Recipe, biases: Floats, trust: Trust, new_words: Callable[[], Flags]
    ) -> None:
        self._corpus, self._tagset, self._biases = corpus, tagset, biases
        self._trust, self._new_words = trust, new_words
        each_token = tagset.scheme == "token"
        self._hard = self._constraints(recipe.rules, each_token)
        self.preferred = Preferred.of(corpus, recipe.rules, self._hard, each_token)
        self._consistency = 0 if each_token else recipe.settings.consistency

    def _constraints(self, rules: RuleSet, each_token: bool) -> Constraints:
        return Constraints.hard(self._corpus, rules, each_token)

    def unruled(self, start: int, end: int, decoder: Decoder) -> Floats:
        """The marginals (n, P) of the models alone."""
        return decoder.marginals(aligned_zeros(end - start, padded(len(self._tagset))))

    def weighed(self, start: int, end: int, decoder: Decoder) -> Spans:
        """The claims of `prefer` rules in this part, counted from its start, with the chance that each is right."""
        claims = self.preferred.within(start, end)
        found = np.zeros((0, CUES))
        if len(claims.spans) and self._trust.records:
            found = cues(claims.spans, self._tagset, self.unruled(start, end, decoder), self._new_words()[start:end])
        return self._trust.weighed(claims, found)

    def _part(self, start: int, end: int, decoder: Decoder, calibration: Calibration) -> Prediction:
        assert not isinstance(decoder, LayerDecoders)
        weighed = self.weighed(start, end, decoder)
        return self._forced(start, end, decoder, calibration, weighed.take(standing(weighed)) if weighed else weighed)

    def _forced(
        self, start: int, end: int, decoder: Chain | Lattice, calibration: Calibration, preferred: Spans
    ) -> Prediction:
        """With the spans of `always` rules, and these."""
        constraints, count = self._hard.within(start, end).forcing(preferred), len(self._tagset)
        extra = aligned_zeros(end - start, padded(count))
        extra[:, OUTSIDE] = -self._biases[start:end]
        constraints.restrict(extra, self._tagset)
        if self._consistency:
            add_agreement(self._corpus, start, self._tagset, decoder.marginals(extra), self._consistency, extra)
        tags, probabilities = decoder.decode(extra)
        certainty = probabilities.take(np.arange(0, probabilities.size, extra.shape[1]) + tags)

        forced, sentences = constraints.spans, self._corpus.sentence_starts
        sentences = sentences[slice(*sentences.searchsorted([start, end]))] - start
        # A forced span must not run into a neighbour of its label.
        spans = self._tagset.decode(tags, np.concatenate([sentences, forced.starts, forced.ends]))
        spans = (spans + forced.take(tags[forced.starts] == OUTSIDE)).in_order()
        starts, ends = spans.starts, spans.ends
        lowest = np.minimum.reduceat(certainty[ranges(starts, ends)], starts_of(ends - starts)[:-1])
        confidences = calibration.apply(lowest)
        if forced:
            assert preferred.scores is not None
            # Forced spans get full confidence. Among several labels the model chooses, if it has learned one of them.
            claims = np.zeros(end - start, np.int32)
            claims[forced.starts] = [*map(len, constraints.forced.values())]
            vouched = (claims[starts] == 1) | ((claims[starts] > 1) & (tags[starts] == OUTSIDE))
            confidences[vouched] = 1 / claims[starts][vouched]
            confidences[starts.searchsorted(preferred.starts)] *= preferred.scores
        spans = replace(spans, scores=confidences).shifted(start)
        return Prediction(spans, tags, certainty, lambda: (probabilities[:, :count], extra[:, :count]))

    def candidates(self, decoder: Decoder, calibration: Calibration) -> tuple[Spans, Doubles]:
        """The spans of the whole corpus that tuning weighs, and their features (k, F) if they have any."""
        spans = self._part(0, len(self._corpus), decoder, calibration).spans
        return spans, np.zeros((len(spans), 0))

    def prediction(
        self,
        parts: Iterable[tuple[int, int, Decoder]],
        calibration: Calibration,
        details: Callable[[], tuple[Floats, Floats]] | None = None,
    ) -> Prediction:
        """Each part has its first token and its end. Without `details`, there is one part, and its own are kept."""
        found = (self._part(*part, calibration) for part in parts)
        if details is None:
            return next(found)
        spans, tags, certainty = zip(*((each.spans, each.tags, each.certainty) for each in found), strict=True)
        return Prediction(Spans.joined(spans), np.concatenate(tags), np.concatenate(certainty), details)
