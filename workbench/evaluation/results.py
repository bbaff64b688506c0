"""Results: a recipe's predictions, scores and errors on held-out text, and the change between two."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Flags, Indexes, Span, Spans
from ...engine.corpus.ids import ID, IdScores, score_ids
from ...engine.corpus.layout import whole_documents
from ...engine.corpus.scoring import Accuracy, Scores, accuracy, score
from ...engine.corpus.spans import MISCUT
from ...engine.model.recipe import Recipe, given_labels
from ...grammar.syntax.diagnostics import Diagnostic
from ..support.digests import corpus_digest
from .errors import Error, error_at, find_errors
from .significance import Difference, compare_spans

if TYPE_CHECKING:
    from ...engine.model.decoding import Prediction


class StoredPrediction(NamedTuple):
    """What is kept of a prediction. `certainty` is the probability of the tag that each token was given."""

    spans: Spans
    certainty: NDArray[np.float16]

    @classmethod
    def of(cls, prediction: Prediction) -> StoredPrediction:
        """With only those values that are scored."""
        values = {name: own for name, own in prediction.spans.values.items() if name in (ID, MISCUT)}
        return cls(replace(prediction.spans, values=values), prediction.certainty.astype(np.float16))


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """One fold's share of a result, or the test set's (`fold` is None). Folds count from 0.

    `guess` and `known` count the tokens of the whole corpus. `known` flags those that the training text has.
    """

    fold: int | None
    sentences: Indexes
    gold: Spans
    guess: StoredPrediction
    known: Flags | None = None

    @classmethod
    def of(
        cls, fold: int | None, corpus: Corpus, sentences: Indexes, guess: StoredPrediction, known: Flags | None
    ) -> Part:
        own = guess._replace(spans=corpus.spans_in(sentences, guess.spans))
        return cls(fold, sentences, corpus.spans_in(sentences), own, known)

    @cached_property
    def scores(self) -> Scores:
        return score(self.gold, self.guess.spans)


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """From an earlier result to this one, on the same text.

    `fixed` are errors of the earlier result where there is now none. `introduced` are errors where there was
    none, and `altered` are errors where there was a different one.
    """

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
    `with_unscored` takes in the labelled sentences that give no fair score, if there are any: see `listed`.
    `in_training` is the percentage of a test set's text that was in the training text too.
    """

    corpus: Corpus
    recipe: Recipe
    parts: tuple[Part, ...]
    corrections: int = 0
    problems: tuple[Diagnostic, ...] = ()
    seconds: float = 0.0
    pooled: Result | None = None
    with_unscored: Result | None = None
    in_training: float | None = None
    earlier: Result | None = None

    def __repr__(self) -> str:
        return f"<Result: folds {list(self.folds)}, F1 {self.scores.f1:.2f}>"

    @property
    def folds(self) -> tuple[int, ...]:
        return tuple(part.fold for part in self.parts if part.fold is not None)

    @property
    def on_lacking_labels(self) -> str:
        """A remark on the hits of labels that rules give and the corpus lacks, if there are any."""
        given, labels = given_labels(self.recipe.rules), self.scores.labels
        lacking = [label for label in labels if label in given and label not in self.corpus.labels]
        if not lacking:
            return ""
        others = Scores({label: counts for label, counts in labels.items() if label not in lacking})
        names = ", ".join(lacking)
        return f"The corpus has no {names}, so such hits count as wrong. Without them F1 is {others.f1:.2f}."

    @property
    def listed(self) -> Result:
        """The result whose errors are worth reading. Its scores may be biased."""
        return self.with_unscored or self

    @cached_property
    def sentences(self) -> Indexes:
        return np.sort(np.concatenate([part.sentences for part in self.parts]))

    @cached_property
    def tokens(self) -> Indexes:
        """The tokens that were scored."""
        return self.corpus.tokens_of(self.sentences)

    @cached_property
    def gold(self) -> Spans:
        return Spans.joined([part.gold for part in self.parts]).in_order()

    @cached_property
    def predicted(self) -> Spans:
        return Spans.joined([part.guess.spans for part in self.parts]).in_order()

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
        return accuracy(self.gold, self.predicted, self._by_token([part.known for part in self.parts], bool))

    def _by_token(self, arrays: Sequence[NDArray | None], dtype: type) -> NDArray:
        values = np.zeros(len(self.corpus), dtype)
        for part, array in zip(self.parts, arrays, strict=True):
            assert array is not None
            tokens = self.corpus.tokens_of(part.sentences)
            values[tokens] = array[tokens]
        return values

    @cached_property
    def confidences(self) -> dict[Span, float]:
        """The confidence of each predicted span."""
        assert self.predicted.scores is not None
        return dict(zip(self.predicted, self.predicted.scores.tolist(), strict=True))

    @cached_property
    def errors(self) -> tuple[Error, ...]:
        """In corpus order."""
        certainty = self._by_token([part.guess.certainty for part in self.parts], np.float32)
        missed = self.gold.take(~self.gold.among(self.predicted))
        wrong = self.predicted.take(~self.predicted.among(self.gold))
        assert wrong.scores is not None
        confidences = dict(zip(wrong, wrong.scores.tolist(), strict=True))

        def confidence(start: int, end: int, predicted: Sequence[Span]) -> float:
            if predicted:
                return min(confidences[span] for span in predicted)
            return min(certainty[start:end].tolist())

        return find_errors(missed, wrong, confidence)

    @cached_property
    def id_scores(self) -> IdScores | None:
        """Of the labels that the rules give ids, if the gold has some."""
        ids = self.predicted.values.get(ID, ())
        labels = {*self.recipe.rules.links, *compress(self.predicted.labels.tolist(), ids)}
        return score_ids(self.gold, self.predicted, labels, whole_documents(self.corpus)) if labels else None

    @cached_property
    def errors_with_ids(self) -> tuple[Error, ...]:
        """With the wrong ids, which are listed but which no pattern can mend."""
        wrong = (
            Error("wrong id", *span[:2], (span,), (span,), self.confidences[span], (gold, predicted))
            for span, gold, predicted in (self.id_scores.wrong if self.id_scores else ())
        )
        return tuple(sorted([*self.errors, *wrong], key=lambda error: error.start))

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

    @cached_property
    def change(self) -> Change | None:
        """From the `earlier` result."""
        if (earlier := self.earlier) is None:
            return None
        # An error that stays is no counterpart of one that is nested in it.
        sides = [{(error.gold, error.predicted): error for error in each.errors} for each in (earlier, self)]
        old, new = ([error for key, error in own.items() if key not in other] for own, other in (sides, sides[::-1]))
        counterparts = [(error, error_at(old, error.start, error.end)) for error in new]
        return Change(
            earlier.scores,
            self.difference_from(earlier),
            tuple(error for error in old if error_at(new, error.start, error.end) is None),
            tuple(error for error, was in counterparts if was is None),
            tuple(error for error, was in counterparts if was and was.predicted != error.predicted),
        )

    def _linked(self, earlier: Result | None, pooled: Result | None, with_unscored: Result | None) -> Result:
        """Unlike `replace`, it hands on what has been computed."""
        result = copy(self)
        vars(result).pop("change", None)
        vars(result).update(earlier=earlier, pooled=pooled, with_unscored=with_unscored)
        return result

    def compared_with(self, earlier: Result | None) -> Result:
        """This result with its `change` from an earlier one, if that was scored on the same text."""
        if earlier is None or not self.comparable(earlier):
            return self
        pooled = self.pooled and self.pooled.compared_with(earlier.pooled)
        with_unscored = self.with_unscored and self.with_unscored.compared_with(earlier.with_unscored)
        # With its links, the earlier result would keep all before it alive.
        return self._linked(earlier._linked(None, None, None), pooled, with_unscored)
