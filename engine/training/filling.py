"""Filling in unknown labels: from the rules, from a teacher trained on the complete sentences, and by guessing."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...grammar.syntax.nodes import Template
from ..corpus import Corpus, Spans
from ..corpus.tagset import OUTSIDE
from ..model.calibration import Calibration
from ..model.model import Model
from ..model.recipe import Recipe
from ..model.recipe_key import recipe_key
from ..model.settings import AUTO
from ..support.memo import Memo
from ..support.progress import Progress
from .design_matrix import general_sources
from .fitter import FirstPass, Fitter
from .hard_rules import barred_in, seeded, unlearned_trust
from .tuning import Tuning
from .unknown_labels import doubts, fill_in, with_guesses

# Partly labelled text is not worth its cost if it adds less than this share to the mentions.
_NEGLIGIBLE = 0.05
# With fewer mentions to learn from, a teacher overlooks too much, and the guesser has a say too.
_ENOUGH_MENTIONS = 100
# A teacher's span becomes a label from this confidence on, and its O from this probability.
_SURE_SPAN, _SURE_OUTSIDE = 0.5, 0.7
# The same for a span beyond the seeds, if those bring its label already.
_SURE_BESIDE_SEEDS = 0.9
# With more doubted tokens than this for each one in a mention, the rules miss so much that guesses must be learned,
# unless the teacher has so many mentions.
_THIN_RULES, _WEAK_TEACHER = 0.3, 50
# How much more a token counts if a person labelled its whole sentence.
_STATED_IMPORTANCE = 3
# The biases peak at this many doubted tokens for each one in a mention.
_MANY_DOUBTS = 0.15
# For known words: with no doubts, and at the peak by the number of labelled mentions. Then the peak for new words.
_LEAST_BIAS, _PEAK_BIASES, _PEAK_EXTRA = -0.5, ((300, 1000), (0.5, 0.0)), 1.5


def _taught(corpus: Corpus, teacher: Model, guessed: Corpus | None, seeds: Spans) -> Corpus:
    """The teacher has the last word on the `seeds`, which rules gave. What it or the guesser doubts stays unknown."""
    found = teacher.predict(corpus)
    seeded_labels = seeds.take(~corpus.complete[corpus.sentence_of[seeds.starts]]).labels
    is_extra = np.isin(found.spans.labels, list(set(seeded_labels))) & ~found.spans.among(seeds)
    sure = found.confidences >= np.where(is_extra, _SURE_BESIDE_SEEDS, _SURE_SPAN)
    spans = with_guesses(corpus, found.spans.take(sure)).spans
    doubted = (found.tags != OUTSIDE) | (found.certainty < _SURE_OUTSIDE) | found.spans.covered(len(corpus))
    if guessed is not None:
        spans += guessed.spans.take(~guessed.spans.among(seeds) & ~guessed.spans.touch(spans.covered(len(corpus))))
        doubted |= ~guessed.known
    return corpus.with_labels(spans, doubted & ~corpus.known & ~spans.covered(len(corpus)))


def _biases(filled: Corpus, stated: int) -> tuple[float, float]:
    """For known words, and on top for new ones.

    Filled text lacks mentions, so its held-out parts cannot show what is best. Its doubts show how many.
    """
    doubted = np.count_nonzero(~filled.known) / max(np.count_nonzero(filled.spans.covered(len(filled))), 1)
    lack, peak = min(float(doubted) / _MANY_DOUBTS, 1), float(np.interp(stated, *_PEAK_BIASES))
    return round(_LEAST_BIAS + lack * (peak - _LEAST_BIAS), 1), round(lack * _PEAK_EXTRA, 1)


class Filler:
    """Fills one text for recipe after recipe. The text stays, so each `fitter` starts from the one before."""

    def __init__(self, corpus: Corpus, cut_like: Corpus) -> None:
        self._corpus, self._guesses, self._first_passes, self._key = corpus, Memo(2), Memo(1), ""
        self._is_complete = is_complete = corpus.complete[corpus.sentence_of]
        self._in_complete = corpus.spans.take(is_complete[corpus.spans.starts])
        self.fitter = Fitter(corpus, cut_like, np.where(is_complete, _STATED_IMPORTANCE, 1).astype(np.float32))

    def _guessed(self, recipe: Recipe, seeds: Corpus, progress: Progress) -> Corpus:
        """By the general templates, so that editing a soft rule needs no new guesses."""
        general = {source.origin for source in general_sources(recipe.rules)}
        templates = tuple(template for template in recipe.rules.templates if template in general)
        recipe = replace(recipe, rules=replace(recipe.rules, templates=templates or (Template(()),)))

        def compute() -> Corpus:
            if not recipe.encoder and len(self._corpus.spans) == len(self._in_complete):
                doubted = doubts(seeds, recipe, progress, self.fitter.features)
                is_thin = doubted.sum() > _THIN_RULES * seeds.spans.covered(len(seeds)).sum()
                if not is_thin or len(self._in_complete) >= _WEAK_TEACHER:
                    return seeds.with_labels(seeds.spans, doubted)
            return fill_in(seeds, barred_in(self._corpus, recipe.rules), recipe, progress, self.fitter.features)

        return self._guesses.get(recipe_key(recipe, is_learned=lambda pattern: False), compute)

    def fill(self, recipe: Recipe, complete: Fitter, progress: Progress) -> Fitter | None:
        """None if the complete sentences will do. `complete` is the fitter of those."""
        corpus, stated = self._corpus, len(self._in_complete)
        teacher = unchecked = complete.fit(recipe, progress) if stated else None
        if teacher and teacher.trust.records and (corpus.excluded or len(corpus.spans) > stated):
            teacher = complete.trusting(teacher, corpus, self._is_complete)
        key = recipe_key(recipe, is_learned=lambda pattern: stated > 0)
        if key != self._key:
            seeds, filled = seeded(corpus, recipe.rules), None
            has_news = teacher and unchecked and teacher.trust.records != unchecked.trust.records
            adds_little = len(seeds.spans) <= (1 + _NEGLIGIBLE) * stated and not has_news
            if adds_little and {*seeds.labels} == {*self._in_complete.labels}:
                return None
            if stated < max(_ENOUGH_MENTIONS, len(corpus.spans) - stated):
                filled = self._guessed(recipe, seeds, progress)
            progress("labelling the raw text", None)
            filled = _taught(corpus, teacher, filled, seeds.spans) if teacher else filled
            assert filled is not None
            self.fitter, self._key = self.fitter.relabelled(filled), key
        given = recipe.settings.recall_bias
        bias, extra = _biases(self.fitter.corpus, len(corpus.spans)) if given == AUTO else (float(given), 0.0)
        # Labels that the rules gave themselves are no evidence for them.
        trust = teacher.trust if teacher else unlearned_trust(corpus, recipe.rules)
        self.fitter.given_tuning = Tuning(bias, teacher.calibration if teacher else Calibration(), extra, trust)
        if stated and stated >= len(corpus.spans) - stated:
            self.fitter.given_first_pass = partial(self._first_pass, complete)
        return self.fitter

    def _first_pass(self, complete: Fitter, recipe: Recipe, progress: Progress) -> FirstPass:
        """The teacher's, which no edit of a rule changes."""
        own = complete.first_pass(recipe, progress)
        return self._first_passes.get(own.model, lambda: own.extended(self._corpus, self._is_complete))
