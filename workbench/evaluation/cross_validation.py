"""Cross-validation of recipes on one corpus. It needs no project folder."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes
from ...engine.corpus.copy_labels import scored_sentences
from ...engine.corpus.scoring import NothingToScoreError
from ...engine.corpus.sketch import share_found_in
from ...engine.model.decoding import Prediction
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.model.scored_text import predict_scored
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.training.learner import uses_raw
from ...grammar.support.errors import RulewrightError
from ..support.digests import digest
from .cache import Cache
from .fold import Fold, WarmLearner, bare_text_digest, known_tokens, without_raw_copies
from .held_out import result_on
from .results import Part, Result, StoredPrediction
from .splits import Splits

__all__ = ["CrossValidation", "Fitted", "NothingToScoreError", "share_of"]

# The training tokens of all folds that retrain in about a second, with up to `_FEW_LABELS`. More labels cost more.
_POOLED_TOKENS = 120_000
_FEW_LABELS = 4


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
    """A corpus dealt into `folds` (the scored sentences of each; folds count from 0).

    Sentences with unknown labels, and those not flagged as `scored`, are only trained on. Where too little is left,
    there are no folds and `can_score` is False, but `train` works. `kept` is a dealing to keep to: see `deal`.

    Every call that takes `progress` is slow, and threads may make them at once. A recipe is trained once for
    each fold: after that the same recipe, or one that differs only in what cannot matter, gets the same
    predictions back. Only the learner of the fold in `focus` keeps its features in memory; the others keep
    just their warm starts, on disk if there is a `cache`. `corrections` is the number in effect in the corpus, for
    results to report.
    """

    def __init__(
        self,
        corpus: Corpus,
        folds: int = 5,
        seed: int = 0,
        *,
        corrections: int = 0,
        cache: Cache | None = None,
        scored: NDArray[np.bool_] | None = None,
        kept: Indexes | None = None,
    ) -> None:
        self.corpus, self.seed, self.corrections = corpus, seed, corrections
        self.splits = Splits(corpus, folds, seed, scored, kept)
        self.folds = [fold.sentences for fold in self.splits.folds]
        #: Equal where the same text was dealt the same way.
        self.dealing_name = digest(*(sentences.tobytes() for sentences in self.folds))
        self.focus: int | None = None
        self._cache = cache or Cache()
        self._learners: dict[str, WarmLearner] = {}
        self._latest = Memo(1)
        self._held: tuple[object, Memo] = None, Memo(1)

    @property
    def why_unscored(self) -> str | None:
        return self.splits.why_unscored

    @property
    def can_score(self) -> bool:
        return bool(self.folds)

    @property
    def warnings(self) -> list[str]:
        return self.splits.warnings

    def relabelled(self, corpus: Corpus, corrections: int) -> CrossValidation:
        """The same text and folds under other labels. Learners whose training labels are unchanged stay warm."""
        splits = self.splits
        other = CrossValidation(
            corpus,
            splits.count,
            self.seed,
            corrections=corrections,
            cache=self._cache,
            scored=splits.asked,
            kept=splits.fold_of,
        )
        if np.array_equal(splits.fold_of, other.splits.fold_of) and other.can_score:
            other.dealing_name, other.focus = self.dealing_name, self.focus
        names = {fold.name for fold in other.splits.folds}
        other._learners = {name: learner for name, learner in list(self._learners.items()) if name in names}
        return other

    def _demand_folds(self) -> None:
        if self.why_unscored:
            raise NothingToScoreError(self.why_unscored)

    def fold(self, number: int) -> Fold:
        self._demand_folds()
        if not 0 <= number < len(self.folds):
            raise RulewrightError(f"there is no fold {number + 1}: the folds are 1 to {len(self.folds)}")
        return self.splits.folds[number]

    def _is_small(self, raw_tokens: int = 0) -> bool:
        tokens = (len(self.folds) - 1) * len(self.corpus) + len(self.folds) * raw_tokens
        return tokens * max(1, len(self.corpus.labels) / _FEW_LABELS) <= _POOLED_TOKENS

    def pools(self, recipe: Recipe) -> bool:
        """Whether all folds retrain in about a second. It is decided by size, so it is the same on any machine."""
        settings = recipe.settings
        return (
            self._is_small(len(recipe.raw) if recipe.raw is not None and uses_raw(recipe) else 0)
            and (settings.trainer == "sdca" and not settings.active_learning)
            and all(fold.has_training_spans for fold in self.splits.folds)
        )

    def _fit(self, fold: Fold, recipe: Recipe, progress: Progress) -> Model:
        has_hard_rules = any(pattern.verdict for pattern in recipe.rules.patterns)
        if fold.gold and not fold.has_training_spans and not has_hard_rules:
            raise RulewrightError(
                "every labelled span lies in the fold that is held out, so there is none to train on: "
                "label more documents"
            )
        learner = WarmLearner(self.corpus, fold.training_sentences, fold.name, self._cache)
        return self._learners.setdefault(fold.name, learner).fit(fold.for_training(recipe), progress)

    def _rest(self, fold: Fold, keep_features: bool = False) -> None:
        """Give back the memory of a learner that is not in focus. In a small corpus, all are."""
        in_focus = self.focus is not None and (fold is self.splits.folds[self.focus] or self._is_small())
        if not in_focus and self.folds and (learner := self._learners.get(fold.name)):
            learner.release(keep_features)
            if not keep_features:
                fold.validation.memo.clear()

    def _train(self, fold: Fold, recipe: Recipe, progress: Progress) -> Fitted:
        if not self._is_small():
            # Or the last recipe's weights would lie beside this one's.
            self._rest(fold, keep_features=True)
        tagger = self._fit(fold, recipe, progress)
        return Fitted(fold, tagger, predict_scored(tagger, fold.validation))

    def set_focus(self, number: int | None) -> None:
        """Say which fold will be retrained again and again."""
        old, self.focus = self.focus, number if self.folds else None
        if old is not None:
            self._rest(self.splits.folds[old])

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
        literal_key = fold.literal_key(recipe) if in_focus or self._is_small() else None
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
        self._demand_folds()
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
            fold = self.fold(number)
            known = known_tokens(fold.validation, fold.training_tokens) if self.corpus.token_labels else None
            parts.append(Part(number, fold.sentences, fold.gold, guess, known))
        if not parts:
            raise RulewrightError("no fold was named")
        return Result(self.corpus, recipe, tuple(parts), self.corrections)

    def validate_open(self, recipe: Recipe, number: int, progress: Progress = silent) -> Result:
        """One fold's result. Where the corpus is so small that this is mostly noise, it has the `pooled` one too."""
        if not self.pools(recipe):
            return self.validate(recipe, [number], progress)
        self.fold(number)
        pooled = self.validate(recipe, None, progress)
        return replace(pooled, parts=(pooled.parts[number],), pooled=pooled)

    def train(self, recipe: Recipe, progress: Progress = silent) -> Model:
        """A tagger trained on the whole corpus."""
        try:
            return self._fit(self.splits.everything, recipe, progress)
        finally:
            self._rest(self.splits.everything)

    def test(
        self, recipe: Recipe, corpus: Corpus, progress: Progress = silent, baseline: Recipe | None = None
    ) -> Result:
        """The result on another corpus of a tagger trained on all of this one, with its change from a `baseline`."""
        everything, sentences = self.splits.everything, scored_sentences(corpus)
        known = known_tokens(corpus, everything.training_tokens) if corpus.token_labels else None
        recipes, results = [baseline, recipe] if baseline else [recipe], []
        for step, tried in enumerate(recipes):
            key = digest(everything.key(tried), bare_text_digest(corpus))
            if (guess := self._cache.guess(key)) is None:
                unseen = without_raw_copies(tried, corpus)
                model = self.train(unseen, share_of(progress, "test set", step, len(recipes)))
                guess = StoredPrediction.of(predict_scored(model, corpus.with_spans(())))
                self._cache.keep_guess(key, guess)
            results.append(result_on(corpus, tried, sentences, guess, known))
        result = replace(results[-1], corrections=self.corrections, in_training=share_found_in(corpus, self.corpus))
        return result.compared_with(results[0]) if baseline else result

    def keep_states(self, now: bool = False) -> None:
        """Have the warm starts written to the cache in the background."""
        for learner in list(self._learners.values()):
            learner.keep_state(now)
