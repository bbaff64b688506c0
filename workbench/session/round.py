"""A round: the result of one retrain, and the queries on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from ...engine.corpus import Corpus
from ...engine.model.model import Entity, Model
from ...engine.model.recipe import Recipe
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.tagger import Tagger
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Pattern
from ..analysis.reasons import Reasons, why_tag
from ..analysis.rule_table import RuleRow, rule_table, without
from ..evaluation.cross_validation import CrossValidation, NothingToScoreError
from ..evaluation.results import Result
from ..evaluation.significance import Difference
from ..labelling.coverage import Coverage, coverage
from ..labelling.found import Found, found_phrases
from ..project.rule_files import Rules
from .scheduler import Scheduler
from .snapshot import Snapshot

T = TypeVar("T")
_NOTHING_TO_LEARN = "there is nothing to learn from yet: label a sentence, or write an `always` rule"


@dataclass(frozen=True, eq=False)
class Round:
    """One retrain with `rules`, by `recipe`. Get it from `Workbench.round`.

    `scored` is the result on one fold. It is None while nothing can be scored, and then `result`, and each call that
    needs one, raises `NothingToScoreError`. `problems` are those of the saved rules, if `rules` had to be earlier ones.

    Every call is slow and belongs on a worker thread. Once the rules, labels or fold have changed, each
    raises `Cancelled`, even if it is under way: ask the next round. Those marked "background"
    run one at a time, and step aside for a retrain and for `try_text`; `warm_up` and `score_unread` step
    aside for all.
    """

    rules: Rules
    recipe: Recipe
    scored: Result | None
    problems: tuple[Diagnostic, ...]
    snapshot: Snapshot
    _scheduler: Scheduler
    _generation: int
    _removals: dict[str, Difference] = field(default_factory=dict)
    _models: Memo = field(default_factory=lambda: Memo(1))

    @property
    def result(self) -> Result:
        if self.scored is None:
            raise NothingToScoreError(self.cv.why_unscored)
        return self.scored

    @property
    def is_current(self) -> bool:
        """Whether the rules, labels and fold are still as they were."""
        return self._generation == self._scheduler.generation

    @property
    def cv(self) -> CrossValidation:
        return self.snapshot.cv

    def foreground(self, work: Callable[[Progress], T], progress: Progress = silent) -> T:
        """Call `work` with a progress callback that stops it when this round is over."""
        return self._scheduler.foreground(self._generation, work, progress)

    def background(self, work: Callable[[Progress], T], progress: Progress = silent) -> T:
        """The same, but `work` is also stopped for foreground work, and then called again."""
        return self._scheduler.background(self._generation, work, progress)

    def _alongside(self, work: Callable[[Progress], T], progress: Progress) -> T:
        return self._scheduler.alongside(self._generation, work, progress)

    def _tagger(self, progress: Progress) -> Model:
        if self.scored:
            return self.cv.fitted(self.recipe, self.scored.folds[0], progress).tagger
        return self._on_everything(progress)

    def _on_everything(self, progress: Progress) -> Model:
        if not self.snapshot.can_train(self.recipe):
            raise RulewrightError(_NOTHING_TO_LEARN)
        return self._models.get(None, lambda: self.cv.train(self.recipe, progress))

    def _tried(self, recipe: Recipe, progress: Progress) -> Result:
        return self.cv.validate(recipe, self.result.folds, progress).compared_with(self.result)

    def _final(self, progress: Progress) -> tuple[CrossValidation, Recipe]:
        """For a model to keep: all labels so far, and the encoder and the distilling that the settings ask for."""
        if self.problems:
            raise RuleError(self.problems)
        snapshot = self.snapshot.current_for(self.rules.own, progress)
        config = snapshot.project.config
        if not snapshot.can_train(self.recipe):
            raise RulewrightError(_NOTHING_TO_LEARN)
        recipe = snapshot.recipe(self.rules.recipe, config.encoder)
        return snapshot.cv, replace(recipe, distil=True) if config.distil else recipe

    def warm_up(self, progress: Progress = silent) -> None:
        """If the result came from the cache, train its model, so that what follows is quick. Background."""
        if self.scored:
            self._scheduler.background(self._generation, self._tagger, progress, idle=True)

    def model(self, progress: Progress = silent) -> Model | None:
        """The recipe's model, trained on everything. None while there is no label and no `always` rule."""
        return self._alongside(self._on_everything, progress) if self.snapshot.can_train(self.recipe) else None

    def with_columns(self, progress: Progress = silent) -> Corpus:
        """`Workbench.corpus`, with every column that the rules test, such as the first pass's."""
        rules = self.recipe.rules
        return self._alongside(partial(self.snapshot.searched.fit_for, rules, rules, self.recipe), progress)

    def coverage(self, progress: Progress = silent) -> Coverage:
        """How much of the corpus and the raw sample the `always` rules label, and where hard rules disagree."""
        # The sentences labelled here were drawn from those two, and would count twice.
        rules, labelled = self.recipe.rules, range(len(self.snapshot.reading.corpus), len(self.cv.corpus))
        return self._alongside(lambda report: coverage(self.with_columns(report), rules, labelled), progress)

    def found_phrases(self, progress: Progress = silent) -> list[Found]:
        """What the model labels in the raw text beyond the `always` rules, commonest first."""
        sample, model = self.snapshot.text.sample, self.model(progress)
        if sample is None or model is None:
            return []
        rejected = self.snapshot.labels.labelled.rejected
        return self._alongside(partial(found_phrases, model, sample.corpus, rejected), progress)

    def tag(self, text: str, progress: Progress = silent) -> list[Entity]:
        """What the fold's tagger finds in a typed text."""
        return self._alongside(lambda report: self._tagger(report).tag(text), progress)

    def explain(self, start: int, end: int | None = None, progress: Progress = silent) -> Reasons:
        """Why a token got its tag; given an error's bounds, the token where it first went wrong."""
        return self._alongside(lambda report: why_tag(self.cv, self.result, start, end, report), progress)

    def rule_table(self, progress: Progress = silent) -> list[RuleRow]:
        """The user's rules with their hits, labels, weights and flags."""

        def work(report: Progress) -> list[RuleRow]:
            tagger = self._tagger(report) if self.snapshot.can_train(self.recipe) else None
            corpus, counted = self.with_columns(report), self.snapshot.searched.counted
            return rule_table(self.rules.own, self.recipe, corpus, self.scored, tagger, self._removals, counted)

        return self._alongside(work, progress)

    def try_text(self, text: str, progress: Progress = silent) -> Result:
        """What saving this text would give, with the change. Raises `RuleError` if it is broken."""
        recipe = self.snapshot.recipe(self.snapshot.rule_files.check(text).sound().recipe, self.recipe.encoder)
        return self.foreground(lambda report: self._tried(recipe, report), progress)

    def try_without(self, patterns: Sequence[Pattern], progress: Progress = silent) -> Result:
        """The result with these patterns off. For just one, `rule_table` shows the change too. Background."""
        tried = self.background(lambda report: self._tried(without(self.result.recipe, patterns), report), progress)
        if len(patterns) == 1 and tried.change:
            self._removals[patterns[0].name] = tried.change.difference
        return tried

    def cross_validate(self, folds: Iterable[int] | None = None, progress: Progress = silent) -> Result:
        """The pooled result of these folds, by default all. Background.

        Scores alone leave a fold unread. To show its errors, or suggestions made from them, `mark_read` it.
        """
        folds = None if folds is None else list(folds)
        return self.background(lambda report: self.cv.validate(self.result.recipe, folds, report), progress)

    def score_unread(self, progress: Progress = silent) -> Result | None:
        """The unread folds' result, with the last edit's change there. None if all are read. Background."""
        if not self.scored:
            return None
        cv, recipe, change = self.cv, self.recipe, self.scored.change

        def work(report: Progress) -> Result | None:
            with suppress(RulewrightError):
                self.snapshot.read_folds.refresh()
            if not (folds := self.snapshot.read_folds.unread):
                return None
            if not change:
                return cv.validate(recipe, folds, report)
            cv.prepare([change.baseline, recipe], folds, report)
            return cv.validate(recipe, folds).compared_with(cv.validate(change.baseline, folds))

        return self._scheduler.background(self._generation, work, progress, idle=True)

    def score_test(self, progress: Progress = silent) -> Result:
        """Train on everything and score the project's test set, which nothing else reads. Background."""
        (cv, recipe), corpus = self._final(progress), self.snapshot.project.read_test(self.rules.own).corpus
        change = self.scored and self.scored.change
        baseline = change.baseline if change and recipe is self.recipe else None
        return self.background(lambda report: cv.test(recipe, corpus, report, baseline=baseline), progress)

    def train_all(self, progress: Progress = silent) -> Tagger:
        """A tagger trained on everything. Raises `RuleError` if the saved rules are broken. Background."""
        cv, recipe = self._final(progress)
        is_same = cv is self.cv and recipe is self.recipe and not self.scored
        return Tagger.of(self.background(self._on_everything if is_same else partial(cv.train, recipe), progress))
