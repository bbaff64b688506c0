"""Precision, recall and F1 of predicted spans."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import sqrt

from ...grammar.support.errors import RulewrightError
from .columns import Flags
from .spans import Span, Spans


class NothingToScoreError(RulewrightError):
    """Too little text is labelled completely for a score."""


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


@dataclass(frozen=True)
class Counts:
    """Spans that were right, spans predicted and spans in the gold data. The ratios are in percent."""

    correct: int = 0
    predicted: int = 0
    gold: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.correct + other.correct, self.predicted + other.predicted, self.gold + other.gold)

    @property
    def precision(self) -> float:
        return _percent(self.correct, self.predicted)

    @property
    def recall(self) -> float:
        return _percent(self.correct, self.gold)

    @property
    def f1(self) -> float:
        return _percent(2 * self.correct, self.predicted + self.gold)


@dataclass(frozen=True)
class Scores:
    """Counts by label, and the micro-averaged figures in percent. Adding two pools them."""

    labels: dict[str, Counts]

    def __add__(self, other: "Scores") -> "Scores":
        names = sorted(self.labels.keys() | other.labels.keys())
        return Scores({n: self.labels.get(n, Counts()) + other.labels.get(n, Counts()) for n in names})

    @property
    def overall(self) -> Counts:
        return sum(self.labels.values(), Counts())

    @property
    def precision(self) -> float:
        return self.overall.precision

    @property
    def recall(self) -> float:
        return self.overall.recall

    @property
    def f1(self) -> float:
        return self.overall.f1


def _paired_by_overlap(gold: Sequence[Span], predicted: Sequence[Span]) -> Iterable[Span]:
    """The gold spans that share a token and their label with a prediction, each prediction used once."""
    gold = Spans.of(gold).in_order()
    # Among nested spans, one that is exactly right must not lose its partner to its neighbour.
    taken = set() if gold.is_flat and Spans.of(predicted).is_flat else set(gold).intersection(predicted)
    for span in sorted(set(predicted) - taken, key=lambda span: (span.end, span.start)):
        free = (each for each in gold.overlapping(*span[:2]) if each.label == span.label and each not in taken)
        if partner := min(free, key=lambda each: each.end, default=None):
            taken.add(partner)
    return taken


def score(gold: Sequence[Span], predicted: Sequence[Span], overlap: bool = False) -> Scores:
    """Compare spans exactly or, with `overlap`, counting one shared token and the right label as a match."""
    gold, predicted = Spans.of(gold), Spans.of(predicted)
    matched = Spans.of(_paired_by_overlap(gold, predicted)) if overlap else gold.take(gold.among(predicted))
    correct, guessed, wanted = (Counter(spans.labels.tolist()) for spans in (matched, predicted, gold))
    return Scores({label: Counts(correct[label], guessed[label], wanted[label]) for label in sorted(guessed | wanted)})


@dataclass(frozen=True)
class Accuracy:
    """For corpora that label every token: tokens tagged right, among all and among those unseen in training."""

    correct: int = 0
    tokens: int = 0
    unknown_correct: int = 0
    unknown_tokens: int = 0

    @property
    def overall(self) -> float:
        return _percent(self.correct, self.tokens)

    @property
    def unknown(self) -> float:
        return _percent(self.unknown_correct, self.unknown_tokens)


def accuracy(gold: Spans, predicted: Spans, known: Flags) -> Accuracy:
    """Token accuracy of one-token spans. `known` says for each token whether the training data has it."""
    right, unknown = gold.among(predicted), ~known[gold.starts]
    return Accuracy(int(right.sum()), len(gold), int((right & unknown).sum()), int(unknown.sum()))


def wilson_bound(share: float, count: float, quantile: float) -> float:
    """An end of Wilson's interval for a share of so many trials, in percent: the upper one for a quantile above 0."""
    reach = quantile * sqrt(count * share * (1 - share) + quantile**2 / 4)
    return 100 * min(max((count * share + quantile**2 / 2 + reach) / (count + quantile**2), 0), 1)
