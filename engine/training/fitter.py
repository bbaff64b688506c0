"""The fitter: supervised training on one corpus, reusing features and solutions between fits."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Cutting, Nest, RuleSet
from ..corpus import Column, Corpus, Flags, Indexes, Spans
from ..corpus.attributes import uses_first_pass
from ..corpus.folds import make_folds
from ..corpus.hashing import Vocabulary, hash_strings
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
from ..model.rounding import stowed
from ..model.settings import Settings
from ..model.trust import Trust, preferring
from ..support.keys import key_of
from ..support.memo import Memo
from ..support.progress import Progress
from ..support.simd import Floats
from ..text import Tokenizer
from .design_matrix import DesignMatrix, TrainingSet, general_sources, statistic_tables
from .held_out import STAGE, HeldOut, hold_out
from .layer_fitting import CHOOSER_MENTIONS, fit_chooser, for_layers, has_layers, nests_in, tune_layers
from .probe_fitting import FoldedProbe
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


def _inner_path(path: str | Path) -> Path:
    return Path(path).with_name(f"inner-{Path(path).name}")


class Fitter:
    """Keeps features and dual variables between fits, so that a fit after a small change is quick.

    Tokens whose label is unknown are left out. `tokenizer_for` gives the tokenizer for what rules say about cutting.
    `importance` (n,) weighs the tokens. `features` keeps those that do not depend on the labels.
    """

    def __init__(
        self, corpus: Corpus, tokenizer_for: Callable[[Cutting], Tokenizer], importance: Floats | None = None
    ) -> None:
        self.corpus, self._tokenizer_for, self._importance = corpus, tokenizer_for, importance
        #: Where the labels are partly guessed, these take the place of what would be learned from them.
        self.given_tuning: Tuning | None = None
        self.given_first_pass: Callable[[Recipe, Progress], FirstPass] | None = None
        self.features = Memo(2)
        self._warm = WarmStart()
        self._state_path: str | Path | None = None
        self._first_passes, self._probes, self._folds, self._words = Memo(2), Memo(1), Memo(2), Memo(1)
        self._solutions, self._training_sets, self._folded_probes = Memo(1), Memo(1), Memo(1)
        self._tunings, self._choosers = Memo(8), Memo(2)
        self._kept_inner_models: dict[Hashable, Callable[[], Model]] | None = None
        # Of nested mentions, a fitter learns the outermost. Another learns the innermost, if there are enough.
        self._layer = corpus

    @contextmanager
    def keeping_inner_models(self) -> Iterator[None]:
        """With no patterns, `inner_models_like` then gets those that tuning has trained, rounded."""
        self._kept_inner_models = {}
        try:
            yield
        finally:
            self._kept_inner_models = None

    def relabelled(self, corpus: Corpus) -> Fitter:
        """A fitter for the same text under other labels, which starts from this one's features and duals."""
        if (corpus.spans.key, corpus.known.tobytes()) == (self.corpus.spans.key, self.corpus.known.tobytes()):
            return self
        fitter = Fitter(corpus, self._tokenizer_for, self._importance)
        fitter.features, fitter._words = self.features, self._words
        if corpus.labels == self.corpus.labels:
            fitter._warm = replace(self._warm, content="")
            if fitter._inner and self._inner:
                fitter._inner._warm = replace(self._inner._warm, content="")
        return fitter

    @cached_property
    def _inner(self) -> Fitter | None:
        if self._layer is not self.corpus or not has_layers(self.corpus):
            return None
        inner = Fitter(self.corpus, self._tokenizer_for, self._importance)
        inner.features = self.features
        inner._layer, inner._folds = self.corpus.with_spans(innermost(self.corpus.spans)), self._folds
        return inner

    def _for_layers(self, recipe: Recipe) -> Recipe:
        return for_layers(recipe, self._nests, self.corpus.labels) if self._inner else recipe

    @cached_property
    def _nests(self) -> set[Nest]:
        return nests_in(self.corpus)

    def release(self, keep_features: bool = False) -> None:
        """Drop what is large and can be computed again. The next fit still starts warm."""
        self._warm, self._solutions = self._warm.packed(), Memo(1)
        if self._inner:
            self._inner.release(keep_features)
        if not keep_features:
            self.corpus.memo.clear()
            self.features.clear()
            self._training_sets, self._folded_probes = Memo(1), Memo(1)

    def save_state(self, path: str | Path) -> None:
        """Write the warm start. After `release` it then leaves memory, and the next fit reads it back."""
        self._read_back()
        if self._inner:
            self._inner.save_state(_inner_path(path))
        self._warm.save(path, self.corpus.key)
        if self._warm.is_packed:
            self._warm, self._state_path = WarmStart(), path

    def _read_back(self) -> None:
        path, self._state_path = self._state_path, None
        if path and (saved := WarmStart.load(path, self.corpus.key)):
            self._warm = saved

    def load_state(self, path: str | Path) -> bool:
        """Start warm from a saved state, if it is sound and was saved for this corpus."""
        if self._inner:
            self._inner.load_state(_inner_path(path))
        loaded = WarmStart.load(path, self.corpus.key)
        self._warm = loaded or self._warm
        return loaded is not None

    def fit(self, recipe: Recipe, progress: Progress) -> Model:
        recipe = self._for_layers(recipe)
        plain = self._plain(recipe, progress)
        corpus, extractor, first_pass = self.corpus, plain.extractor, None
        reads_ent, reads_tags = uses_first_pass(recipe.rules), checks_attribute(sources_of(recipe.rules), "documenttag")
        if reads_ent or reads_tags:
            first_pass, _, labels, elsewhere = self.first_pass(recipe, progress, plain)
            corpus = self.corpus.with_first_pass(labels) if reads_ent else self.corpus
            extractor = replace(extractor, corpus=corpus, document_tags=elsewhere if reads_tags else None)
        tuning = self._tuning(plain, corpus, recipe.rules, progress, recipe.rough)
        # Labels that a rule gave itself would teach the model only to repeat it.
        sources = sources_of(recipe.rules, () if self.given_tuning else tuning.trust.unreliable(recipe.rules))
        model = self._model(replace(plain, extractor=extractor, sources=sources), progress)
        return replace(
            model,
            recipe=Recipe(recipe.rules, recipe.settings, model.encoder),
            first_pass=first_pass,
            **tuning._asdict(),
        )

    def first_pass(self, recipe: Recipe, progress: Progress, plain: DesignMatrix | None = None) -> FirstPass:
        if self.given_first_pass:
            return self.given_first_pass(recipe, progress)
        return self._first_pass(plain or self._plain(self._for_layers(recipe), progress), progress)

    def _plain(self, recipe: Recipe, progress: Progress) -> DesignMatrix:
        """The general templates and the encoder: all that stays the same while rules are written."""
        corpus, rules, settings = self.corpus, recipe.rules, recipe.settings
        tagset = TagSet(tuple(corpus.labels), "token" if corpus.token_labels else settings.scheme)
        sources = sources_of(rules)
        check_trainable(tagset, sources)
        encoder = open_encoder(recipe.encoder) if recipe.encoder else None
        if encoder:
            encoder.fetch(progress)
        progress("computing features", None)
        least = settings.min_documents
        words = self._words.get(least, lambda: TrainingWords.of(corpus, least))
        extractor = Extractor(corpus, rules, words, statistic_tables(rules))
        return DesignMatrix(
            self._training_set(tagset, least), extractor, general_sources(rules), settings, progress, encoder
        )

    def _training_set(self, tagset: TagSet, least: int) -> TrainingSet:
        return self._training_sets.get((tagset, least), lambda: TrainingSet(self._layer, tagset, least, self.features))

    @property
    def _is_rough(self) -> bool:
        """Half of much guessed text teaches nearly what all does. Its first pass is made again as its labels change."""
        return self.given_tuning is not None and len(self.corpus) > _MUCH_TEXT

    def _inner_folds(self, settings: Settings) -> list[Indexes]:
        # A document repeats its names, so folds that cut through a few would flatter the model.
        documents = len(self.corpus.documents)
        count = min(2 if self._is_rough else _INNER_FOLDS, documents if documents > 1 else self.corpus.sentence_count)
        return self._folds.get(
            settings.seed, lambda: make_folds(self.corpus, count, settings.seed) if count > 1 else []
        )

    def _flags(self, sentences: Indexes) -> np.ndarray:
        return np.isin(self.corpus.sentence_of, sentences)

    def _probe(
        self, design: DesignMatrix, progress: Progress, left_out: int | None
    ) -> tuple[Probe, Floats] | tuple[None, None]:
        """The probe and its scores for the training text. It sees no rule, so it is fitted once."""
        encoder, training = design.encoder, design.training
        if encoder is None:
            return None, None
        key = encoder.name, encoder.digest, training.tagset, design.settings.seed

        def folded() -> FoldedProbe:
            folds = np.zeros(len(self.corpus), np.int32)
            for number, fold in enumerate(self._inner_folds(design.settings)):
                folds[self._flags(fold)] = number
            return FoldedProbe(encoder, self.corpus, training.tagset, training.tags, self.corpus.known, folds, progress)

        def fit() -> tuple[Probe, Floats]:
            return self._folded_probes.get(key, folded).fit(left_out, progress)

        return self._probes.get(key, fit) if left_out is None else fit()

    def _model(self, design: DesignMatrix, progress: Progress, left_out: int | None = None) -> Model:
        """A model with the design's templates and no rules, fitted without the inner fold `left_out`."""
        settings, tagset, counted = design.settings, design.training.tagset, self.corpus.known
        if left_out is not None:
            counted = counted & ~self._flags(self._inner_folds(settings)[left_out])
            settings = replace(settings, trainer="sdca", tolerance=max(settings.tolerance, _INNER_TOLERANCE))
        fitted = counted
        if design.holds_out:
            # Another seed, so that this part differs from the inner folds.
            for part in self._inner_folds(replace(settings, seed=settings.seed + 1))[:1]:
                counted, fitted = counted & ~self._flags(part), fitted & self._flags(part)
        probe, offsets = self._probe(design, progress, left_out)

        def solve() -> dict[str, Solution]:
            self._read_back()
            # Duals fitted to all the text would carry something of the part left out.
            start = self._warm.starts_for(tagset, design.plain_content) if left_out is None else {}
            problems = design.problems(
                counted, fitted if self._importance is None else fitted * self._importance, offsets
            )
            # Background work gives way only when it reports, and the solver's first step is a long one.
            progress("training", 0.0)
            found = solve_all(problems, settings, start, progress)
            if left_out is None:
                self._warm = self._warm.after(tagset, found, design.plain_content)
            elif not self._warm.starts:
                self._warm = self._warm.after(tagset, found).packed()
            return {name: solution._replace(start=None) for name, solution in found.items()}

        key = design.content, replace(settings, recall_bias=0, consistency=0)
        solutions = self._solutions.get(key, solve) if left_out is None else solve()

        rules = design.extractor.rules
        used = {source.origin for source in design.sources if source.kind != "pattern"}
        templates = tuple(template for template in rules.templates if template in used)
        recipe = Recipe(replace(rules, rules={}, templates=templates), design.settings, probe and probe.encoder)
        maxent, tokenizer = design.maxent(solutions, counted), self._tokenizer_for(rules.cutting)
        words = design.extractor.words
        if settings.min_documents > 1:
            tokenizer = without_other_words(tokenizer, words)
        if left_out is not None:
            # The fold's own words are new to this model. `repeated` stays, as its features were made with it.
            tokens = self.corpus.tokens
            trained_on = np.unique(tokens.codes[~self._flags(self._inner_folds(settings)[left_out])])
            keys = hash_strings(tokens.values)[trained_on]
            words = replace(words, seen=Vocabulary.of(keys[words.seen.find(keys) >= 0])[0])
        model = Model(recipe, maxent, words, tokenizer, statistics=design.extractor.statistics, probe=probe)
        if self._inner is None:
            return model
        training = self._inner._training_set(tagset, settings.min_documents)
        inner = self._inner._model(replace(design, training=training), progress, left_out)
        return replace(model, inner=Layer(inner.maxent, inner.probe))

    def _inner_models(
        self, design: DesignMatrix, stage: str, progress: Progress, is_last_use: bool = False
    ) -> Iterator[tuple[Indexes, Model]]:
        """Each inner fold, with a model trained on the other folds."""

        def report(inner_stage: str, done: float | None) -> None:
            progress(stage if inner_stage == "training" else inner_stage, done)

        def inner_model(number: int) -> Model:
            key, kept = (design.content, design.settings, number), self._kept_inner_models
            if is_last_use and kept and key in kept:
                return kept.pop(key)()
            model = self._model(design, report, number)
            if kept is not None and not is_last_use:
                kept[key] = stowed(model)[1]
            return model

        for number, fold in enumerate(self._inner_folds(design.settings)):
            yield fold, inner_model(number)

    def inner_models_like(self, model: Model, stage: str, progress: Progress) -> Iterator[tuple[Indexes, Model]]:
        """Each inner fold, with this model as it would be without that fold's weights. It may have no first pass."""
        sources = sources_of(model.recipe.rules, model.trust.unreliable(model.recipe.rules))
        design = replace(self._plain(model.recipe, progress), sources=sources)
        model = replace(model, chooser=model.chooser.without_words)
        for fold, inner in self._inner_models(design, stage, progress, is_last_use=True):
            yield fold, replace(model, maxent=inner.maxent, words=inner.words, probe=inner.probe, inner=inner.inner)
            # None is in memory while a further one is trained.
            del inner

    def trusting(self, model: Model, corpus: Corpus, own: Flags) -> Model:
        """Its model, with the trust that a longer corpus gives, in which the training text is the flagged tokens."""
        self._read_back()
        held, claims = self._warm.held, model.decoding(model.with_columns(corpus)).preferred
        held = held and held._replace(tokens=np.flatnonzero(own)[held.tokens])
        return replace(model, trust=fit_trust(claims, len(model.trust.records), corpus, model.tagset, held))

    def _held_out(self, design: DesignMatrix, progress: Progress) -> HeldOut | None:
        key = key_of(design.content, design.settings, design.extractor.rules.cutting)
        self._read_back()
        if self._warm.held_key != key:
            biases = [0.0] if self._inner else biases_to_try(design.settings, design.training.tagset)
            wanted = CHOOSER_MENTIONS if self._inner else 0
            held = hold_out(self.corpus, self._inner_models(design, STAGE, progress), biases, progress, wanted)
            self._warm = replace(self._warm, held=held, held_key=key)
        return self._warm.held

    def _tuning(
        self, design: DesignMatrix, corpus: Corpus, rules: RuleSet, progress: Progress, rough: bool = False
    ) -> Tuning:
        """For the plain `design` with these rules. `corpus` has the first pass, if they read it."""
        if given := self.given_tuning:
            return given if preferring(rules) else given._replace(trust=Trust())
        tagset, labelled = design.training.tagset, [pattern for pattern in rules.patterns if pattern.verdict]

        def compute() -> Tuning:
            is_needed = design.sources and (self._inner or not rough) and (preferring(rules) or not corpus.token_labels)
            held = self._held_out(design, progress) if is_needed else None
            if self._inner:
                key = design.content, design.settings, rules.cutting
                chooser = self._choosers.get(key, lambda: fit_chooser(self.corpus, tagset, held, design.settings))
                return tune_layers(corpus, rules, tagset, held, design.settings)._replace(chooser=chooser)
            return tune(corpus, rules, tagset, held, biases_to_try(design.settings, tagset))

        meant = [(pattern.verdict, fingerprint(pattern, rules)) for pattern in labelled]
        return self._tunings.get(key_of(design.content, design.settings, rules.cutting, meant, rough), compute)

    def _first_pass(self, design: DesignMatrix, progress: Progress) -> FirstPass:
        if not design.sources:
            raise RulewrightError(
                "`ent` and DocumentTag need a first pass: add a template that uses no rule or word class"
            )

        def compute() -> FirstPass:
            tags, spans, tagset, model = np.zeros(len(self.corpus), np.int32), [], design.training.tagset, None
            tuned = self._tuning(design, self.corpus, RuleSet(), progress)
            tuning = tuned._replace(chooser=tuned.chooser.without_words)._asdict()
            for fold, model in self._inner_models(design, "tagging the training text", progress):
                found, tokens = replace(model, **tuning).predict(self.corpus.view(fold)), self.corpus.tokens_of(fold)
                tags[tokens] = found.tags
                spans.append(found.spans.shifted(tokens[found.spans.starts] - found.spans.starts))
            model = model if model and self._is_rough else self._model(design, progress)
            # It is only ever given tokens, so it need not store the word breaks.
            model = replace(model, tokenizer=replace(model.tokenizer, breaks=None), **tuning)
            spans = Spans.joined(spans)
            return FirstPass(
                model, spans, label_column(tagset, spans, len(self.corpus)), document_tags(self.corpus, tagset, tags)
            )

        return self._first_passes.get((design.content, design.settings), compute)
