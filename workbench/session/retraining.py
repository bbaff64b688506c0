"""The loop of an open project: from the saved rules to a round, and from that to the history."""

import re
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Cancelled, Progress, silent
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Location
from ..evaluation.results import Result
from ..project.project import Project
from ..project.rule_files import Rules
from ..support.file_stamps import Stamps, stamps_of
from ..support.time_left import with_time_left
from .encoding import Encoding
from .open_project import OpenProject
from .round import Round
from .snapshot import Snapshot

_FIGURES = re.compile(r"\d[\d,]*")


class Retraining(OpenProject):
    """The part of a `Workbench` that trains."""

    def __init__(self, project: Project, *, read_only: bool = False, progress: Progress = silent) -> None:
        super().__init__(project, read_only=read_only, progress=progress)
        #: Whether rounds show the errors of all folds, which then count as read. With None, a small project does.
        self.all_folds: bool | None = False
        self._round: Round | None = None
        # The last result that had a headline, which the next is compared with.
        self._judged: Result | None = None
        self._unrecorded: deque[Round] = deque()
        self._rule_stamps: Stamps = {}
        self._encoding = Encoding()

    def close(self) -> None:
        self.record()
        super().close()

    @property
    def round(self) -> Round:
        """The latest retrain: explain it, try changes to it, run it on other folds."""
        if self._round is None:
            raise RulewrightError("nothing has been trained yet")
        return self._round

    @property
    def result(self) -> Result | None:
        """The latest retrain's, which stays while the next runs: see `round.is_current`."""
        return self._round and self._round.scored

    def check(self, text: str) -> Rules:
        """The diagnostics of a text of `main.rules`, and what is sound in it. Slower with long word lists."""
        return self.snapshot.rule_files.check(text)

    def changed_rule_files(self) -> list[Path]:
        """Included files and lists that have changed since the last `retrain`, which will read them again."""
        stamps = self._rule_stamps
        now = stamps_of(stamps)
        return [path for path in stamps if now.get(path) != stamps[path]]

    # The encoder

    def _to_encode(self) -> list[Corpus]:
        return self.snapshot.to_encode(self._round.recipe if self._round else self.snapshot.rule_files.base)

    @property
    def needs_encoding(self) -> bool:
        """Whether the project has an encoder that the latest retrain had to do without: see `encode`."""
        encoder = self.project.config.encoder
        return bool(encoder) and not self._encoding.has(encoder, self._to_encode())

    def encode(self, progress: Progress = silent) -> None:
        """Encode the text, so that each later `retrain` uses the encoder. Until then they give the plain model.

        No save or retrain stops it, and after `progress` has, it resumes. Raises `EncoderError` if the encoder
        cannot be had.
        """
        timed = with_time_left(progress)

        def report(stage: str, done: float | None) -> None:
            if self._closed.is_set() or self.project.config.encoder != encoder:
                raise Cancelled
            timed(stage, done)

        if encoder := self.project.config.encoder:
            self._encoding.encode(encoder, self.snapshot.to_encode(self.check(self.file.text).recipe), report)

    # Training

    def switch_fold(self, fold: int) -> None:
        with self._state:
            self.cv.fold(fold)
            self.fold, self._judged = fold, None
            self._scheduler.supersede()
            if not self.read_only:
                with self._noting_failure():
                    self.project.keep_place({"fold": fold})

    def _last_sound(self, snapshot: Snapshot) -> Rules:
        earlier, rule_files = self._round, snapshot.rule_files
        return earlier.rules if earlier and earlier.rules.base is rule_files.base else rule_files.last_sound()

    def _recipe(self, snapshot: Snapshot, rules: Rules) -> Recipe:
        """With the project's encoder only if the text is encoded."""
        encoder = snapshot.project.config.encoder
        is_ready = encoder and self._encoding.finds(encoder, snapshot.to_encode(rules.recipe))
        return snapshot.recipe(rules.recipe, encoder if is_ready else None)

    def prepare(self, rules: Rules) -> None:
        """Match rules that are not saved yet, so that their retrain need not. Slow."""
        # The retrain will report what is wrong.
        with suppress(RulewrightError):
            self.cv.fold(self.fold).key(rules.recipe)

    def retrain(self, progress: Progress = silent, waits: bool = True) -> Result | None:
        """Train on the saved rules and score the fold, which then counts as read. None unless `can_score`.

        The result has the `change` from the one before, if that had the same fold and labels. With broken
        rules it is the result of the last sound ones, and has `problems`. Unless it `waits`, it leaves the
        history to `record`, and other folds that are slow to train to `pool`.
        """
        with self._state:
            self._scheduler.supersede()
            snapshot, fold, text, generation = self.snapshot, self.fold, self.file.text, self._scheduler.generation
        began = time.perf_counter()

        def train(rules: Rules, problems: tuple[Diagnostic, ...], report: Progress) -> Round:
            files = {} if problems else snapshot.rule_files.files(rules)
            current = snapshot.current_for(rules.own, report)
            cv, recipe, result = current.cv, self._recipe(current, rules), None
            if cv.can_score:
                cv.set_focus(fold, recipe)
                pooled = cv.evaluate(recipe, None, report) if cv.pools and (waits or cv.is_quick(recipe)) else None
                result, seconds = cv.evaluate(recipe, [fold], report), time.perf_counter() - began
                result = replace(result, pooled=pooled, problems=problems, seconds=seconds).compared_with(self._judged)
            all_folds = cv.is_scant if self.all_folds is None else self.all_folds and cv.pools
            made = Round(rules, files, recipe, result, all_folds, problems, current, self._scheduler, generation)
            if result is None:
                made.model(report)
            return made

        def work(report: Progress) -> Round:
            saved = snapshot.rule_files.check(text)
            self._rule_stamps = stamps_of(path for path in saved.own.files if path != self.file.path.resolve())
            try:
                return train(saved.sound(), (), report)
            except RuleError as error:
                problems = error.diagnostics
            except RulewrightError as error:
                problems = (Diagnostic(Location(str(snapshot.project.rules_path)), str(error)),)
            return train(self._last_sound(snapshot), problems, report)

        result = self._take_round(self._scheduler.foreground(generation, work, progress))
        if waits:
            self.record()
        return result

    def pool(self, progress: Progress = silent) -> Result | None:
        """Finish a round that `awaits_folds`. Background."""
        latest, judged, began = self.round, self._judged, time.perf_counter()
        pooled = latest.cross_validate(None, progress)
        result = replace(latest.result, pooled=pooled, seconds=latest.result.seconds + time.perf_counter() - began)
        return self._take_round(replace(latest, scored=result.compared_with(judged)))

    def record(self) -> None:
        """Write the finished rounds to the history. That waits for the disk, so the screen is painted first."""
        with self._state, self._noting_failure():
            while self._unrecorded:
                made = self._unrecorded.popleft()
                if made.files and not self.read_only:
                    made.snapshot.record(made.files, made.recipe, made.scored, len(made.rules.own.patterns))
        self.cv.keep_states()

    def _take_round(self, made: Round) -> Result | None:
        with self._state:
            if not made.is_current:
                raise Cancelled
            self._take_snapshot(made.snapshot)
            self._round = made
            self.mark_read(made.shown.folds if made.shown else ())
            if not made.awaits_folds:
                self._judged = made.scored
                self._unrecorded.append(made)
        return made.scored

    def _take_snapshot(self, new: Snapshot) -> None:
        old, self.snapshot = self.snapshot, new
        if new is not old and not self.read_only:
            new.keep_folds()
        if new.text.options != old.text.options and (new.text.reading is not old.text.reading or new.text.sample):
            self._notices.append("the rules now cut text otherwise, so the corpus was cut into tokens anew")
            self._notices += new.warnings(is_new=True)
        elif new is not old:
            # Counts change with every labelled sentence, which does not make a warning news.
            said = {_FIGURES.sub("", warning) for warning in old.score_warnings}
            self._notices += [warning for warning in new.score_warnings if _FIGURES.sub("", warning) not in said]

    def mark_read(self, folds: Iterable[int]) -> None:
        """Say that the user has seen these folds' errors, or suggestions made from them."""
        with self._state, self._noting_failure():
            self.snapshot.read_folds.mark(folds, save=not self.read_only)
