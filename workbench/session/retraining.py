"""The work of one retrain: which rules and which recipe to train with, and the fold's result."""

import time
from dataclasses import dataclass, field, replace

from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Location
from ..project.rule_files import Rules
from .encoding import Encoding
from .round import Round
from .scheduler import Scheduler
from .snapshot import Snapshot


@dataclass(frozen=True)
class Retraining:
    """The workbench's state when the retrain was asked for. `earlier` is the round before."""

    snapshot: Snapshot
    fold: int
    earlier: Round | None
    encoding: Encoding
    scheduler: Scheduler
    generation: int
    began: float = field(default_factory=time.perf_counter)

    def last_sound(self) -> Rules:
        earlier, rule_files = self.earlier, self.snapshot.rule_files
        return earlier.rules if earlier and earlier.rules.base is rule_files.base else rule_files.last_sound()

    def recipe(self, snapshot: Snapshot, rules: Rules) -> Recipe:
        """With the project's encoder only if the text is encoded."""
        encoder = snapshot.project.config.encoder
        is_ready = encoder and self.encoding.finds(encoder, snapshot.to_encode(rules.recipe))
        return snapshot.recipe(rules.recipe, encoder if is_ready else None)

    def run(self, saved: Rules, progress: Progress) -> tuple[Round, dict[str, bytes]]:
        """The round of the saved rules, and their files. If they are broken, that of the last sound ones, and none."""
        problems = saved.problems
        if not problems:
            try:
                files = self.snapshot.rule_files.files(saved)
                return self._train(saved, (), progress), files
            except RuleError as error:
                problems = error.diagnostics
            except RulewrightError as error:
                problems = (Diagnostic(Location(str(self.snapshot.project.rules_path)), str(error)),)
        return self._train(self.last_sound(), problems, progress), {}

    def _train(self, rules: Rules, problems: tuple[Diagnostic, ...], progress: Progress) -> Round:
        snapshot = self.snapshot.current_for(rules.own, progress)
        cv, recipe, result = snapshot.cv, self.recipe(snapshot, rules), None
        if cv.can_score:
            cv.set_focus(self.fold)
            result = cv.evaluate_open(recipe, self.fold, progress)
            result = replace(result, problems=problems, seconds=time.perf_counter() - self.began)
            before = self.earlier and self.earlier.scored
            result = result.compared_with(before) if before and result.comparable(before) else result
        made = Round(rules, recipe, result, problems, snapshot, self.scheduler, self.generation)
        if result is None:
            made.model(progress)
        return made
