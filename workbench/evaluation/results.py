"""Results: a recipe's predictions, scores and errors on held-out text, and the change between two."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, Span, make_spans, span_edges
from ...engine.corpus.scoring import Accuracy, Scores, score
from ...engine.model.scored_text import Miscut, shifted
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic
from ..support.digests import corpus_digest
from .errors import Error, error_at, find_errors
from .significance import Difference, compare_spans

if TYPE_CHECKING:
    from ...engine.model.decoding import Prediction
    from ...engine.model.recipe import Recipe


class NothingToScoreError(RulewrightError):
    """Too little text is labelled completely for a score."""


def spans_in(corpus: Corpus, spans: Sequence[Span], sentences: Indexes) -> list[Span]:
    inside = np.isin(corpus.sentence_of[span_edges(spans, 0)], sentences)
    return list(compress(spans, inside.tolist()))


@dataclass(frozen=True, eq=False)
class StoredPrediction:
    """What is kept of a prediction. `certainty` is the probability of the tag that each token was given."""

    spans: Sequence[Span]
    confidences: NDArray[np.float32]
    certainty: NDArray[np.float16]

    @classmethod
    def of(cls, prediction: Prediction, tokens: Indexes | None = None) -> StoredPrediction:
        """`tokens` gives the place in the whole corpus of each token that was tagged."""
        spans = prediction.spans
        if tokens is not None:
            starts, ends = span_edges(spans, 0), span_edges(spans, 1)
            shifts = tokens[starts] - starts
            if Miscut in map(type, spans):
                spans = list(map(shifted, spans, shifts.tolist()))
            else:
                spans = make_spans(starts + shifts, ends + shifts, map(itemgetter(2), spans))
        return cls(spans, np.asarray(prediction.confidences, np.float32), prediction.certainty.astype(np.float16))

    def within(self, corpus: Corpus, sentences: Indexes) -> StoredPrediction:
        """The share of these sentences in a prediction for the whole corpus."""
        inside = np.isin(corpus.sentence_of[span_edges(self.spans, 0)], sentences)
        spans = list(compress(self.spans, inside.tolist()))
        return StoredPrediction(spans, self.confidences[inside], self.certainty[corpus.tokens_of(sentences)])


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """One fold's share of a result, or the test set's (`fold` is None). Folds count from 0.

    `known` says for each token whether the training text has it; only corpora of token labels have it.
    """

    fold: int | None
    sentences: Indexes
    gold: Sequence[Span]
    guess: StoredPrediction
    known: NDArray[np.bool_] | None = None

    @cached_property
    def scores(self) -> Scores:
        return score(self.gold, self.guess.spans)


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """From the result of the `baseline` recipe to this one, on the same text.

    `fixed` are errors of the earlier result where there is now none. `introduced` are errors where there was
    none, and `altered` are errors where there was a different one.
    """

    baseline: Recipe
    before: Scores
    difference: Difference
    fixed: tuple[Error, ...]
    introduced: tuple[Error, ...]
    altered: tuple[Error, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Predictions for held-out sentences of `corpus`. Token numbers count through that whole corpus.

    Immutable, and safe to share between threads. Figures are computed when first asked for.
    `corrections` counts the corrections to the gold labels that are in effect. `problems` is not empty
    when the saved rules are broken, and then the result is that of the last rules that were sound.
    `pooled` is the result of all folds, which comes with that of the open fold where the corpus is small.
    `in_training` is the percentage of a test set's text that was in the training text too.
    """

    corpus: Corpus
    recipe: Recipe
    parts: tuple[Part, ...]
    corrections: int = 0
    change: Change | None = None
    problems: tuple[Diagnostic, ...] = ()
    seconds: float = 0.0
    pooled: Result | None = None
    in_training: float | None = None

    def __repr__(self) -> str:
        return f"<Result: folds {list(self.folds)}, F1 {self.scores.f1:.2f}>"

    @property
    def folds(self) -> tuple[int, ...]:
        return tuple(part.fold for part in self.parts if part.fold is not None)

    @cached_property
    def sentences(self) -> Indexes:
        return np.sort(np.concatenate([part.sentences for part in self.parts]))

    @cached_property
    def tokens(self) -> Indexes:
        """The tokens that were scored."""
        return self.corpus.tokens_of(self.sentences)

    @cached_property
    def gold(self) -> Sequence[Span]:
        return _in_order(part.gold for part in self.parts)

    @cached_property
    def predicted(self) -> Sequence[Span]:
        return _in_order(part.guess.spans for part in self.parts)

    @cached_property
    def scores(self) -> Scores:
        """Exact matches, pooled over the parts."""
        return sum((part.scores for part in self.parts), Scores({}))

    @cached_property
    def overlapping_scores(self) -> Scores:
        return score(self.gold, self.predicted, overlap=True)

    @cached_property
    def accuracy(self) -> Accuracy | None:
        """Token accuracy, for a corpus in which each token has a label of its own."""
        if not self.corpus.token_labels:
            return None
        unknown = ~self._by_token([part.known for part in self.parts], bool)
        wanted = np.array([span.start for span in self.gold], np.intp)
        right = np.array([span.start for span in set(self.gold).intersection(self.predicted)], np.intp)
        return Accuracy(len(right), len(wanted), int(unknown[right].sum()), int(unknown[wanted].sum()))

    def _by_token(self, arrays: Sequence[NDArray | None], dtype: type) -> NDArray:
        values = np.zeros(len(self.corpus), dtype)
        for part, array in zip(self.parts, arrays, strict=True):
            values[self.corpus.tokens_of(part.sentences)] = array
        return values

    @cached_property
    def confidences(self) -> dict[Span, float]:
        """The confidence of each predicted span."""
        return {
            span: confidence
            for part in self.parts
            for span, confidence in zip(part.guess.spans, part.guess.confidences.tolist(), strict=True)
        }

    @cached_property
    def errors(self) -> tuple[Error, ...]:
        """In corpus order."""
        certainty = self._by_token([part.guess.certainty for part in self.parts], np.float32)

        def confidence(start: int, end: int, predicted: Sequence[Span]) -> float:
            if predicted:
                return min(self.confidences[span] for span in predicted)
            return min(certainty[start:end].tolist())

        return find_errors(self.gold, self.predicted, confidence)

    def part_at(self, token: int) -> Part | None:
        """The part that scored this token, if any did."""
        sentence = self.corpus.sentence_of[token]
        return next((part for part in self.parts if sentence in part.sentences), None)

    def comparable(self, other: Result) -> bool:
        """Whether both were scored on the same text against the same labels."""
        return np.array_equal(self.sentences, other.sentences) and (
            self.corpus is other.corpus or corpus_digest(self.corpus) == corpus_digest(other.corpus)
        )

    def difference_from(self, earlier: Result) -> Difference:
        if not self.comparable(earlier):
            raise ValueError("the results are not from the same text")
        return compare_spans(self.corpus, self.sentences, self.gold, earlier.predicted, self.predicted)

    def compared_with(self, earlier: Result) -> Result:
        """This result, with its `change` from a comparable one."""
        old, new = earlier.errors, self.errors
        counterparts = [error_at(old, error.start, error.end) for error in new]
        change = Change(
            earlier.recipe,
            earlier.scores,
            self.difference_from(earlier),
            tuple(error for error in old if error_at(new, error.start, error.end) is None),
            tuple(error for error, was in zip(new, counterparts, strict=True) if was is None),
            tuple(
                error
                for error, was in zip(new, counterparts, strict=True)
                if was is not None and was.predicted != error.predicted
            ),
        )
        pooled = self.pooled
        if pooled and earlier.pooled and pooled.comparable(earlier.pooled):
            pooled = pooled.compared_with(earlier.pooled)
        result = replace(self, change=change, pooled=pooled)
        # Hand on what has been computed, which does not depend on the change.
        result.__dict__.update(self.__dict__ | {"change": change, "pooled": pooled})
        return result


def _in_order(groups: Iterable[Sequence[Span]]) -> Sequence[Span]:
    groups = list(groups)
    return groups[0] if len(groups) == 1 else sorted(span for group in groups for span in group)
