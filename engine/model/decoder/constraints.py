"""Hard rules, as constraints on decoding. Among labels that claim the same span, the tagger chooses."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....grammar.syntax.nodes import RuleSet
from ... import matching
from ...corpus import Text
from ...corpus.tagset import OUTSIDE, TagSet, places
from ...support.simd import IMPOSSIBLE, Floats


@dataclass(frozen=True)
class Constraints:
    """`barred` maps a label to the tokens that may not have it; `forced` maps a span to the labels it may have."""

    barred: dict[str, NDArray[np.bool_]]
    forced: dict[tuple[int, int], list[str]]

    @classmethod
    def of(cls, corpus: Text, rules: RuleSet, each_token: bool) -> "Constraints":
        """With `each_token`, a hit stands for a span on each of its tokens."""
        barred: defaultdict[str, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(len(corpus), bool))
        hard = [(pattern, pattern.verdict) for pattern in rules.patterns if pattern.verdict]
        for pattern, verdict in hard:
            if verdict.kind == "never":
                barred[verdict.label][matching.marks(corpus, pattern, rules)] = True
        if each_token:
            spans = [
                (token, token + 1, verdict.label)
                for pattern, verdict in hard
                if verdict.kind == "always"
                for token in matching.marks(corpus, pattern, rules).tolist()
                if not (verdict.label in barred and barred[verdict.label][token])
            ]
        else:
            claims = matching.claims(corpus, rules)
            won = claims.spans.take(claims.won)
            # Spans that share a token which could not be split must be settled again.
            spans = won.take((won.bounds[matching.settle(won.bounds)] == won.bounds).all(axis=1))
        forced: dict[tuple[int, int], list[str]] = {}
        for start, end, label in sorted(set(spans)):
            forced.setdefault((start, end), []).append(label)
            if label in barred:
                # A `never` may have marked another piece of the token.
                barred[label][start:end] = False
        return cls(dict(barred), forced)

    @cached_property
    def _forced_spans(self) -> list[tuple[int, int]]:
        return sorted(self.forced)

    def within(self, start: int, end: int) -> "Constraints":
        """Those on these whole sentences, whose tokens count from `start`."""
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
