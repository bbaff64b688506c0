"""The source text of suggestions, and its predictions by models that never saw the part that they tag."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...engine.corpus import Column, Corpus, Indexes
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.folds import make_folds
from ...engine.features.sources import FeatureSource
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.model.scored_text import predict_scored
from ...engine.support.progress import Progress, share_of
from ...engine.training.learner import Learner
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.errors import OUTSIDE, find_errors
from .residuals import Residuals

_TOLERANCE = 1e-3


class SourceText:
    """The fully labelled sentences outside the folds that are spared. No other label has a say in a suggestion."""

    def __init__(self, cv: CrossValidation, folds: Sequence[int]) -> None:
        spared = set(map(cv.fold, range(len(cv.folds)))).difference(map(cv.fold, folds))
        seen = np.all([fold.in_training for fold in (cv.splits.everything, *spared)], axis=0)
        self.corpus = cv.corpus.select(np.flatnonzero(seen[cv.corpus.sentence_starts[:-1]] & cv.corpus.complete))
        # Raw text that repeats a spared fold would let a harvested list hold that fold's names.
        sentences = np.sort(np.concatenate([np.zeros(0, np.int32), *(fold.sentences for fold in spared)]))
        raw = cv.dataset.raw and cv.dataset.raw.unlabelled()
        self.raw = Dataset(self.corpus, raw, held_out=cv.corpus.text.view(sentences)).training_raw
        count = min(len(cv.folds), self.corpus.sentence_count)
        self._folds = make_folds(self.corpus, count, cv.splits.seed) if count > 1 else []

    def inner_folds(self, heading: str, progress: Progress) -> Iterator[tuple[Learner, Corpus, Indexes, Progress]]:
        """For each: a learner of the rest, the text that is held out, its tokens in the source, and its progress."""
        for step, sentences in enumerate(self._folds):
            held_out, rest = self.corpus.select(sentences), np.setdiff1d(range(self.corpus.sentence_count), sentences)
            training = Dataset(self.corpus, self.raw).part(rest.astype(np.int32), held_out)
            if training.corpus.spans:
                report = share_of(progress, f"{heading} {step + 1}", step, len(self._folds))
                yield Learner(training), held_out, self.corpus.tokens_of(sentences), report

    def residuals(self, recipe: Recipe, progress: Progress) -> Residuals | None:
        """Out-of-fold residuals, on a corpus with the column for `ent`. None if no text can be held out."""
        corpus, labels = self.corpus, [OUTSIDE, *self.corpus.labels]
        probabilities = np.zeros((len(corpus), len(labels)))
        first_pass, error_of = np.zeros(len(corpus), np.int32), np.full(len(corpus), -1, np.int32)
        # The residuals are calibrated anyway, and the solver's last steps would change no suggestion.
        settings = replace(recipe.settings, tolerance=max(recipe.settings.tolerance, _TOLERANCE))
        recipe = replace(recipe, settings=settings, rough=True)
        templates = tuple(template for template in recipe.rules.templates if FeatureSource(template).is_general)
        general = replace(recipe, rules=replace(recipe.rules, rules={}, templates=templates))

        def label_numbers(tagger: Model) -> Indexes:
            """For each of its tags. A label that only a hard rule gives counts as none."""
            numbers = [labels.index(label, 1) if label in labels[1:] else 0 for label in tagger.tagset.labels]
            return np.array([0, *numbers], np.int32)[tagger.tagset.label_of + 1]

        for learner, held_out, tokens, report in self.inner_folds("fold", progress):
            prediction = predict_scored(tagger := learner.fit(recipe, report), held_out)
            probabilities[tokens] = prediction.probabilities @ np.eye(len(labels))[label_numbers(tagger)]
            for error in find_errors(held_out.spans, prediction.spans, lambda *_: 0.0):
                error_of[tokens[error.start : error.end]] = tokens[error.start]
            if templates and (recipe.rules.patterns or templates != recipe.rules.templates):
                prediction = predict_scored(tagger := learner.fit(general, report), held_out)
            first_pass[tokens] = label_numbers(tagger)[prediction.tags] if templates else 0
        corpus = corpus.with_first_pass(Column(labels, first_pass))
        return Residuals(corpus, labels, probabilities, error_of) if probabilities.any() else None
