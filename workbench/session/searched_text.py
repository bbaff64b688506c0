"""The text that patterns are tried on: the training text and the raw sample, with the columns that a pattern tests."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...engine.corpus import Column, Corpus, Indexes
from ...engine.corpus.attributes import FIRST_PASS
from ...engine.model.recipe import Recipe
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress
from ...engine.training.hard_rules import always_labels
from ...engine.training.learner import Learner
from ...grammar.syntax.nodes import Attribute, Equals, OneToken, Pattern, Rule, RuleSet
from ...grammar.syntax.traversal import attributes_used, rules_used
from .training_text import followed_by, unfinished_copies

# A recipe has a first pass only if a rule asks for one.
_ASKS = Pattern(FIRST_PASS, 1, OneToken(Equals(Attribute(FIRST_PASS), "")))


class SearchedText:
    """Token numbers of the training text hold in `corpus` too, since the raw sample comes after it."""

    def __init__(self, training: Corpus, raw: Corpus | None, finished: Corpus) -> None:
        self._training, self._raw, self._finished = training, raw, finished
        self._filled, self._first_passes = Memo(2), Memo(1)

    @property
    def corpus(self) -> Corpus:
        return self._with_columns(frozenset())

    @cached_property
    def counted(self) -> Indexes | None:
        """The sentences whose hits count, or None for all. One that was labelled in the workbench stands twice."""
        if not len(self._finished):
            return None
        return np.flatnonzero(~unfinished_copies(self.corpus, self._finished)).astype(np.int32)

    def _with_columns(self, names: frozenset[str]) -> Corpus:
        training, raw = self._training, self._raw
        return training if raw is None else self._filled.get(names, lambda: followed_by(training, raw, names))

    def fit_for(self, sought: Pattern | RuleSet, rules: RuleSet, recipe: Recipe, progress: Progress) -> Corpus:
        """`corpus`, with what must be predicted before `sought` can be matched. `recipe` is the one in use."""
        names = {attribute.name for attribute in attributes_used(sought)}
        if rules_used(sought):
            names |= {attribute.name for attribute in attributes_used(rules)}
        corpus = self._with_columns(frozenset(names & self._training.columns.keys()))
        if FIRST_PASS not in names:
            return corpus
        return corpus.with_first_pass(self._first_passes.get(recipe, lambda: self._first_pass(recipe, progress)))

    @cached_property
    def _learner(self) -> Learner:
        return Learner(self._training)

    def _first_pass(self, recipe: Recipe, progress: Progress) -> Column:
        """Out of fold on the training text, so that it errs there as it does on new text."""
        recipe = recipe.with_rules(RuleSet(rules={_ASKS.rule: Rule(_ASKS.rule, (_ASKS,))}))
        labels = ["O"] * len(self._training)
        if self._training.spans:
            labels = self._learner.with_first_pass(recipe, progress).columns[FIRST_PASS].strings()
        if self._raw is not None:
            learns = self._training.spans or always_labels(recipe.rules)
            columns = self._learner.fit(recipe, progress).with_columns(self._raw).columns if learns else {}
            labels += columns[FIRST_PASS].strings() if FIRST_PASS in columns else ["O"] * len(self._raw)
        self._learner.release()
        return Column.of(labels)
