"""Nested mentions: a model has an outer and an inner layer, and a chooser picks among the spans that they propose.

Each layer is a flat tagger: one learns the outermost mentions, and the other the innermost. A mention that neither
holds nor lies in another is learned by both. Where spans may nest, those of rules are laid over the tagger's.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...grammar.syntax.nodes import Attribute, RuleSet
from .. import matching
from ..corpus import Flags, Spans, Text, interned
from ..corpus.attributes import attribute_column
from ..corpus.hashing import BOUNDARY, Keys, Vocabulary, hash_strings, hash_values
from ..corpus.nesting import holdings
from ..corpus.tagset import ALONE, FIRST, INSIDE, LAST, OUTSIDE, TagSet
from ..support.simd import Floats
from .calibration import Calibration, log_odds, logistic
from .decoder.chain import Chain
from .decoder.constraints import Constraints
from .decoder.lattice import Lattice
from .decoder.layered import LayerDecoders, merged
from .decoding import Decoder, Decoding, Prediction
from .maxent import Maxent
from .probe import Probe
from .recipe import Recipe
from .trust import LEAST_CHANCE, Doubles, Trust

FEATURES = 15
# A span is a candidate if a layer gives it this probability. Smaller ones count as half of it.
_LEAST_PROBABILITY = 0.01
_PREFIX, _MIXER = 5, np.uint64(0xBF58476D1CE4E5B9)


class Layer(NamedTuple):
    """A model's inner layer: the fields in which it differs from the outer one."""

    maxent: Maxent
    probe: Probe | None


class WordWeights(NamedTuple):
    """A weight for each of the sorted keys, which are `word_keys`."""

    vocabulary: Vocabulary
    weights: Floats


class Chooser(NamedTuple):
    """A candidate's chance is logistic in its features and its words. Unfitted, it is what the surer layer gives."""

    weights: tuple[float, ...] = (1.0,) + (0.0,) * (FEATURES - 1)
    threshold: float = LEAST_CHANCE
    words: WordWeights | None = None

    def chances(self, features: Doubles, corpus: Text, spans: Spans) -> Floats:
        scores = features @ self.weights
        if self.words:
            for numbers in map(self.words.vocabulary.find, word_keys(corpus, spans)):
                scores += np.where(numbers < 0, 0, self.words.weights[numbers])
        return logistic(scores).astype(np.float32)

    @property
    def without_words(self) -> "Chooser":
        """For tagging the training text, whose labels the words' weights would give away."""
        return self._replace(words=None)


def word_keys(corpus: Text, spans: Spans) -> list[Keys]:
    """A key of each kind for each span, from its label, its length and the words at its edges.

    A layer decides token by token, so it cannot weigh a span's two ends together. Saved models hold these keys.
    """
    words, (names, labels) = attribute_column(corpus, Attribute("word")), interned(spans.labels.tolist())
    tokens = np.stack([spans.starts - 1, spans.starts, spans.ends - 1, spans.ends]).clip(0, len(corpus) - 1)
    is_beyond = corpus.sentence_of[tokens] != corpus.sentence_of[spans.starts]
    is_beyond[0] |= spans.starts == 0
    is_beyond[3] |= spans.ends == len(corpus)
    (before, first, last, after), (_, opening, closing, _) = (
        np.where(is_beyond, BOUNDARY, hash_values(words, length)[words.codes[tokens]]) for length in (None, _PREFIX)
    )
    label, length = hash_strings(names)[labels], np.minimum(spans.ends - spans.starts, 4).astype(np.uint64)
    kinds = [(before,), (first,), (last,), (after,), (label,), (label, opening, closing, length)]
    kinds += [(label, own) for own in (length, first, last, opening, closing)]
    keys = [np.full(len(spans), number, np.uint64) for number in range(len(kinds))]
    for own, parts in zip(keys, kinds, strict=True):
        for part in parts:
            own[:] = (own ^ part) * _MIXER
    return keys


def _likely_spans(marginals: Floats, tagset: TagSet) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (start, end, label), and their probabilities: an open span goes on or closes as the next tag says."""
    starts, tags = np.nonzero(marginals[:, 1:] >= _LEAST_PROBABILITY)
    labels, shares = tagset.label_of[tags + 1], marginals[starts, tags + 1]
    alone, is_open = (tags + 1 == tagset.tag_for(labels, place) for place in (ALONE, FIRST))
    rows, found, length = [np.column_stack([starts, starts + 1, labels])[alone]], [shares[alone]], 1
    while (is_open := is_open & (starts + length < len(marginals))).any():
        starts, labels, shares = starts[is_open], labels[is_open], shares[is_open]
        goes_on, closes = (marginals[starts + length, tagset.tag_for(labels, place)] for place in (INSIDE, LAST))
        closed, length = shares * closes / np.maximum(goes_on + closes, _LEAST_PROBABILITY), length + 1
        shares = shares * goes_on / np.maximum(goes_on + closes, _LEAST_PROBABILITY)
        rows.append(np.column_stack([starts, starts + length, labels])[closed >= _LEAST_PROBABILITY])
        found.append(closed[closed >= _LEAST_PROBABILITY].astype(np.float32))
        is_open = shares >= _LEAST_PROBABILITY
    return np.concatenate(rows), np.concatenate(found)


def candidates(outer: Floats, inner: Floats, tagset: TagSet) -> tuple[Spans, Doubles]:
    """The spans that the layers' marginals (n, K) propose, and the features (k, FEATURES) of each."""
    (rows, by_outer), (more, by_inner) = (_likely_spans(marginals, tagset) for marginals in (outer, inner))
    sizes = len(outer), len(outer) + 1, len(tagset.labels)
    codes, numbers = np.unique(np.ravel_multi_index(np.concatenate([rows, more]).T, sizes), return_inverse=True)
    starts, ends, labels = np.unravel_index(codes, sizes)
    spans = Spans(starts.astype(np.int32), ends.astype(np.int32), np.array(tagset.labels, object)[labels])
    shares = np.zeros((2, len(spans)), np.float32)
    shares[0, numbers[: len(rows)]], shares[1, numbers[len(rows) :]] = by_outer, by_inner

    def odds(share: Floats) -> Doubles:
        return log_odds(np.clip(share, _LEAST_PROBABILITY / 2, 1 - _LEAST_PROBABILITY / 2))

    def at_edge(tokens: np.ndarray, place: int) -> Floats:
        tags = tagset.tag_for(labels, place), tagset.tag_for(labels, ALONE)
        return np.maximum(*(layer[tokens, tags[0]] + layer[tokens, tags[1]] for layer in (outer, inner)))

    # A layer is silent on a span that lies in one of its own, or holds one. That is no evidence against the span.
    holders, held = holdings(spans)
    is_held = np.bincount(held, shares[0, holders], len(spans)).clip(max=1)
    holds = np.bincount(holders, shares[1, held], len(spans)).clip(max=1)
    columns = [odds(shares.max(axis=0)), odds(shares.mean(axis=0)), is_held, holds]
    columns += [odds(share) * context for share in shares for context in (1, is_held, holds)]
    columns += [odds(at_edge(starts, FIRST)), odds(at_edge(ends - 1, LAST))]
    return spans, np.column_stack([*columns, ends - starts == 1, np.log(ends - starts), np.ones(len(spans))])


