"""The one evaluation: each fold of a dataset's splits, scored by a model of the rest. It needs no project folder."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from ...engine.corpus import Corpus, Flags
from ...engine.corpus.copies import share_found_in
from ...engine.corpus.copy_labels import scored_sentences
from ...engine.corpus.scoring import NothingToScoreError
from ...engine.model.decoding import Prediction
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.model.scored_text import predict_scored
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, share_of, silent
from ...grammar.support.errors import RulewrightError
from .cache import Cache
from .fold import Fold
from .results import Part, Result, StoredPrediction
from .splits import Splits
from .warm_learner import WarmLearner

# The training tokens of all folds that retrain in about a second, with up to `_FEW_LABELS`. More labels cost more.
_POOLED_TOKENS = 120_000
_FEW_LABELS = 4
# With fewer mentions than this in a fold of five, its errors are too few to write rules from.
_FEW_MENTIONS = 100


class Fitted(NamedTuple):
    """A fold's tagger, and its prediction for `fold.validation`."""

    fold: Fold
    tagger: Model
    prediction: Prediction


class CrossValidation:
    """Evaluates recipes on these splits. `folds` has the scored sentences of each; folds count from 0.

    Every call that takes `progress` is slow, and threads may make them at once. A recipe is trained once for
    each fold: after that the same recipe, or one that differs only in what cannot matter, gets the same
    predictions back. Only the learner of the fold in `focus` keeps its features in memory; the others keep
    just their warm starts, on disk if there is a `cache`. Those of an `earlier` cross-validation stay warm where
    their dataset is unchanged. `corrections` is the number in effect in the corpus, for results to report.
    """

    def __init__(
        self, splits: Splits, corrections: int = 0, cache: Cache | None = None, earlier: CrossValidation | None = None
    ) -> None:
        self.splits, self.dataset, self.corpus, self.corrections = splits, splits.dataset, splits.corpus, corrections
        self.folds = [fold.sentences[splits.scored[fold.sentences]] for fold in splits.folds]
        self.can_score, self.why_unscored = bool(self.folds), splits.why_unscored
        self.focus: int | None = None
        self._cache = cache or Cache()
        self._learners: dict[str, WarmLearner] = {}
        if earlier and (learners := dict(earlier._learners)):
            keys = {fold.training.key for fold in splits.folds}
            self._learners = {key: learner for key, learner in learners.items() if key in keys}
        self._latest = Memo(1)
        self._held: tuple[Recipe | None, Memo] = None, Memo(0)
        self._for_reopening: dict[Fold, tuple[Recipe, StoredPrediction]] = {}

    def without(self, sentences: Flags) -> CrossValidation:
        """The same folds, for models that do not learn from the flagged sentences."""
        splits = self.splits
        return CrossValidation(Splits(self.dataset, splits.count, splits.seed, splits.fold_of, sentences))

    @cached_property
    def for_errors(self) -> CrossValidation:
        """Itself or, until the random sentences give a score, one of all labelled ones. Its scores are biased."""
        if self.can_score or not self.dataset.is_sample:
            return self
        splits = Splits(replace(self.dataset, scored=None, is_sample=False), self.splits.count, self.splits.seed)
        every = CrossValidation(splits, self.corrections, self._cache)
        return every if every._can_pool else self

    def fold(self, number: int) -> Fold:
        if self.why_unscored:
            raise NothingToScoreError(self.why_unscored)
        if not 0 <= number < len(self.folds):
            raise RulewrightError(f"there is no fold {number + 1}: the folds are 1 to {len(self.folds)}")
        return self.splits.folds[number]

    def _is_small(self, raw_tokens: int = 0) -> bool:
        tokens = (len(self.folds) - 1) * len(self.corpus) + len(self.folds) * raw_tokens
        return tokens * max(1, len(self.corpus.labels) / _FEW_LABELS) <= _POOLED_TOKENS

    @cached_property
    def is_scant(self) -> bool:
        """Whether one fold has too few errors to work from, so that those of all folds are shown."""
        is_few = len(self.splits.mention_sentences) < _FEW_MENTIONS * min(len(self.folds), 5)
        return self._can_pool and (is_few or self.dataset.is_sample)

    @property
    def _can_pool(self) -> bool:
        return self.can_score and all(fold.has_training_spans for fold in self.splits.folds)

    @cached_property
    def pools(self) -> bool:
        """Whether the headline is that of all folds. No rule or setting has a say, so it never switches at an edit."""
        return self.is_scant or (self._can_pool and self._is_small())

    def is_quick(self, recipe: Recipe) -> bool:
        """Whether all folds retrain in about a second. It is decided by size, so it is the same on any machine."""
        is_slow_trainer = recipe.settings.trainer != "sdca" or recipe.settings.active_learning
        return not is_slow_trainer and self._is_small(len(self.dataset.raw or ()) if recipe.uses_raw else 0)

    def _fit(self, fold: Fold, recipe: Recipe, progress: Progress, to_keep: bool = False) -> Model:
        learner = self._learners.setdefault(fold.training.key, WarmLearner(fold.training, self._cache))
        return learner.fit(recipe, progress, to_keep)

    def _rest(self, fold: Fold, keep_features: bool = False) -> None:
        """Give back the memory of a learner that is not in focus. In a small corpus, all are."""
        in_focus = self.focus is not None and (fold.number == self.focus or self._is_small())
        if not in_focus and self.folds and (learner := self._learners.get(fold.training.key)):
            learner.release(keep_features)
            if not keep_features:
                fold.validation.memo.clear()

    def _fitted(self, fold: Fold, recipe: Recipe, progress: Progress) -> Fitted:
        has_hard_rules = any(pattern.verdict for pattern in recipe.rules.patterns)
        if not fold.has_training_spans and not has_hard_rules and self.splits.unused is None:
            raise RulewrightError(
                "every labelled span lies in the fold that is held out, so there is none to train on: "
                "label more documents"
            )
        if not self._is_small():
            # Free the last recipe's weights first, so that memory never holds two sets.
            self._rest(fold, keep_features=True)
        tagger = self._fit(fold, recipe, progress)
        return Fitted(fold, tagger, predict_scored(tagger, fold.validation))

    def set_focus(self, number: int, recipe: Recipe) -> None:
        """Say which fold will be retrained again and again. The recipe's models stay, however many others are tried."""
        old, self.focus = self.focus, number
        if old is not None:
            self._rest(self.splits.folds[old])
        if recipe is not self._held[0]:
            self._held = recipe, Memo(len(self.folds) if self.pools else 1)

    def _kept(self, fold: Fold, recipe: Recipe, progress: Progress) -> Fitted:
        # Keyed by the recipe as an object, because the tagger speaks of its rules by name and line.
        latest = partial(self._latest.get, (recipe, fold), partial(self._fitted, fold, recipe, progress))
        held, models = self._held
        return models.get(fold, latest) if recipe is held else latest()

    def fitted(self, recipe: Recipe, number: int, progress: Progress = silent) -> Fitted:
        """The model itself, for explanations and for tagging. Quick for the latest, and for the recipe in focus."""
        fold = self.fold(number)
        try:
            return self._kept(fold, recipe, progress)
        finally:
            self._rest(fold)

    def _guess(self, fold: Fold, recipe: Recipe, progress: Progress) -> StoredPrediction:
        in_focus = None not in (self.focus, fold.number) and (fold.number == self.focus or self.pools)
        is_cold = fold.training.key not in self._learners
        if in_focus and is_cold and (guess := self._cache.guess(fold.literal_key(recipe))):
            return guess
        if (guess := self._cache.guess(key := fold.key(recipe))) is None:
            guess = StoredPrediction.of((self._kept if in_focus else self._fitted)(fold, recipe, progress).prediction)
            self._cache.keep_guess(key, guess)
        if in_focus and recipe is self._held[0]:
            self._for_reopening[fold] = recipe, guess
        return guess

    def _evaluate(self, folds: Sequence[Fold], recipes: Sequence[Recipe], progress: Progress) -> list[Result]:
        """Fold by fold, so that each one's features are computed once for all the recipes."""
        parts, steps = [[] for _ in recipes], len(folds) * len(recipes)
        for done, fold in enumerate(folds):
            heading = "test set" if fold.number is None else f"fold {fold.number + 1}"
            try:
                for index, recipe in enumerate(recipes):
                    report = share_of(progress, heading, done * len(recipes) + index, steps)
                    parts[index].append(fold.part(self._guess(fold, recipe, report)))
            finally:
                self._rest(fold)
        corpus = folds[0].corpus
        return [Result(corpus, each, tuple(own), self.corrections) for each, own in zip(recipes, parts, strict=True)]

    def _scored_share(self, result: Result) -> Result:
        if self.splits.scored[result.sentences].all():
            return result
        parts = zip(result.folds, result.parts, strict=True)
        scored = (Part.of(fold, self.corpus, self.folds[fold], part.guess, part.known) for fold, part in parts)
        return replace(result, parts=tuple(scored), with_unscored=result)

    def evaluate_each(
        self, recipes: Sequence[Recipe], folds: Iterable[int] | None = None, progress: Progress = silent
    ) -> list[Result]:
        """For each recipe, the pooled result of these folds, by default all."""
        chosen = list(map(self.fold, range(self.splits.count) if folds is None else sorted(set(folds))))
        if not chosen:
            raise RulewrightError("no fold was named")
        return [self._scored_share(result) for result in self._evaluate(chosen, recipes, progress)]

    def evaluate(self, recipe: Recipe, folds: Iterable[int] | None = None, progress: Progress = silent) -> Result:
        return self.evaluate_each([recipe], folds, progress)[0]

    def compare(
        self, baseline: Recipe | None, recipe: Recipe, folds: Iterable[int] | None, progress: Progress
    ) -> Result:
        """The recipe's result on these folds, with its change from any `baseline`."""
        *before, result = self.evaluate_each([baseline, recipe] if baseline else [recipe], folds, progress)
        return result.compared_with(next(iter(before), None))

    def test(
        self, recipe: Recipe, corpus: Corpus, progress: Progress = silent, baseline: Recipe | None = None
    ) -> Result:
        """The result on another corpus of a tagger trained on the whole dataset, with its change from a `baseline`."""
        fold = Fold(self.dataset, scored_sentences(corpus), self.splits.untrained, test=corpus)
        *before, result = self._evaluate([fold], [baseline, recipe] if baseline else [recipe], progress)
        return replace(result, in_training=share_found_in(corpus, self.corpus)).compared_with(next(iter(before), None))

    def train(
        self, recipe: Recipe, progress: Progress = silent, fold: Fold | None = None, to_keep: bool = False
    ) -> Model:
        """A tagger trained on the whole dataset, or on what a fold leaves of it."""
        fold = fold or self.splits.everything
        try:
            return self._fit(fold, recipe, progress, to_keep)
        finally:
            self._rest(fold)

    def write_cache(self, now: bool = False) -> None:
        """Have the predictions written in the background; the warm starts too, `now` or once in a while."""
        # Under its literal key, a project reopens without matching a single pattern.
        latest, self._for_reopening = self._for_reopening.copy(), {}
        with suppress(RulewrightError):
            for fold, (recipe, guess) in latest.items():
                self._cache.keep_guess(fold.literal_key(recipe), guess)
        self._cache.write_guesses()
        for learner in list(self._learners.values()):
            learner.keep_state(now)
