"""Hard rules, as constraints on decoding. Among labels that claim the same span, the tagger chooses."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....grammar.syntax.nodes import Pattern, RuleSet
from ... import matching
from ...corpus import Span, Spans, Text
from ...corpus.tagset import OUTSIDE, TagSet, places
from ...support.simd import IMPOSSIBLE, Floats


@dataclass(frozen=True)
class Constraints:
    """`barred` maps a label to the tokens that may not have it; `forced` maps a span to the labels it may have."""

    barred: dict[str, NDArray[np.bool_]]
    forced: dict[tuple[int, int], list[str]]

    @classmethod
    def of(cls, corpus: Text, rules: RuleSet, each_token: bool, patterns: list[Pattern] | None = None) -> "Constraints":
        """As they are with no labels, when `prefer` rules force their spans too. By default of all the patterns.

        With `each_token`, a hit stands for a span on each of its tokens.
        """
        barred: defaultdict[str, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(len(corpus), bool))
        patterns = list(rules.patterns) if patterns is None else patterns
        for pattern in patterns:
            if pattern.verdict and pattern.kind == "never":
                barred[pattern.verdict.label][matching.marks(corpus, pattern, rules)] = True
        if each_token:
            spans = [
                Span(token, token + 1, label)
                for pattern in patterns
                if (label := pattern.given_label)
                for token in matching.marks(corpus, pattern, rules).tolist()
                if not (label in barred and barred[label][token])
            ]
        elif not any(pattern.given_label for pattern in patterns):
            spans = []
        else:
            claims = matching.claims(corpus, rules, patterns)
            won = claims.spans.take(claims.won)
            # Spans that share a token which could not be split must be settled again.
            winners = matching.settle(won.bounds, ranks=claims.preferred[claims.won].astype(np.int32))
            spans = won.take((won.bounds[winners] == won.bounds).all(axis=1))
        return cls(dict(barred), {}).forcing(spans)

    @classmethod
    def hard(cls, corpus: Text, rules: RuleSet, each_token: bool) -> "Constraints":
        """The constraints of `always` and `never` rules."""
        return cls.of(corpus, rules, each_token, [pattern for pattern in rules.patterns if pattern.kind != "prefer"])

    def forcing(self, spans: Iterable[Span]) -> "Constraints":
        """With these spans forced too. None may overlap another, but for having the same edges."""
        barred, forced = {label: flags.copy() for label, flags in self.barred.items()}, dict(self.forced)
        own = Spans.of(spans)
        # Plain tuples, in an order that is nearly sorted, are much quicker than a set of `Span`.
        rows = dict.fromkeys(zip(own.starts.tolist(), own.ends.tolist(), own.labels.tolist(), strict=True))
        for start, end, label in sorted(rows):
            forced.setdefault((start, end), []).append(label)
            if label in barred:
                # A `never` may have marked another piece of the token.
                barred[label][start:end] = False
        return Constraints(barred, forced)

    @cached_property
    def spans(self) -> Spans:
        """The forced spans, each with the first of its labels."""
        starts, ends = np.array([*self.forced], np.int32).reshape(-1, 2).T.copy()
        return Spans(starts, ends, np.array([labels[0] for labels in self.forced.values()], object))

    def bars(self, spans: Spans) -> NDArray[np.bool_]:
        """For each span, whether one of its tokens may not have its label."""
        flags = np.zeros(len(spans), bool)
        for label, tokens in self.barred.items():
            flags |= (spans.labels == label) & spans.touch(tokens)
        return flags

    @cached_property
    def _forced_spans(self) -> list[tuple[int, int]]:
        return sorted(self.forced)

    def within(self, start: int, end: int) -> "Constraints":
        """The constraints on these whole sentences, whose tokens count from `start`."""
        spans = self._forced_spans
        own = spans[bisect_left(spans, (start,)) : bisect_left(spans, (end,))]
        forced = {(first - start, last - start): self.forced[first, last] for first, last in own}
        return Constraints({label: flags[start:end] for label, flags in self.barred.items()}, forced)

    def restrict(self, scores: Floats, tagset: TagSet) -> None:
        """Make impossible, in `scores` (n, P), the tags that break a constraint."""
        numbers = {label: number for number, label in enumerate(tagset.labels)}
        for label, tokens in self.barred.items():
            if label in numbers:
                scores[np.ix_(tokens, np.flatnonzero(tagset.label_of == numbers[label]))] = IMPOSSIBLE
        by_labels: defaultdict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)
        for span, labels in self.forced.items():
            by_labels[tuple(label for label in labels if label in numbers)].append(span)
        for labels, spans in by_labels.items():
            tokens, place = places(*np.array(spans).T)
            before = scores[tokens]
            scores[tokens] = IMPOSSIBLE
            # The tagger has no tag for a label that it never saw; such a span is added after decoding.
            for tags in [tagset.tag_for(numbers[label], place) for label in labels] or [OUTSIDE]:
                scores[tokens, tags] = before[np.arange(len(tokens)), tags]
