"""A round: the result of one retrain, and the queries on it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...engine.corpus.scoring import NothingToScoreError
from ...engine.model.entity import Entity
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.readers import ReadOptions
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.tagger import Tagger
from ...engine.training.learner import can_fit
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Pattern
from ..analysis.reasons import Reasons, why_tag
from ..analysis.rule_table import RuleRow, rule_table, without
from ..analysis.searched_text import Search
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.fold import Fold
from ..evaluation.results import Result
from ..evaluation.significance import Difference
from ..labelling.checking import Checker
from ..labelling.coverage import Coverage, coverage
from ..labelling.found import Found, found_phrases
from ..project.rule_files import Rules
from .scheduler import Rank, Scheduler
from .snapshot import Snapshot

T = TypeVar("T")
_NOTHING_TO_LEARN = "there is nothing to learn from yet: label a sentence, or write a `prefer` or `always` rule"


@dataclass(frozen=True, eq=False)
class Round:
    """One retrain with `rules`, by `recipe`. Get it from `Workbench.round`.

    `scored` is the result on one fold. It is None while nothing can be scored, and then `result`, and each call that
    needs one, raises `NothingToScoreError`. `problems` are those of the saved rules, if `rules` had to be earlier ones;
    if not, `files` are their contents. With `all_folds`, the errors of all folds are shown.

    Every call is slow and belongs on a worker thread. Once the rules, labels or fold have changed, each
    raises `Cancelled`, even if it is under way: ask the next round. Those marked "background"
    run one at a time, and step aside for a retrain and for `try_text`; `warm_up` and `score_unread` step
    aside for all.
    """

    rules: Rules
    files: dict[str, bytes]
    recipe: Recipe
    scored: Result | None
    all_folds: bool
    problems: tuple[Diagnostic, ...]
    snapshot: Snapshot
    _scheduler: Scheduler
    _generation: int
    _removals: dict[str, Difference] = field(default_factory=dict)
    _unscored: list[Result] = field(default_factory=list)
    _models: Memo = field(default_factory=lambda: Memo(3))

    @property
    def result(self) -> Result:
        if self.scored is None:
            raise NothingToScoreError(self.cv.why_unscored)
        return self.scored

    @property
    def awaits_folds(self) -> bool:
        """Whether the headline is that of all folds, and only the open one is trained: see `Workbench.pool`."""
        return self.scored is not None and self.cv.pools and self.scored.pooled is None

    @property
    def shown(self) -> Result | None:
        """The result of the folds whose errors are shown."""
        return self.scored and ((self.all_folds and self.scored.pooled) or self.scored)

    @property
    def listed(self) -> Result | None:
        """The result whose errors are shown."""
        return self.shown.listed if self.shown else next(iter(self._unscored), None)

    @property
    def is_current(self) -> bool:
        """Whether the rules, labels and fold are still as they were."""
        return self._generation == self._scheduler.generation

    @property
    def cv(self) -> CrossValidation:
        return self.snapshot.cv

    def _run(self, work: Callable[[Progress], T], progress: Progress, rank: Rank = Rank.ALONGSIDE) -> T:
        return self._scheduler.run(self._generation, rank, work, progress)

    def foreground(self, work: Callable[[Progress], T], progress: Progress = silent) -> T:
        """Call `work` with a progress callback that stops it when this round is over."""
        return self._run(work, progress, Rank.FOREGROUND)

    def background(self, work: Callable[[Progress], T], progress: Progress = silent) -> T:
        """The same, but `work` is also stopped for foreground work, and then called again."""
        return self._run(work, progress, Rank.BACKGROUND)

    @property
    def _can_fit(self) -> bool:
        return can_fit(self.cv.dataset, self.recipe)

    def _trained(self, progress: Progress, fold: Fold | None = None) -> Model:
        """On everything, or on what the fold leaves."""
        if not self._can_fit:
            raise RulewrightError(_NOTHING_TO_LEARN)
        fold = fold or self.cv.splits.everything
        return self._models.get(fold, lambda: self.cv.train(self.recipe, progress, fold))

    def _tagger(self, progress: Progress) -> Model:
        fold = self.scored and self.scored.folds[0]
        return self._trained(progress) if fold is None else self.cv.fitted(self.recipe, fold, progress).tagger

    @property
    def _baseline(self) -> Recipe | None:
        """The recipe before the last edit."""
        return self.scored and self.scored.earlier and self.scored.earlier.recipe

    def _final(self, progress: Progress) -> tuple[CrossValidation, Recipe]:
        """For a model to keep: all labels so far, and the encoder and the distilling that the settings ask for."""
        if self.problems:
            raise RuleError(self.problems)
        snapshot = self.snapshot.current_for(self.rules.own, progress)
        config = snapshot.project.config
        if not can_fit(snapshot.cv.dataset, self.recipe):
            raise RulewrightError(_NOTHING_TO_LEARN)
        recipe = snapshot.recipe(self.rules.recipe, config.encoder)
        return snapshot.cv, replace(recipe, distil=True) if config.distil else recipe

    def options_for(self, paths: Sequence[Path]) -> ReadOptions:
        """How to read the corpus's files, or else raw text."""
        config = self.snapshot.project.config
        options = config.read_options(self.recipe.rules)
        return options if paths == config.corpus else config.raw_options(options)

    def warm_up(self, progress: Progress = silent) -> None:
        """If the result came from the cache, train its models, so that what follows is quick. Background."""
        for fold in self.shown.folds if self.shown else ():
            self._run(partial(self.cv.fitted, self.recipe, fold), progress, Rank.IDLE)

    def list_unscored(self, progress: Progress = silent, earlier: Result | None = None) -> None:
        """Before there is a score, find the errors in the labelled sentences, which are then `listed`. Background."""
        if not self.listed and (cv := self.cv.for_errors).can_score:
            result = self._run(partial(cv.evaluate, self.recipe, None), progress, Rank.IDLE)
            self._unscored.append(result.compared_with(earlier))

    def model(self, progress: Progress = silent) -> Model | None:
        """The recipe's model, trained on everything. None while there is no label and no rule that gives one."""
        return self._run(self._trained, progress) if self._can_fit else None

    def _search(self, progress: Progress) -> Search:
        return self.snapshot.data.search(self.recipe, progress)

    def coverage(self, progress: Progress = silent) -> Coverage:
        """How much of the corpus and the raw sample the rules label, and where they disagree."""
        # The sentences labelled here were drawn from those two, and would count twice.
        labelled = range(len(self.snapshot.corrected.corpus), len(self.cv.corpus))
        return self._run(lambda report: coverage(self._search(report), self.recipe.rules, labelled), progress)

    def found_phrases(self, progress: Progress = silent) -> list[Found]:
        """What models label in the raw text beyond the rules, commonest first. It flatters no score."""
        if (raw := self.cv.dataset.raw) is None or not self._can_fit:
            return []

        def work(report: Progress) -> list[Found]:
            models = ((self._trained(report, half), half.training) for half in self.cv.splits.halves)
            search = Search(raw, lambda: self.snapshot.data.tokenizer, rules=self.recipe.rules)
            return found_phrases(models, search, self.snapshot.data.stored.rejected, report)

        return self._run(work, progress)

    def checker(self, rule: str | None = None, label: str | None = None, progress: Progress = silent) -> Checker:
        """For a check of the precision of a rule, or else of the model, in the raw text; perhaps for one label."""
        if (raw := self.cv.dataset.raw) is None:
            raise RulewrightError("hits are checked in raw text, and this project has none")
        store, seed = self.snapshot.store, self.snapshot.project.config.seed
        return self._run(lambda report: Checker(store, self._trained(report), raw, rule, label, seed), progress)

    def tag(self, text: str, progress: Progress = silent) -> list[Entity]:
        """What the fold's tagger finds in a typed text."""
        return self._run(lambda report: self._tagger(report).tag(text), progress)

    def explain(self, start: int, end: int | None = None, progress: Progress = silent) -> Reasons:
        """Why a token got its tag; given an error's bounds, the token where it first went wrong."""
        return self._run(
            lambda report: why_tag(self.cv.for_errors, self.listed or self.result, start, end, report), progress
        )

    def rule_table(self, progress: Progress = silent) -> list[RuleRow]:
        """The user's rules with their hits, labels, weights and flags."""

        def work(report: Progress) -> list[RuleRow]:
            tagger = self._tagger(report) if self._can_fit else None
            return rule_table(self.rules.own, self.recipe, self._search(report), self.listed, tagger, self._removals)

        return self._run(work, progress)

    def try_text(self, text: str, progress: Progress = silent) -> Result:
        """What saving this text would give, with the change if it has the same tokens. Raises `RuleError` if broken."""
        rules = self.snapshot.rule_files.check(text).sound()
        recipe = self.snapshot.recipe(rules.recipe, self.recipe.encoder)

        def work(report: Progress) -> Result:
            cv = self.snapshot.current_for(rules.own, report).cv
            return cv.evaluate(recipe, self.result.folds, report).compared_with(self.result)

        return self.foreground(work, progress)

    def try_without(self, patterns: Sequence[Pattern], progress: Progress = silent) -> Result:
        """The result with these patterns off. For just one, `rule_table` shows the change too. Background."""
        recipe, now = without(self.recipe, patterns), self.shown or self.result
        tried = self.background(partial(self.cv.evaluate, recipe, now.folds), progress).compared_with(now)
        if len(patterns) == 1 and tried.change:
            self._removals[patterns[0].name] = tried.change.difference
        return tried

    def cross_validate(
        self, folds: Iterable[int] | None = None, progress: Progress = silent, with_change: bool = False
    ) -> Result:
        """The pooled result of these folds, by default all. Background.

        Scores alone leave a fold unread. To show its errors, or suggestions made from them, `mark_read` it.
        """
        folds = None if folds is None else list(folds)
        baseline = self._baseline if with_change else None
        return self.background(partial(self.cv.compare, baseline, self.result.recipe, folds), progress)

    def score_unread(self, progress: Progress = silent) -> Result | None:
        """The unread folds' result, with the last edit's change there. None if all are read. Background."""
        if not self.scored:
            return None

        def work(report: Progress) -> Result | None:
            with suppress(RulewrightError):
                self.snapshot.read_folds.refresh()
            folds = self.snapshot.read_folds.unread
            return self.cv.compare(self._baseline, self.recipe, folds, report) if folds else None

        return self._run(work, progress, Rank.IDLE)

    def score_test(self, progress: Progress = silent) -> Result:
        """Train on everything and score the project's test set, which nothing else reads. Background."""
        (cv, recipe), corpus = self._final(progress), self.snapshot.project.read_test(self.rules.own).corpus
        baseline = self._baseline if recipe is self.recipe else None
        return self.background(lambda report: cv.test(recipe, corpus, report, baseline=baseline), progress)

    def train_all(self, progress: Progress = silent) -> Tagger:
        """A tagger trained on everything. Raises `RuleError` if the saved rules are broken. Background."""
        cv, recipe = self._final(progress)
        return Tagger.of(self.background(partial(cv.train, recipe, to_keep=True), progress))
