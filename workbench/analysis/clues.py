"""Clue tables and the confusion matrix: the words and labels that errors have in common."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple, get_args

from ...engine.corpus import Text
from ...engine.corpus.attributes import attribute_column
from ...grammar.syntax.nodes import Attribute
from ..evaluation.errors import OUTSIDE, Error
from ..evaluation.results import Result

Position = Literal["preceding", "current", "following"]
Feature = Literal["word", "bigram", "shape"]
POSITIONS: tuple[Position, ...] = get_args(Position)
FEATURES: tuple[Feature, ...] = get_args(Feature)


class Clue(NamedTuple):
    """In `value`, `^` and `$` stand for the sentence's ends, as in patterns."""

    position: Position
    feature: Feature
    value: str

    def __str__(self) -> str:
        return f"{self.position} {self.feature} '{self.value}'"


class ClueRow(NamedTuple):
    """The clue holds for this many of the chosen `errors`, and of the `others`: all other mentions scored."""

    clue: Clue
    errors: int
    others: int
    lift: float
    strength: float


def clue_reader(corpus: Text, position: Position, feature: Feature) -> Callable[[int, int], set[str]]:
    """A function from a mention's bounds to its values of this clue."""
    column = attribute_column(corpus, Attribute("shape" if feature == "shape" else "word"))
    width = 2 if feature == "bigram" else 1

    def read(start: int, end: int) -> set[str]:
        if position == "current":
            values = column.strings(start, end)
            if feature == "shape":
                return {" ".join(values)}
            return {" ".join(values[at : at + width]) for at in range(len(values) - width + 1)}
        first, last = corpus.sentence_bounds(start)
        if position == "preceding":
            return {" ".join(["^"] * (start - width < first) + column.strings(max(first, start - width), start))}
        return {" ".join(column.strings(end, min(last, end + width)) + ["$"] * (end + width > last))}

    return read


def _log_likelihood_ratio(*rows: tuple[int, int]) -> float:
    """G² of a two-by-two table. Each row has how many have the clue, and how many there are."""
    share = sum(count for count, _ in rows) / sum(total for _, total in rows)
    cells = [cell for count, total in rows for cell in ((count, total * share), (total - count, total * (1 - share)))]
    return 2 * sum(count * math.log(count / expected) for count, expected in cells if count)


def clue_table(
    result: Result, errors: Sequence[Error], position: Position, feature: Feature, limit: int = 30
) -> list[ClueRow]:
    """The clues that go more with these of the result's errors than with other mentions, strongest first.

    `lift` is how many times more common a clue is among them, and `strength` the log-likelihood ratio G².
    """
    read = clue_reader(result.corpus, position, feature)
    chosen = {(error.start, error.end) for error in errors}
    rest = [span[:2] for span in set(result.gold).intersection(result.predicted)]
    rest += {(error.start, error.end) for error in result.errors} - chosen
    here, elsewhere = (Counter(value for bounds in group for value in read(*bounds)) for group in (chosen, rest))
    rows = [
        ClueRow(
            Clue(position, feature, value),
            count,
            elsewhere[value],
            count / len(chosen) / ((elsewhere[value] + 0.5) / (len(rest) + 0.5)),
            _log_likelihood_ratio((count, len(chosen)), (elsewhere[value], len(rest))),
        )
        for value, count in here.items()
        if count * len(rest) >= elsewhere[value] * len(chosen)
    ]
    # One occurrence is no pattern, however rare the word.
    return sorted(rows, key=lambda row: (row.errors < 2, -row.strength, -row.errors, row.clue))[:limit]


class Confusion(NamedTuple):
    """`errors[gold, predicted]` counts errors; on the diagonal they are of boundary. `labels` end with O."""

    labels: tuple[str, ...]
    errors: Counter[tuple[str, str]]
    correct: Counter[str]


def confusion_matrix(result: Result, errors: Iterable[Error] | None = None) -> Confusion:
    cells = Counter((e.gold_label, e.predicted_label) for e in (result.errors if errors is None else errors))
    correct = Counter({label: counts.correct for label, counts in result.scores.labels.items()})
    return Confusion((*(label for label in result.scores.labels if label != OUTSIDE), OUTSIDE), cells, correct)
