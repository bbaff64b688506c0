"""The fitter: supervised training on one corpus, reusing features and solutions between fits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Nest, Reference, RuleSet, Template
from ...grammar.syntax.traversal import attributes_used, word_classes_used
from ..corpus import Column, Corpus, Flags, Indexes, Spans
from ..corpus.attributes import uses_first_pass
from ..corpus.folds import deal
from ..corpus.hashing import Vocabulary, hash_values
from ..corpus.nesting import innermost
from ..corpus.tagset import TagSet
from ..encoders import open_encoder
from ..features.extraction import Extractor, TrainingWords
from ..features.sources import checks_attribute, sources_of
from ..matching import fingerprint
from ..model.consistency import document_tags, label_column
from ..model.layers import Layer
from ..model.limits import check_trainable
from ..model.model import Model
from ..model.probe import Probe
from ..model.recipe import Recipe
from ..model.rounding import stowed, unstowed
from ..model.trust import Trust, preferring
from ..support.keys import key_of
from ..support.memo import Memo
from ..support.progress import Progress
from ..support.simd import Floats
from .design_matrix import DesignMatrix, TrainingSet, general_sources, statistic_tables
from .held_out import STAGE, HeldOut, Trial, hold_out
from .layer_fitting import fit_chooser, for_layers, nests_in
from .probe_fitting import FoldedProbe
from .raw_text import tokenizer_for
from .solvers.problem import Solution
from .solvers.trainers import solve_all
from .trust_fitting import fit_trust
from .tuning import Tuning, biases_to_try, tune
from .warm_start import WarmStart
from .word_breaks import without_other_words

_INNER_FOLDS, _MUCH_TEXT = 5, 50_000
# Models that only serve to tag held-out training text need not be exact, and always take the fast solver.
_INNER_TOLERANCE = 1e-3


class FirstPass(NamedTuple):
    """A model with no rules; and `ent` and `DocumentTag` for the training text, from models that never saw it."""

    model: Model
    spans: Spans
    labels: Column
    elsewhere: Column

    def extended(self, corpus: Corpus, own: Flags) -> FirstPass:
        """For a longer corpus, in which the training text is the flagged tokens."""
        tagset, found, starts = self.model.tagset, self.model.predict(corpus), self.spans.starts
        spans = self.spans.shifted(np.flatnonzero(own)[starts] - starts) + found.spans.take(~own[found.spans.starts])
        elsewhere = document_tags(corpus, tagset, found.tags)
        elsewhere.codes[own] = self.elsewhere.codes
        return FirstPass(self.model, spans, label_column(tagset, spans, len(corpus)), elsewhere)


def _stripped(model: Model) -> Model:
    """A first pass is given only tokens, and outlasts edits. So it holds no more than its templates read."""
    rules = replace(model.recipe.rules, macros={}, sections={}, links={}, lists=())
    checked = {check.subject for template in rules.templates for check in template.checks}
    statistics = {name: own for name, own in rules.statistics.items() if Reference("statistic", name) in checked}
    rules = replace(rules, statistics=statistics)
    read = {*word_classes_used(rules), *(attribute.name for attribute in attributes_used(rules))}
    classes = {name: own for name, own in rules.word_classes.items() if name in read}
    lexicons = {name: own for name, own in rules.lexicons.items() if name in map(str.lower, read)}
    return replace(
        model,
        recipe=replace(model.recipe, rules=replace(rules, word_classes=classes, lexicons=lexicons)),
        tokenizer=replace(model.tokenizer, breaks=None),
        statistics={name: model.statistics[name] for name in statistics},
    )


class Fitter:
    """Keeps features and dual variables between fits, so that a fit after a small change is quick.

    Tokens whose label is unknown are left out, and `importance` (n,) weighs the others. Its models cut text like
    the corpus `cut_like`.
    """

    def __init__(self, corpus: Corpus, cut_like: Corpus, importance: Floats | None = None) -> None:
        self.corpus, self._cut_like, self._importance = corpus, cut_like, importance
        #: Where the labels are partly guessed, these take the place of what would be learned from them.
        self.given_tuning: Tuning | None = None
        self.given_first_pass: Callable[[Recipe, Progress], FirstPass] | None = None
        #: While this is a dictionary, each trial's model is stowed in it, to save `trials_like` the training.
        self.spare_models: dict[tuple[str, int], Model] | None = None
        # These two do not depend on the labels.
        self.features, self._words = Memo(2), Memo(1)
        self._training_sets, self._folded_probes, self._solutions = Memo(1), Memo(2), Memo(1)
        self._folds, self._probes, self._first_passes = Memo(2), Memo(2), Memo(2)
        self._tunings, self._choosers = Memo(8), Memo(2)
        self._warm = WarmStart()

    def relabelled(self, corpus: Corpus) -> Fitter:
        """A fitter for the same text under other labels, which starts from this one's features and duals."""
        if (corpus.spans.key, corpus.known.tobytes()) == (self.corpus.spans.key, self.corpus.known.tobytes()):
            return self
        fitter = Fitter(corpus, self._cut_like, self._importance)
        fitter.features, fitter._words = self.features, self._words
        if corpus.labels == self.corpus.labels:
            fitter._warm = self._warm.duals_only()
        return fitter

    def release(self, keep_features: bool = False) -> None:
        """Drop what is large and can be computed again. The next fit still starts warm."""
        self._warm = self._warm.packed()
        self._solutions.clear()
        if not keep_features:
            for memo in (self.corpus.memo, self.features, self._training_sets, self._folded_probes):
                memo.clear()

    def save_state(self, path: str | Path) -> None:
        """Write the warm start, if there is one. After `release` it then leaves memory, until the next fit."""
        if (warm := self._warm_start()).starts or warm.held:
            self._warm = warm.saved(path, self.corpus)

    def load_state(self, path: str | Path) -> bool:
        """Start warm from a saved state, if it is sound and was saved for this corpus."""
        loaded = WarmStart.load(path, self.corpus)
        self._warm = loaded or self._warm
        return loaded is not None

    def _warm_start(self) -> WarmStart:
        if path := self._warm.path:
            self._warm = WarmStart.load(path, self.corpus) or WarmStart()
        return self._warm

    def fit(self, recipe: Recipe, progress: Progress) -> Model:
        plain = self._plain(recipe, progress)
        corpus, extractor, rules, first_pass = self.corpus, plain.extractor, plain.extractor.rules, None
        reads_ent, reads_tags = uses_first_pass(rules), checks_attribute(sources_of(rules), "documenttag")
        if reads_ent or reads_tags:
            first_pass, _, labels, elsewhere = self.first_pass(recipe, progress, plain)
            corpus = self.corpus.with_first_pass(labels) if reads_ent else self.corpus
            extractor = replace(extractor, corpus=corpus, document_tags=elsewhere if reads_tags else None)
        tuning = self._tuning(plain, corpus, rules, recipe.rough)
        # Labels that a rule gave itself would teach the model only to repeat it.
        sources = sources_of(rules, () if self.given_tuning else tuning.trust.unreliable(rules))
        model = self._model(replace(plain, extractor=extractor, sources=sources), progress)
        return replace(model, recipe=replace(model.recipe, rules=rules), first_pass=first_pass, **tuning._asdict())

    @cached_property
    def _nests(self) -> set[Nest]:
        return nests_in(self.corpus)

    def _layers(self, tagset: TagSet, least: int) -> list[TrainingSet]:
        """Of nested mentions, the first has the outermost. A second has the innermost, if there are enough."""

        def make() -> list[TrainingSet]:
            inner = [self.corpus.with_spans(innermost(self.corpus.spans))] if self._nests else []
            return [TrainingSet(corpus, tagset, least, self.features) for corpus in (self.corpus, *inner)]

        return self._training_sets.get((tagset, least), make)

    def _plain(self, recipe: Recipe, progress: Progress) -> DesignMatrix:
        """The general templates and the encoder: all that stays the same while rules are written."""
        recipe = for_layers(recipe, self._nests, self.corpus.labels) if self._nests else recipe
        corpus, rules, settings, least = self.corpus, recipe.rules, recipe.settings, recipe.settings.min_documents
        tagset = TagSet(tuple(corpus.labels), "token" if corpus.token_labels else settings.scheme)
        check_trainable(tagset, sources_of(rules))
        encoder = open_encoder(recipe.encoder) if recipe.encoder else None
        if encoder:
            encoder.fetch(progress)
        progress("computing features", None)
        words = self._words.get(least, lambda: TrainingWords.of(corpus, least))
        extractor, outer = Extractor(corpus, rules, words, statistic_tables(rules)), self._layers(tagset, least)[0]
        return DesignMatrix(outer, extractor, general_sources(rules), settings, progress, encoder)

    @property
    def _is_much_guessed(self) -> bool:
        """Half of much guessed text teaches nearly what all does. Its first pass is made again as its labels change."""
        return self.given_tuning is not None and len(self.corpus) > _MUCH_TEXT

    def _fold_of(self, seed: int) -> Indexes:
        """Each token's inner fold. A corpus that cannot be parted is all in fold 0."""
        corpus, documents = self.corpus, len(self.corpus.documents)
        # A document repeats its names, so folds that cut through a few would flatter the model.
        count = min(2 if self._is_much_guessed else _INNER_FOLDS, documents if documents > 1 else corpus.sentence_count)
        if count < 2:
            return np.zeros(len(corpus), np.int32)
        return self._folds.get(seed, lambda: deal(corpus, count, seed).fold_of[corpus.sentence_of])

    def _probe(
        self, design: DesignMatrix, progress: Progress, left_out: int | None
    ) -> tuple[Probe | None, Floats | None]:
        """The probe and its scores for the training text. It sees no rule, so it is fitted once."""
        encoder, training, seed = design.encoder, design.training, design.settings.seed
        if encoder is None:
            return None, None
        key = encoder.name, encoder.digest, training.tagset, design.layer, seed
        given = encoder, self.corpus, training.tagset, training.tags, self.corpus.known, self._fold_of(seed), progress

        def fit() -> tuple[Probe, Floats]:
            return self._folded_probes.get(key, lambda: FoldedProbe(*given)).fit(left_out, progress)

        return self._probes.get(key, fit) if left_out is None else fit()

    def _solved(self, design: DesignMatrix, progress: Progress, left_out: int | None) -> list[Layer]:
        """The weights and the probe of each layer."""
        settings, tagset, warm = design.settings, design.training.tagset, self._warm_start()
        counted = fitted = self.corpus.known
        if left_out is not None:
            counted = fitted = counted & (self._fold_of(settings.seed) != left_out)
            settings = replace(settings, trainer="sdca", tolerance=max(settings.tolerance, _INNER_TOLERANCE))
        # Another seed, so that this part differs from the inner folds.
        if design.holds_out and not (part := self._fold_of(settings.seed + 1) == 0).all():
            counted, fitted = counted & ~part, fitted & part
        importance = fitted if self._importance is None else fitted * self._importance
        inner = self._layers(tagset, settings.min_documents)[1:]
        designs = [design, *(replace(design, training=training, layer="inner ") for training in inner)]
        probes, offsets = zip(*(self._probe(own, progress, left_out) for own in designs), strict=True)

        def solve() -> dict[str, Solution]:
            problems = {}
            for own, scores in zip(designs, offsets, strict=True):
                problems |= own.problems(counted, importance, scores)
            # Duals fitted to all the text would carry something of the part left out.
            starts = warm.starts if left_out is None and warm.tags == len(tagset) else {}
            # Background work gives way only when it reports, and the solver's first step is a long one.
            progress("training", 0.0)
            # The solver changes the duals, and may be stopped halfway.
            self._warm = warm.duals_only() if starts else warm
            found = solve_all(problems, settings, starts, progress)
            if left_out is None:
                self._warm = warm.after(found, len(tagset))
            elif not warm.starts:
                self._warm = warm.after(found, len(tagset)).packed()
            return {name: solution._replace(start=None) for name, solution in found.items()}

        key = design.content, replace(settings, recall_bias=0, consistency=0)
        solutions = self._solutions.get(key, solve) if left_out is None else solve()
        return [Layer(own.maxent(solutions, counted), probe) for own, probe in zip(designs, probes, strict=True)]

    def _model(self, design: DesignMatrix, progress: Progress, left_out: int | None = None) -> Model:
        """A model with the design's templates and no rules, fitted without the inner fold `left_out`."""
        (maxent, probe), *inner = self._solved(design, progress, left_out)
        rules, words = design.extractor.rules, design.extractor.words
        templates = tuple(source.origin for source in design.sources if isinstance(source.origin, Template))
        recipe = Recipe(replace(rules, rules={}, templates=templates), design.settings, probe and probe.encoder)
        tokenizer = tokenizer_for(self._cut_like, rules.cutting)
        if design.settings.min_documents > 1:
            tokenizer = without_other_words(tokenizer, words)
        if left_out is not None:
            # The fold's own words are new to this model. `repeated` stays, as its features were made with it.
            trained_on = self.corpus.tokens.take(np.flatnonzero(self._fold_of(design.settings.seed) != left_out))
            keys = hash_values(trained_on)
            words = replace(words, seen=Vocabulary.of(keys[words.seen.find(keys) >= 0])[0])
        model = Model(recipe, maxent, words, tokenizer, statistics=design.extractor.statistics, probe=probe)
        model = replace(model, inner=inner[0]) if inner else model
        if left_out is not None and self.spare_models is not None:
            self.spare_models[design.content, left_out] = stowed(model)
        return model

    def _trials(self, design: DesignMatrix, stage: str) -> list[Trial]:
        """One for each inner fold."""

        def report(inner_stage: str, done: float | None) -> None:
            design.progress(stage if inner_stage == "training" else inner_stage, done)

        fold_of = self._fold_of(design.settings.seed)[self.corpus.sentence_starts[:-1]]
        return [
            Trial(np.flatnonzero(fold_of == number).astype(np.int32), partial(self._model, design, report, number))
            for number in (range(fold_of.max() + 1) if fold_of.any() else ())
        ]

    def trials_like(self, model: Model, stage: str, progress: Progress) -> list[Trial]:
        """Each has this model as it would be without that fold's weights. It may have no first pass."""
        rules, spare, self.spare_models = model.recipe.rules, self.spare_models or {}, None
        design = replace(self._plain(model.recipe, progress), sources=sources_of(rules, model.trust.unreliable(rules)))

        def like(number: int, train: Callable[[], Model]) -> Model:
            own = unstowed(found) if (found := spare.pop((design.content, number), None)) else train()
            chooser = model.chooser.without_words
            return replace(model, maxent=own.maxent, words=own.words, probe=own.probe, inner=own.inner, chooser=chooser)

        return [Trial(fold, partial(like, n, train)) for n, (fold, train) in enumerate(self._trials(design, stage))]

    def trusting(self, model: Model, corpus: Corpus, own: Flags) -> Model:
        """Its model, with the trust that a longer corpus gives, in which the training text is the flagged tokens."""
        held, claims = self._warm_start().held, model.decoding(model.with_columns(corpus)).preferred
        held = held and held._replace(tokens=np.flatnonzero(own)[held.tokens])
        return replace(model, trust=fit_trust(claims, model.recipe.rules, corpus, model.tagset, held))

    def _held_out(self, design: DesignMatrix, key: str) -> HeldOut | None:
        if self._warm_start().held_key != key:
            biases = [0.0] if self._nests else biases_to_try(design.settings, design.training.tagset)
            held = hold_out(self.corpus, self._trials(design, STAGE), biases, design.progress, bool(self._nests))
            self._warm = replace(self._warm, held=held, held_key=key)
        return self._warm.held

    def _tuning(self, design: DesignMatrix, corpus: Corpus, rules: RuleSet, rough: bool = False) -> Tuning:
        """For the plain `design` with these rules. `corpus` has the first pass, if they read it."""
        if given := self.given_tuning:
            return given if preferring(rules) else given._replace(trust=Trust())
        tagset, settings = design.training.tagset, design.settings
        key = key_of(design.content, settings, design.extractor.rules.cutting)

        def compute() -> Tuning:
            is_needed = design.sources and (self._nests or not rough) and (preferring(rules) or not corpus.token_labels)
            held = self._held_out(design, key) if is_needed else None
            tuning = tune(corpus, rules, tagset, held, settings, has_layers=bool(self._nests))
            chooser = partial(fit_chooser, self.corpus, tagset, held, settings)
            return tuning._replace(chooser=self._choosers.get(key, chooser)) if self._nests else tuning

        meant = [(pattern.verdict, fingerprint(pattern, rules)) for pattern in rules.patterns if pattern.verdict]
        return self._tunings.get(key_of(key, meant, rough), compute)

    def first_pass(self, recipe: Recipe, progress: Progress, plain: DesignMatrix | None = None) -> FirstPass:
        if self.given_first_pass:
            return self.given_first_pass(recipe, progress)
        corpus, design = self.corpus, plain or self._plain(recipe, progress)
        if not design.sources:
            raise RulewrightError(
                "`ent` and DocumentTag need a first pass: add a template that uses no rule or word class"
            )

        def compute() -> FirstPass:
            tags, spans, tagset, model = np.zeros(len(corpus), np.int32), [], design.training.tagset, None
            tuned = self._tuning(design, corpus, RuleSet())
            tuning = tuned._replace(chooser=tuned.chooser.without_words)._asdict()
            for fold, train in self._trials(design, "tagging the training text"):
                found, tokens = replace(model := train(), **tuning).predict(corpus.view(fold)), corpus.tokens_of(fold)
                tags[tokens] = found.tags
                spans.append(found.spans.shifted(tokens[found.spans.starts] - found.spans.starts))
            model = model if model and self._is_much_guessed else self._model(design, progress)
            model = replace(_stripped(model), **tuning)
            spans, elsewhere = Spans.joined(spans), document_tags(corpus, tagset, tags)
            return FirstPass(model, spans, label_column(tagset, spans, len(corpus)), elsewhere)

        rules = design.extractor.rules
        return self._first_passes.get(key_of(design.content, design.settings, rules.cutting, rules.nesting), compute)