def without_forcing(corpus: Text, rules: RuleSet) -> Constraints:
    """The constraints of `never` rules alone."""
    return Constraints.of(corpus, rules, False, [pattern for pattern in rules.patterns if pattern.kind == "never"])


class NestedDecoding(Decoding):
    """For rules with a `nesting`. The tagger does not give way to a rule's span, which may lie in or hold its own."""

    def __init__(
        self,
        corpus: Text,
        tagset: TagSet,
        recipe: Recipe,
        biases: Floats,
        trust: Trust,
        new_words: Callable[[], Flags],
        chooser: Chooser,
    ) -> None:
        super().__init__(corpus, tagset, recipe, biases, trust, new_words)
        rules, self._chooser, self._nesting = recipe.rules, chooser, recipe.rules.nesting
        claims = matching.claims(corpus, rules, [pattern for pattern in rules.patterns if pattern.kind != "prefer"])
        self._always = Spans.of(sorted(set(claims.spans.take(claims.won))))

    def _constraints(self, rules: RuleSet, each_token: bool) -> Constraints:
        return without_forcing(self._corpus, rules)

    def _unforced(self, start: int, end: int, decoder: Chain | Lattice, calibration: Calibration) -> Prediction:
        nothing = replace(Spans.of(), scores=np.zeros(0, np.float32))
        return self._forced(start, end, decoder, calibration, nothing)

    def _proposed(self, start: int, end: int, decoders: LayerDecoders) -> tuple[Prediction, Doubles]:
        """Both layers as one, whose spans are all the candidates; and their features."""
        outer, inner = (self._unforced(start, end, decoder, Calibration()) for decoder in decoders)
        spans, features = candidates(outer.probabilities, inner.probabilities, self._tagset)
        spans = spans.shifted(start)
        return Prediction(
            replace(spans, scores=self._chooser.chances(features, self._corpus, spans)),
            np.where(inner.tags == OUTSIDE, outer.tags, inner.tags),
            np.minimum(outer.certainty, inner.certainty),
            lambda: (merged(outer.probabilities, inner.probabilities), outer.adjustments),
        ), features

    def candidates(self, decoder: Decoder, calibration: Calibration) -> tuple[Spans, Doubles]:
        if not isinstance(decoder, LayerDecoders):
            return super().candidates(decoder, calibration)
        found, features = self._proposed(0, len(self._corpus), decoder)
        return found.spans, features

    def _part(self, start: int, end: int, decoder: Decoder, calibration: Calibration) -> Prediction:
        if isinstance(decoder, LayerDecoders):
            found, least = self._proposed(start, end, decoder)[0], self._chooser.threshold
        else:
            found, least = self._unforced(start, end, decoder, calibration), 0
        always = self._always.take(np.arange(*self._always.starts.searchsorted([start, end])))
        always = replace(always, scores=np.ones(len(always), np.float32))
        parts = always, self.weighed(start, end, decoder).shifted(start), found.spans
        spans, ranks = Spans.joined(parts), np.repeat(np.arange(3), [*map(len, parts)])
        assert spans.scores is not None
        own = dict(zip(found.spans, found.confidences.tolist(), strict=True)) if len(always) else {}
        # Rules' spans go by length. Of labels that claim the same one, the tagger chooses.
        order = np.lexsort(
            (
                -np.append([own.get(span, 0) for span in always], spans.scores[len(always) :]),
                np.where(ranks < 2, spans.starts, 0),
                np.where(ranks < 2, spans.starts - spans.ends, 0),
                ranks,
            )
        )
        spans = spans.take(order[(spans.scores >= np.array([0, LEAST_CHANCE, least])[ranks])[order]])
        winners = matching.settle_in_order(spans.bounds - start, np.arange(len(spans)), spans.labels, self._nesting)
        assert spans.scores is not None
        # Where rules disagree on the label, each has its share.
        is_rival = (spans.bounds[winners] == spans.bounds).all(axis=1)[: len(always)]
        spans.scores[:] /= np.bincount(winners[: len(always)][is_rival], minlength=len(spans)).clip(min=1)
        return replace(found, spans=spans.take(winners == np.arange(len(spans))).in_order())
