"""Trust in `prefer` rules: which of their claims stand, given what the labels made of each pattern.

A pattern that no label contradicts is obeyed. For the others, the chance that a claim is right is logistic in a score
of its pattern and in cues from the model. See training/trust_fitting.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import Nest, Pattern, RuleSet
from .. import matching
from ..corpus import Flags, Indexes, Spans, Text, ranges, starts_of
from ..corpus.columns import interned, owners
from ..corpus.tagset import FIRST, INSIDE, LAST, OUTSIDE, TagSet, places
from .calibration import logistic
from .decoder.constraints import Constraints

CUES = 6
# A span raises F1 if its chance is over half of F1.
LEAST_CHANCE = 0.4
_LEAST_PROBABILITY = 1e-4
# A pattern with a larger share of wrong claims is also a feature, from which the model learns where its edges err.
# A better one is not: the model would lean on it, and learn too little of the words to find what it misses.
_UNRELIABLE = 0.25

Doubles = NDArray[np.float64]


def preferring(rules: RuleSet) -> list[Pattern]:
    return [pattern for pattern in rules.patterns if pattern.kind == "prefer"]


class Record(NamedTuple):
    """How many labelled claims of a `prefer` pattern were right and wrong, and the log-odds that it gets for that."""

    right: int
    wrong: int
    score: float

    @property
    def is_unreliable(self) -> bool:
        return self.wrong > _UNRELIABLE * (self.right + self.wrong)


class Preferred(NamedTuple):
    """The claims of `prefer` rules that no hard rule overrules, by their starts. `sources` count in `preferring`."""

    spans: Spans
    sources: Indexes

    @classmethod
    def of(cls, corpus: Text, rules: RuleSet, hard: Constraints, each_token: bool) -> "Preferred":
        if not (patterns := preferring(rules)):
            return cls(Spans.of(), np.zeros(0, np.int32))
        claims = matching.claims(corpus, rules, patterns + [each for each in rules.patterns if each.kind == "never"])
        spans, sources, kept = claims.spans, claims.sources, claims.bans < 0
        if each_token:
            tokens, own = ranges(spans.starts, spans.ends), owners(starts_of(spans.ends - spans.starts))
            spans, sources = Spans(tokens, tokens + 1, spans.labels[own]), sources[own]
            kept = ~hard.bars(spans)
        kept = np.flatnonzero(kept & ~spans.touch(hard.spans.covered(len(corpus))))
        return cls(spans, sources).take(kept[np.argsort(spans.starts[kept], kind="stable")])

    def take(self, chosen: NDArray[np.integer] | Flags) -> "Preferred":
        return Preferred(self.spans.take(chosen), self.sources[chosen])

    def within(self, start: int, end: int) -> "Preferred":
        """Those in these whole sentences, whose tokens count from `start`."""
        own = self.take(np.arange(*self.spans.starts.searchsorted([start, end])))
        return own._replace(spans=own.spans.shifted(-start))


def cues(spans: Spans, tagset: TagSet, probabilities: NDArray[np.floating], is_new: Flags) -> Doubles:
    """(k, CUES): what a model thinks of each span, from its marginals (n, K) and the words that are new to it.

    The cues are the margin of the span's tags, that margin if it knows all the words, whether it does, its belief in
    another tag, its belief in a longer mention, and whether several rules claim the span. O stands for a label that
    the model lacks.
    """
    if not len(spans):
        return np.zeros((0, CUES))
    names, labels = interned(spans.labels.tolist())
    numbers = np.array([tagset.labels.index(name) if name in tagset.labels else -1 for name in names])[labels]
    tokens, place = places(spans.starts, spans.ends)
    lengths = spans.ends - spans.starts
    longer = np.zeros(len(spans))
    if tagset.scheme == "bilou" and tagset.labels:
        for edge, end in ((spans.starts, LAST), (spans.ends - 1, FIRST)):
            goes_on = (probabilities[edge, tagset.tag_for(numbers.clip(0), place)] for place in (INSIDE, end))
            longer = np.maximum(longer, sum(goes_on) * (numbers >= 0))
    claims = np.column_stack([spans.bounds, labels])
    _, alike, rules = np.unique(claims, axis=0, return_inverse=True, return_counts=True)
    numbers, rows, firsts = np.repeat(numbers, lengths), np.arange(len(tokens)), starts_of(lengths)[:-1]
    tags = np.where(numbers < 0, OUTSIDE, tagset.tag_for(numbers, place))
    logs = np.log(np.maximum(probabilities[tokens, : len(tagset)].astype(np.float64), _LEAST_PROBABILITY))
    own, outside = logs[rows, tags], logs[:, OUTSIDE].copy()
    logs[rows, tags] = logs[:, OUTSIDE] = np.log(_LEAST_PROBABILITY)
    rival = logs.max(axis=1)
    margin = np.minimum.reduceat(own - np.maximum(outside, rival), firsts) / 4
    is_known, likeliest_rival = 1.0 - spans.touch(is_new), np.maximum.reduceat(np.exp(rival), firsts)
    columns = [margin, margin * is_known, is_known, likeliest_rival, longer, rules[alike] > 1]
    return np.stack(columns, axis=1, dtype=np.float64)


@dataclass(frozen=True)
class Trust:
    """A record for each pattern of `preferring`, and a weight for each cue. With no labels it has neither."""

    records: tuple[Record, ...] = ()
    weights: tuple[float, ...] = ()

    def unreliable(self, rules: RuleSet) -> list[Pattern]:
        return [each for each, record in zip(preferring(rules), self.records, strict=False) if record.is_unreliable]

    def weighed(self, claims: Preferred, cues: Doubles) -> Spans:
        """The claims, with the chance that each is right as its score."""
        if not self.records:
            return replace(claims.spans, scores=np.ones(len(claims.spans), np.float32))
        _, wrong, scores = np.array(self.records)[claims.sources].T
        chances = logistic(scores + cues[:, : len(self.weights)] @ self.weights)
        chances = np.where(wrong > 0, chances, np.maximum(chances, LEAST_CHANCE))
        return replace(claims.spans, scores=chances.astype(np.float32))


def standing(weighed: Spans, nesting: Sequence[Nest] = ()) -> Flags:
    """Flags the claims that are likely enough and lose to no longer one. Of those with equal edges, the likeliest."""
    assert weighed.scores is not None
    likely = np.flatnonzero(weighed.scores >= LEAST_CHANCE)
    likely = likely[np.argsort(-weighed.scores[likely], kind="stable")]
    bounds, chances = weighed.bounds[likely], weighed.scores[likely]
    winners = matching.settle(bounds, labels=weighed.labels[likely], nesting=nesting)
    stands = np.zeros(len(weighed), bool)
    stands[likely] = (bounds[winners] == bounds).all(axis=1) & (chances[winners] == chances)
    return stands
