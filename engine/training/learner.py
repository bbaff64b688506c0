"""The learner: trains models on one corpus, reusing features and solutions between fits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ...grammar.syntax.traversal import attributes_used
from ..corpus import Column, Corpus, Indexes, Span
from ..corpus.folds import make_folds
from ..corpus.tagset import TagSet
from ..features.extraction import Extractor, TrainingWords, digest
from ..features.sources import checks_attribute, sources_of
from ..model.consistency import document_tags
from ..model.limits import MOST_LABELS, check_trainable
from ..model.maxent import Maxent
from ..model.model import Model
from ..model.recipe import Recipe, base_recipe
from ..model.settings import AUTO, Settings
from ..support.memo import Memo
from ..support.progress import Progress, silent
from ..text import Tokenizer
from .design_matrix import DesignMatrix, TrainingSet
from .recall_bias import MENTIONS_WANTED, best_recall_bias
from .solvers.problem import Solution
from .solvers.trainers import solve_all
from .warm_start import WarmStart

if TYPE_CHECKING:
    from ..statistics import WordTable

_INNER_FOLDS = 5
# Models that only serve to tag held-out training text need not be exact, and always take the fast solver.
_INNER_TOLERANCE = 1e-3
# The recipe before the last is the one that an undo asks for.
_SOLUTIONS_KEPT = 2


class Learner:
    """Keeps features and dual variables between fits, so that a fit after a small change is quick."""

    def __init__(self, corpus: Corpus) -> None:
        self.corpus = corpus
        self._warm = WarmStart()
        self._tokenizers, self._column_taggers, self._first_passes = Memo(2), Memo(8), Memo(2)
        self._trees = Memo(2)
        self.release()

    def release(self) -> None:
        """Drop what is large and can be computed again. The next fit still starts warm."""
        self.corpus = replace(self.corpus, memo=Memo(self.corpus.memo.capacity))
        self._training_sets, self._solutions = Memo(1), Memo(_SOLUTIONS_KEPT)

    def save_state(self, path: str | Path) -> None:
        self._warm.save(path, self._fingerprint)

    def load_state(self, path: str | Path) -> bool:
        """Start warm from a saved state, if it is sound and was saved for this corpus."""
        loaded = WarmStart.load(path, self._fingerprint)
        self._warm = loaded or self._warm
        return loaded is not None

    def fit(self, recipe: Recipe, progress: Progress = silent) -> Model:
        if recipe.settings.active_learning:
            return self._fit_actively(recipe, progress)
        if recipe.settings.tree_leaves:
            recipe = self._with_tree(recipe, progress)
        corpus, rules, settings = self.corpus, recipe.rules, recipe.settings
        tagset = TagSet(tuple(corpus.labels), "token" if corpus.token_labels else settings.scheme)
        sources = sources_of(rules)
        check_trainable(corpus, tagset, sources)
        progress("computing features", None)
        extractor = Extractor(corpus, rules, self._words, _statistic_tables(rules))
        training = self._training_sets.get(tagset, lambda: TrainingSet(corpus, tagset))
        general = [source for source in sources if source.is_general and not checks_attribute([source], "documenttag")]
        plain = DesignMatrix(training, extractor, general, settings, progress)

        first_pass = None
        if checks_attribute(sources, "documenttag"):
            key = plain.content, settings
            first_pass, elsewhere = self._first_passes.get(key, lambda: self._first_pass(plain, progress))
            extractor = replace(extractor, document_tags=elsewhere)
        bias = self._recall_bias(plain, progress)
        design = DesignMatrix(training, extractor, sources, settings, progress)
        tagger = self._tagger(design, self._solve(design, progress))
        columns = self._column_taggers_for(rules)
        return replace(tagger, recipe=recipe, recall_bias=bias, first_pass=first_pass, column_taggers=columns)

    def _fit_actively(self, recipe: Recipe, progress: Progress) -> Model:
        from .active_learning import learn_actively

        plain = replace(recipe, settings=replace(recipe.settings, active_learning=False))
        tagger = learn_actively(
            self.corpus, lambda part: Learner(part).fit(plain, progress), plain.settings.seed
        ).tagger
        return replace(tagger, column_taggers=self._column_taggers_for(tagger.recipe.rules))

    def _with_tree(self, recipe: Recipe, progress: Progress) -> Recipe:
        """The recipe with the rules of a tree grown on this corpus, in place of the setting that asks for one."""
        from .tree_features import grow_tree, unused_name

        progress("growing a decision tree", None)
        leaves, seed = recipe.settings.tree_leaves, recipe.settings.seed
        tree = self._trees.get((leaves, seed), lambda: grow_tree(self.corpus, leaves, seed=seed))
        grown = recipe.with_rules(tree.rules(unused_name(recipe.rules)))
        return replace(grown, settings=replace(recipe.settings, tree_leaves=0))

    @cached_property
    def _words(self) -> TrainingWords:
        return TrainingWords.of(self.corpus)

    @cached_property
    def _fingerprint(self) -> str:
        corpus = self.corpus
        columns = [
            part for column in (corpus.tokens, *corpus.columns.values()) for part in (column.values, column.codes)
        ]
        labels = TagSet(tuple(corpus.labels), "bilou").encode(corpus.spans, len(corpus))
        return digest(*columns, corpus.sentence_starts, corpus.block_starts, corpus.attached, corpus.labels, labels)

    def _inner_folds(self, settings: Settings) -> list[Indexes]:
        count = min(_INNER_FOLDS, self.corpus.sentence_count)
        return make_folds(self.corpus, count, settings.seed) if count > 1 else []

    def _flags(self, sentences: Indexes) -> np.ndarray:
        return np.isin(self.corpus.sentence_of, sentences)

    def _solve(self, design: DesignMatrix, progress: Progress, left_out: Indexes | None = None) -> Maxent:
        """Fit the design's models, without the sentences `left_out`."""
        settings = design.settings
        counted = fitted = np.ones(len(self.corpus), bool) if left_out is None else ~self._flags(left_out)
        if settings.estimation == "held-out" and any(source.is_logprob for source in design.sources):
            # Another seed, so that this part differs from the inner folds.
            for part in self._inner_folds(replace(settings, seed=settings.seed + 1))[:1]:
                counted, fitted = counted & ~self._flags(part), fitted & self._flags(part)
        if left_out is not None:
            settings = replace(settings, trainer="sdca", tolerance=max(settings.tolerance, _INNER_TOLERANCE))

        def solve() -> dict[str, Solution]:
            # Duals fitted to all the text would carry something of the part left out.
            start = self._warm.duals_for(design.training.tagset) if left_out is None else {}
            return solve_all(design.problems(counted, fitted), settings, start, progress)

        key = design.content, replace(settings, recall_bias=0, consistency=0)
        solutions = self._solutions.get(key, solve) if left_out is None else solve()
        if left_out is None or not self._warm.duals:
            self._warm = self._warm.after(design.training.tagset, solutions)
        return design.maxent(solutions, counted)

    def _tagger(self, design: DesignMatrix, maxent: Maxent) -> Model:
        """A tagger with the design's templates and no rules."""
        rules, regex = design.extractor.rules, design.extractor.rules.token_regex
        tokenizer = self._tokenizers.get(regex, lambda: Tokenizer.learn(self.corpus, regex))
        used = {source.origin for source in design.sources if source.kind != "pattern"}
        templates = tuple(template for template in rules.templates if template in used)
        recipe = Recipe(replace(rules, rules={}, templates=templates), design.settings)
        return Model(recipe, maxent, self._words, tokenizer, statistics=design.extractor.statistics)

    def _held_out(self, design: DesignMatrix, stage: str, progress: Progress) -> Iterator[tuple[Indexes, Model]]:
        """Each inner fold, with a tagger trained on the other folds."""

        def report(inner_stage: str, done: float | None) -> None:
            progress(stage if inner_stage == "training" else inner_stage, done)

        for fold in self._inner_folds(design.settings):
            yield fold, self._tagger(design, self._solve(design, report, fold))

    def _recall_bias(self, design: DesignMatrix, progress: Progress) -> float:
        """Chosen with the general templates alone, so that a rule's effect is never mixed with a change of bias."""
        settings = design.settings
        if settings.recall_bias != AUTO:
            return float(settings.recall_bias)
        if self.corpus.token_labels or not design.sources:
            return 0.0
        key = digest(design.content, settings)
        if key not in self._warm.biases:
            trials, mentions = [], 0
            for fold, tagger in self._held_out(design, "balancing precision and recall", progress):
                trials.append((tagger, self.corpus.select(fold)))
                mentions += len(trials[-1][1].spans)
                if mentions >= MENTIONS_WANTED:
                    break
            self._warm.biases[key] = best_recall_bias(trials)
        return self._warm.biases[key]

    def _first_pass(self, design: DesignMatrix, progress: Progress) -> tuple[Model, Column]:
        """The first-pass tagger, and `DocumentTag` for the training text from taggers that never saw that text."""
        if not design.sources:
            raise RulewrightError("DocumentTag needs a first pass: add a template that uses no rule or word class")
        tags = np.zeros(len(self.corpus), np.int32)
        for fold, tagger in self._held_out(design, "tagging the training text", progress):
            tags[self.corpus.tokens_of(fold)] = tagger.predict(self.corpus.select(fold)).tags
        tagger = self._tagger(design, self._solve(design, progress))
        return tagger, document_tags(self.corpus, design.training.tagset, tags)

    def _column_taggers_for(self, rules: RuleSet) -> Mapping[str, Callable[[], Model]]:
        used = {attribute.name for attribute in attributes_used(rules)} - rules.lexicons.keys()
        names = [
            name for name, column in self.corpus.columns.items() if name in used and len(column.values) <= MOST_LABELS
        ]
        return {
            name: partial(self._column_taggers.get, name, partial(_column_tagger, self.corpus, name)) for name in names
        }


def _column_tagger(corpus: Corpus, name: str) -> Model:
    values: Sequence[str] = corpus.columns[name].strings()
    spans = [Span(token, token + 1, value) for token, value in enumerate(values)]
    return Learner(replace(corpus, spans=spans, token_labels=True)).fit(base_recipe("pos"))


def _statistic_tables(rules: RuleSet) -> dict[str, WordTable]:
    if not rules.statistics:
        return {}
    from ..statistics import statistic_table

    return {name: statistic_table(statistic, rules) for name, statistic in rules.statistics.items()}
