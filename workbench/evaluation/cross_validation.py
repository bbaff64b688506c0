"""Cross-validation of recipes on one corpus. It needs no project folder."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Corpus
from ...engine.corpus.folds import make_folds, splits_documents
from ...engine.model.model import Model, Prediction
from ...engine.model.recipe import Recipe
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...grammar.support.errors import RulewrightError
from ..support.digests import digest, text_digest
from .cache import Cache
from .fold import Fold, WarmLearner, known_tokens
from .results import Part, Result, StoredPrediction


class Fitted(NamedTuple):
    """A fold's tagger, and its prediction for `fold.validation`."""

    fold: Fold
    tagger: Model
    prediction: Prediction


def share_of(progress: Progress, heading: str, step: int, steps: int) -> Progress:
    """Report one of several steps as its share of the whole."""
    if steps == 1:
        return progress
    return lambda stage, done: progress(f"{heading}: {stage}", (step + (done or 0)) / steps)


class CrossValidation:
    """A corpus dealt into `folds` (the sentence numbers of each; folds count from 0).

    Every call that takes `progress` is slow, and threads may make them at once. A recipe is trained once for
    each fold: after that the same recipe, or one that differs only in what cannot matter, gets the same
    predictions back. Only the learner of the fold in `focus` keeps its features in memory; the others keep
    just their warm starts. `corrections` is the number in effect in the corpus, for results to report.
    """

    def __init__(
        self,
        corpus: Corpus,
        folds: int = 5,
        seed: int = 0,
        *,
        corrections: int = 0,
        cache: Cache | None = None,
    ) -> None:
        if not corpus.spans:
            raise RulewrightError("the corpus has no labelled spans to learn from: see what 'inspect' reads in it")
        self.corpus, self.seed, self.corrections = corpus, seed, corrections
        self.folds = make_folds(corpus, folds, seed)
        self.focus: int | None = None
        self._cache = cache or Cache()
        self._splits = [Fold(corpus, sentences) for sentences in self.folds]
        self._everything = Fold(corpus, np.zeros(0, np.int32))
        self._learners: dict[str, WarmLearner] = {}
        self._latest = Memo(1)
        self._held: tuple[object, Memo] = None, Memo(1)

    @property
    def warnings(self) -> list[str]:
        if not splits_documents(self.corpus, len(self.folds)):
            return []
        return ["there are fewer documents than folds, so folds cut through documents, which flatters the scores"]

    def relabelled(self, corpus: Corpus, corrections: int) -> CrossValidation:
        """The same text under other labels. Learners whose training labels are unchanged stay warm."""
        other = CrossValidation(corpus, len(self.folds), self.seed, corrections=corrections, cache=self._cache)
        names = {fold.name for fold in other._splits}
        other._learners = {name: learner for name, learner in list(self._learners.items()) if name in names}
        other.focus = self.focus
        return other

    def fold(self, number: int) -> Fold:
        if not 0 <= number < len(self.folds):
            raise RulewrightError(f"there is no fold {number + 1}: the folds are 1 to {len(self.folds)}")
        return self._splits[number]

    def _fit(self, fold: Fold, recipe: Recipe, progress: Progress) -> Model:
        if len(fold.gold) == len(self.corpus.spans):
            raise RulewrightError(
                "every labelled span lies in the fold that is held out, so there is none to train on: "
                "label more documents"
            )
        learner = WarmLearner(self.corpus, fold.training_sentences, fold.name, self._cache)
        return self._learners.setdefault(fold.name, learner).fit(recipe, progress)

    def _rest(self, fold: Fold) -> None:
        """Give back the memory of a learner that is not in focus."""
        in_focus = self.focus is not None and fold is self._splits[self.focus]
        if not in_focus and (learner := self._learners.get(fold.name)):
            learner.release()

    def _train(self, fold: Fold, recipe: Recipe, progress: Progress) -> Fitted:
        tagger = self._fit(fold, recipe, progress)
        return Fitted(fold, tagger, tagger.predict(fold.validation))

    def set_focus(self, number: int | None) -> None:
        """Say which fold will be retrained again and again."""
        old, self.focus = self.focus, number
        if old is not None:
            self._rest(self._splits[old])

    def fitted(self, recipe: Recipe, number: int, progress: Progress = silent) -> Fitted:
        """The model itself, for explanations and for tagging. Quick for the latest, and for the one held."""
        fold = self.fold(number)
        # Keyed by the recipe as an object, because the tagger speaks of its rules by name and line.
        key, (held_key, held) = (recipe, number), self._held

        def latest() -> Fitted:
            return self._latest.get(key, lambda: self._train(fold, recipe, progress))

        try:
            return held.get(key, latest) if key == held_key else latest()
        finally:
            self._rest(fold)

    def hold(self, recipe: Recipe, number: int) -> None:
        """Keep this model, once it is trained, however many others are tried."""
        if self._held[0] != (recipe, number):
            self._held = (recipe, number), Memo(1)
        if (recipe, number) in self._latest:
            self.fitted(recipe, number)

    def _guess(self, recipe: Recipe, number: int, progress: Progress) -> StoredPrediction:
        fold, in_focus = self.fold(number), number == self.focus
        # Under this key a project reopens without matching a single pattern.
        literal_key = fold.literal_key(recipe) if in_focus else None
        if literal_key and (guess := self._cache.guess(literal_key)):
            return guess
        key = fold.key(recipe)
        guess = self._cache.guess(key)
        if guess is None:
            fitted = self.fitted(recipe, number, progress) if in_focus else self._train(fold, recipe, progress)
            guess = StoredPrediction.of(fitted.prediction, fold.tokens)
            self._cache.keep_guess(key, guess)
        if literal_key and literal_key != key:
            self._cache.keep_guess(literal_key, guess)
        return guess

    def _guesses(
        self, recipes: Sequence[Recipe], folds: Iterable[int] | None, progress: Progress
    ) -> list[tuple[int, StoredPrediction]]:
        """Predict with each recipe in each fold. Returns the last recipe's guesses."""
        numbers = range(len(self.folds)) if folds is None else sorted(set(folds))
        guesses = {}
        for step, number in enumerate(numbers):
            fold = self.fold(number)
            try:
                for index, recipe in enumerate(recipes):
                    steps = step * len(recipes) + index, len(numbers) * len(recipes)
                    guesses[number] = self._guess(recipe, number, share_of(progress, f"fold {number + 1}", *steps))
            finally:
                self._rest(fold)
        return list(guesses.items())

    def prepare(
        self, recipes: Sequence[Recipe], folds: Iterable[int] | None = None, progress: Progress = silent
    ) -> None:
        """Make `validate` quick for all these recipes, computing each fold's features only once."""
        self._guesses(recipes, folds, progress)

    def validate(self, recipe: Recipe, folds: Iterable[int] | None = None, progress: Progress = silent) -> Result:
        """The pooled result of these folds, by default all, each from a model trained on the others."""
        parts = []
        for number, guess in self._guesses([recipe], folds, progress):
            fold = self._splits[number]
            known = known_tokens(fold.validation, fold.training_tokens) if self.corpus.token_labels else None
            parts.append(Part(number, fold.sentences, fold.gold, guess, known))
        if not parts:
            raise RulewrightError("no fold was named")
        return Result(self.corpus, recipe, tuple(parts), self.corrections)

    def train(self, recipe: Recipe, progress: Progress = silent) -> Model:
        """A tagger trained on the whole corpus."""
        try:
            return self._fit(self._everything, recipe, progress)
        finally:
            self._rest(self._everything)

    def test(self, recipe: Recipe, corpus: Corpus, progress: Progress = silent) -> Result:
        """The result on another corpus of a tagger trained on all of this one."""
        key = digest(self._everything.key(recipe), text_digest(corpus))
        guess = self._cache.guess(key)
        if guess is None:
            guess = StoredPrediction.of(self.train(recipe, progress).predict(corpus.with_spans(())))
            self._cache.keep_guess(key, guess)
        known = known_tokens(corpus, self._everything.training_tokens) if corpus.token_labels else None
        part = Part(None, np.arange(corpus.sentence_count, dtype=np.int32), corpus.spans, guess, known)
        return Result(corpus, recipe, (part,), self.corrections)

    def keep_states(self, now: bool = False) -> None:
        """Have the warm starts written to the cache in the background."""
        for learner in list(self._learners.values()):
            learner.keep_state(now)
