"""Guessing unknown labels: positive-unlabelled learning, cross-fitted by word.

A list or a hasty reader misses a name everywhere, so a model that took unknown for O would learn that name as O. Here
the words are dealt into folds, and each token is scored by a model that saw no label of its word. The share of the
best-scored words that are labelled then estimates the share of all mentions that are. That fixes how many are missing,
and the bias against O is set by that number. The surest guesses are trained on, and the next surest stay unknown.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...grammar.syntax.nodes import Attribute, Template
from ..corpus import Corpus, Flags, Spans
from ..corpus.attributes import attribute_column
from ..corpus.hashing import hash_values
from ..corpus.tagset import OUTSIDE, TagSet
from ..encoders import open_encoder
from ..features.extraction import Extractor, TrainingWords
from ..features.sources import FeatureSource
from ..model.decoder.chain import Chain, Transitions
from ..model.decoder.constraints import Constraints
from ..model.recipe import Recipe
from ..model.settings import Settings
from ..model.tables import TextScores
from ..support.memo import Memo
from ..support.progress import Progress
from ..support.simd import IMPOSSIBLE, Floats, aligned_zeros, padded
from .design_matrix import DesignMatrix, TrainingSet, general_sources, statistic_tables
from .probe_fitting import FoldedProbe
from .solvers.trainers import solve_all

_WORD_FOLDS = 4
_TOLERANCE = 1e-3
# Ten times the usual: the probe should learn what mentions are like, and not which of them the list happens to have.
_PROBE_PENALTY = 1e4
# How far a token's odds move toward the mean for its spelling.
_POOLING = 0.6
# The spans that estimate the labelled share are as many as this share of the labelled ones. They must nearly all
# be mentions, which holds further down an encoder's ranking.
_LIKELIEST, _LIKELIEST_BY_ENCODER = 1 / 3, 0.8
_LEAST_SHARE = 0.2
# As shares of the missing mentions: so many guesses are trained on, and up to so many more stay unknown.
_TAKEN, _DOUBTED = 0.6, 1.3
# The same where no guess is trained on.
_DOUBTED_ALONE = 2.0
_WIDEST_BIAS, _BISECTIONS = 8.0, 8


def with_guesses(corpus: Corpus, guesses: Spans) -> Corpus:
    """The corpus with no label unknown: it takes the guesses that agree with all that is known."""
    taken = guesses.take(~guesses.touch(corpus.known) & ~guesses.among(corpus.excluded))
    return corpus.with_labels(corpus.spans + replace(taken, scores=None), None)


class _Guesser:
    """Tag scores for each token from models that saw no label of its word, and spans decoded from them."""

    def __init__(
        self, corpus: Corpus, barred: Mapping[str, Flags], recipe: Recipe, progress: Progress, features: Memo | None
    ) -> None:
        self._corpus, self.tagset = corpus, TagSet(tuple(corpus.labels), "bilou")
        self._training = TrainingSet(corpus, self.tagset, features=features)
        self._is_word = corpus.tokens.where(lambda token: any(map(str.isalnum, token)))
        self._scores = self._cross_fitted(recipe, progress)
        self._allowed = aligned_zeros(*self._scores.shape)
        Constraints(dict(barred), {}).restrict(self._allowed, self.tagset)
        known = np.flatnonzero(corpus.known)
        self._allowed[known] = IMPOSSIBLE
        self._allowed[known, self._training.tags[known]] = 0

    def _cross_fitted(self, recipe: Recipe, progress: Progress) -> Floats:
        """(n, P), from models that take unknown for O."""
        corpus, tagset, every = self._corpus, self.tagset, np.ones(len(self._corpus), bool)
        words = attribute_column(corpus, Attribute("word"))
        folds = (hash_values(words) % np.uint64(_WORD_FOLDS)).astype(np.int32)[words.codes]
        if recipe.encoder:
            # The probe alone: beside it, the spelling of words only leads the guesses astray.
            encoder, tags = open_encoder(recipe.encoder), self._training.tags
            probe = FoldedProbe(encoder, corpus, tagset, tags, every, folds, progress, _PROBE_PENALTY)
            scores = probe.fit(progress=progress)[1]
            scores[:, len(tagset) :] = IMPOSSIBLE
            return scores
        # A mark shares not even its shape with another. Dealt by word, it would be new to its model, as a name is.
        folds = np.where(self._is_word, folds, corpus.sentence_of % _WORD_FOLDS)
        # With an earlier tag or a count of labels among its features, a token would see its word's labels.
        sources = [each for each in general_sources(recipe.rules) if not each.history and not each.is_logprob]
        extractor = Extractor(corpus, recipe.rules, TrainingWords.of(corpus), statistic_tables(recipe.rules))
        settings = Settings(tolerance=_TOLERANCE, seed=recipe.settings.seed)
        design = DesignMatrix(self._training, extractor, sources or [FeatureSource(Template(()))], settings)
        problem, scores = design.problems(every, every)["free"], aligned_zeros(len(corpus), padded(len(tagset)))
        for pair in np.arange(_WORD_FOLDS).reshape(-1, 2).tolist():

            def report(stage: str, done: float | None, before: int = pair[0]) -> None:
                progress("guessing unknown labels", (before + 2 * (done or 0)) / _WORD_FOLDS)

            problems = {str(fold): replace(problem, importance=(folds != fold).astype(np.float32)) for fold in pair}
            for fold, solution in solve_all(problems, settings, {}, report).items():
                tables, own = design.maxent({"free": solution}, every).free, folds == int(fold)
                scores[own] = TextScores(tables, extractor, len(tagset)).of(corpus.sentence_starts)[own]
        return scores

    def _decode(self, scores: Floats, allowed: Floats, count: float) -> Spans:
        """About `count` spans, found by bisecting the bias against O."""
        starts, tagset = self._corpus.sentence_starts, self.tagset
        chain = Chain(starts, scores, scores, Transitions(tagset, np.zeros((len(tagset),) * 2, np.float32), 0.0))
        low, high, tags = -_WIDEST_BIAS, _WIDEST_BIAS, self._training.tags
        for _ in range(_BISECTIONS):
            extra, bias = allowed.copy(), (low + high) / 2
            extra[:, OUTSIDE] -= bias
            tags = chain.best_tags(extra)
            low, high = (bias, high) if len(tagset.bounds(tags, starts)[0]) < count else (low, bias)
        return tagset.decode(tags, starts)

    def missing(self, depth: float) -> float:
        """How many mentions lack a label. In partly labelled sentences, as large a share as of the likeliest spans."""
        corpus, inside = self._corpus, self._training.tags != OUTSIDE
        likeliest = self._decode(self._scores, np.zeros_like(self._scores), depth * len(corpus.spans))
        hits = likeliest.touch(inside)[~corpus.complete[corpus.sentence_of[likeliest.starts]]]
        share = max(float(hits.sum() + 1) / (len(hits) + 1), _LEAST_SHARE)
        return int((~corpus.complete[corpus.sentence_of[corpus.spans.starts]]).sum()) * (1 / share - 1)

    @cached_property
    def _pooled(self) -> Floats:
        """The scores, with each unknown token's odds for a label moved toward the mean for its spelling."""
        scores, count, tokens = self._scores.copy(), len(self.tagset), np.flatnonzero(~self._corpus.known)
        by_label = scores[tokens, 1:count].reshape(len(tokens), len(self.tagset.labels), -1)
        odds, codes = by_label.max(axis=2) - scores[tokens, :1], self._corpus.tokens.codes[tokens]
        sums = np.zeros((len(self._corpus.tokens.values), odds.shape[1]), np.float32)
        np.add.at(sums, codes, odds)
        means = sums[codes] / np.bincount(codes)[codes, None]
        scores[tokens, 1:count] += np.repeat(_POOLING * (means - odds), by_label.shape[2], axis=1)
        return scores

    def guesses(self, count: float) -> Spans:
        """The known spans, and about `count` more. However high that is, none is marks alone unless a known one is."""
        found = self._decode(self._pooled, self._allowed, len(self._corpus.spans) + count)
        return found.take(found.touch(self._is_word)) if self._corpus.spans.touch(self._is_word).all() else found


def fill_in(
    corpus: Corpus, barred: Mapping[str, Flags], recipe: Recipe, progress: Progress, features: Memo | None = None
) -> Corpus:
    """The corpus to train on, with guesses among its spans. `barred` has the tokens that each label may not have."""
    guesser = _Guesser(corpus, barred, recipe, progress, features)
    missing = guesser.missing(_LIKELIEST_BY_ENCODER if recipe.encoder else _LIKELIEST)
    filled, doubted = (with_guesses(corpus, guesser.guesses(share * missing)) for share in (_TAKEN, _DOUBTED))
    return filled.with_labels(filled.spans, doubted.spans.covered(len(corpus)) & ~filled.spans.covered(len(corpus)))


def doubts(corpus: Corpus, recipe: Recipe, progress: Progress, features: Memo | None = None) -> Flags:
    """Flags the unknown tokens that may lie in a mention. All labels count as one, which is many times quicker."""
    merged = corpus.with_spans(replace(corpus.spans, labels=np.full(len(corpus.spans), "", object)))
    guesser = _Guesser(merged, {}, recipe, progress, features)
    return guesser.guesses(_DOUBTED_ALONE * guesser.missing(_LIKELIEST)).covered(len(corpus)) & ~corpus.known
