"""The work of one retrain: which rules and which recipe to train with, and the fold's result."""

import time
from dataclasses import dataclass, field, replace

from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Location
from ..evaluation.results import Result
from ..project.rule_files import Rules
from .encoding import Encoding
from .round import Round
from .scheduler import Scheduler
from .snapshot import Snapshot


@dataclass(frozen=True)
class Retraining:
    """The workbench's state when the retrain was asked for.

    `earlier` is the round before, and `judged` the last result with a headline. Unless it `waits` for them,
    other folds that are slow to train are left for later.
    """

    snapshot: Snapshot
    fold: int
    all_folds: bool | None
    earlier: Round | None
    judged: Result | None
    encoding: Encoding
    scheduler: Scheduler
    generation: int
    waits: bool
    began: float = field(default_factory=time.perf_counter)

    def last_sound(self) -> Rules:
        earlier, rule_files = self.earlier, self.snapshot.rule_files
        return earlier.rules if earlier and earlier.rules.base is rule_files.base else rule_files.last_sound()

    def recipe(self, snapshot: Snapshot, rules: Rules) -> Recipe:
        """With the project's encoder only if the text is encoded."""
        encoder = snapshot.project.config.encoder
        is_ready = encoder and self.encoding.finds(encoder, snapshot.to_encode(rules.recipe))
        return snapshot.recipe(rules.recipe, encoder if is_ready else None)

    def run(self, saved: Rules, progress: Progress) -> Round:
        """The round of the saved rules or, if they are broken, that of the last sound ones."""
        problems = saved.problems
        if not problems:
            try:
                return self._train(saved, self.snapshot.rule_files.files(saved), (), progress)
            except RuleError as error:
                problems = error.diagnostics
            except RulewrightError as error:
                problems = (Diagnostic(Location(str(self.snapshot.project.rules_path)), str(error)),)
        return self._train(self.last_sound(), {}, problems, progress)

    def _train(
        self, rules: Rules, files: dict[str, bytes], problems: tuple[Diagnostic, ...], progress: Progress
    ) -> Round:
        snapshot = self.snapshot.current_for(rules.own, progress)
        cv, recipe, result = snapshot.cv, self.recipe(snapshot, rules), None
        if cv.can_score:
            cv.set_focus(self.fold, recipe)
            pooled = cv.evaluate(recipe, None, progress) if cv.pools and (self.waits or cv.is_quick(recipe)) else None
            result, seconds = cv.evaluate(recipe, [self.fold], progress), time.perf_counter() - self.began
            result = replace(result, pooled=pooled, problems=problems, seconds=seconds).compared_with(self.judged)
        all_folds = cv.is_scant if self.all_folds is None else self.all_folds and cv.pools
        made = Round(rules, files, recipe, result, all_folds, problems, snapshot, self.scheduler, self.generation)
        if result is None:
            made.model(progress)
        return made
