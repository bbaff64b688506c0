"""Errors: disagreements between predicted and gold spans, by kind."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product, takewhile
from typing import Literal, get_args

from ...engine.corpus import Corpus, Span
from ...engine.corpus.schemes import OUTSIDE

Kind = Literal["missed", "spurious", "wrong label", "wrong boundary", "wrong id"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Order = Literal["position", "confidence", "text", "left", "right", "kind", "label", "frequency"]
ORDERS: tuple[Order, ...] = get_args(Order)

# Context is compared up to this many tokens away.
_SORT_WINDOW = 6


@dataclass(frozen=True)
class Error:
    """Gold and predicted spans that overlap without being equal; `start` to `end` covers them all.

    A name that was split in two is one error with two predicted spans. `confidence` (0 to 1) is how sure the
    tagger was of its wrong answer. A wrong id has one span on both sides, and the gold and predicted `ids`.
    Where spans nest, errors may overlap; the last of those ends at `reach`.
    """

    kind: Kind
    start: int
    end: int
    gold: tuple[Span, ...]
    predicted: tuple[Span, ...]
    confidence: float
    ids: tuple[str, str] | None = None
    reach: int = field(default=0, compare=False, repr=False)

    @property
    def gold_label(self) -> str:
        return self.gold[0].label if self.gold else OUTSIDE

    @property
    def predicted_label(self) -> str:
        return self.predicted[0].label if self.predicted else OUTSIDE

    @property
    def summary(self) -> str:
        """`missed ORG`, `spurious ORG`, `LOC→ORG` (gold first), `boundary ORG` or `id Q1→Q2`."""
        return self.summary_with({})

    def summary_with(self, names: Mapping[str, str]) -> str:
        """With other `names` for some labels."""
        if self.ids:
            return f"id {self.ids[0]}→{self.ids[1] or 'none'}"
        labels = dict.fromkeys(spans[0].label for spans in (self.gold, self.predicted) if spans)
        named = "→".join(names.get(label, label) for label in labels)
        return named if self.kind == "wrong label" else f"{self.kind.removeprefix('wrong ')} {named}"


def _kind(gold: Sequence[Span], predicted: Sequence[Span]) -> Kind:
    if not gold or not predicted:
        return "missed" if gold else "spurious"
    # A miscut span has the tokens of the gold span without having its characters.
    has_same_edges = gold[0][:2] == predicted[0][:2] and type(gold[0]) is type(predicted[0])
    return "wrong label" if has_same_edges else "wrong boundary"


def _sides(gold: list[Span], predicted: list[Span]) -> list[tuple[list[Span], list[Span]]]:
    """The gold and predicted spans of each error in one stretch. Nested ones are paired off, the most alike first."""
    if all(left.end <= right.start for side in (gold, predicted) for left, right in pairwise(side)):
        return [(gold, predicted)]

    def likeness(pair: tuple[Span, Span]) -> float:
        (first, second), (third, last) = sorted(span.start for span in pair), sorted(span.end for span in pair)
        return (third - second) / (last - first) * (1.5 if pair[0].label == pair[1].label else 1)

    sides, paired = [], set()
    for pair in sorted(product(gold, predicted), key=likeness, reverse=True):
        if likeness(pair) > 0 and paired.isdisjoint(pair):
            sides.append(([pair[0]], [pair[1]]))
            paired.update(pair)
    sides += [([span], []) for span in gold if span not in paired]
    return sides + [([], [span]) for span in predicted if span not in paired]


def find_errors(
    gold: Iterable[Span], predicted: Iterable[Span], confidence: Callable[[int, int, Sequence[Span]], float]
) -> tuple[Error, ...]:
    """The errors in corpus order. `confidence` is asked with each one's bounds and predicted spans."""
    wanted = set(gold)
    groups: list[list[Span]] = []
    ends: list[int] = []
    for span in sorted(wanted.symmetric_difference(predicted)):
        if ends and span.start < ends[-1]:
            groups[-1].append(span)
            ends[-1] = max(ends[-1], span.end)
        else:
            groups.append([span])
            ends.append(span.end)
    errors = []
    for group, reach in zip(groups, ends, strict=True):
        for right, wrong in _sides([s for s in group if s in wanted], [s for s in group if s not in wanted]):
            start, end = min(span.start for span in right + wrong), max(span.end for span in right + wrong)
            sure = confidence(start, end, wrong)
            errors.append(Error(_kind(right, wrong), start, end, tuple(right), tuple(wrong), sure, reach=reach))
    return tuple(sorted(errors, key=lambda error: (error.start, -error.end)))


def error_at(errors: Sequence[Error], start: int, end: int) -> Error | None:
    """Of the errors, given in corpus order, the one with these edges, or else the first that shares a token."""
    later = range(bisect_right(errors, start, key=lambda error: max(error.end, error.reach)), len(errors))
    touching = [e for e in takewhile(lambda e: e.start < end, map(errors.__getitem__, later)) if e.end > start]
    return min(touching, key=lambda error: (error.start, error.end) != (start, end), default=None)


def sort_errors(errors: Iterable[Error], corpus: Corpus, order: Order = "position") -> list[Error]:
    """The surest errors come first by `confidence`, and the most repeated phrases by `frequency`."""
    errors = sorted(errors, key=lambda error: error.start)

    def text(error: Error) -> str:
        return corpus.phrase(error.start, error.end).casefold()

    def left(error: Error) -> list[str]:
        first = max(corpus.sentence_bounds(error.start)[0], error.start - _SORT_WINDOW)
        return [token.casefold() for token in reversed(corpus.tokens.strings(first, error.start))]

    def right(error: Error) -> list[str]:
        last = min(corpus.sentence_bounds(error.start)[1], error.end + _SORT_WINDOW)
        return [token.casefold() for token in corpus.tokens.strings(error.end, last)]

    counts = Counter(map(text, errors) if order == "frequency" else ())
    keys = {
        "position": lambda error: error.start,
        "confidence": lambda error: -error.confidence,
        "text": text,
        "left": left,
        "right": right,
        "kind": lambda error: KINDS.index(error.kind),
        "label": lambda error: (error.gold_label, error.predicted_label),
        "frequency": lambda error: (-counts[text(error)], text(error)),
    }
    return sorted(errors, key=keys[order])
