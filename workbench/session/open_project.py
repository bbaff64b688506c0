"""An open project and its loop: from the files to a snapshot, from the saved rules to a round, and to the history."""

import re
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from ...engine.corpus import Corpus
from ...engine.encoders import open_encoder
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Cancelled, Progress, silent
from ...engine.support.storage import WriteError
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.names import USUAL_COLUMNS
from ...grammar.syntax.nodes import Location
from ...grammar.syntax.traversal import attributes_used
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Result
from ..labelling.store import LabelStore
from ..project.config import write_config
from ..project.edited_file import EditedFile
from ..project.history import History
from ..project.project import Project
from ..project.rule_files import Rules
from ..support.file_stamps import Stamps, changed_since, stamps_of
from ..support.time_left import with_time_left
from .encoding import are_encoded, encode_texts
from .round import Round
from .scheduler import Rank, Scheduler
from .snapshot import Snapshot

_FIGURES = re.compile(r"\d[\d,]*")


class ReadOnlyError(RulewrightError):
    """The workbench was opened without saving."""


class OpenProject:
    """The part of a `Workbench` that holds its state: the lock, the latest snapshot and the latest round."""

    def __init__(self, project: Project, *, read_only: bool = False, progress: Progress = silent) -> None:
        #: Whether rounds show the errors of all folds, which then count as read. With None, a small project does.
        self.all_folds: bool | None = False
        self._round: Round | None = None
        # The last result that had a headline, which the next is compared with.
        self._judged: Result | None = None
        self._unrecorded, self._rule_stamps, self._notices = list[Round](), Stamps(), list[str]()
        self._scheduler, self._state, self._is_closed = Scheduler(), threading.RLock(), False
        self._lock = None
        try:
            self._lock = None if read_only else project.lock()
        except WriteError as error:
            self._notices.append(f"{error}; the project is open without saving")
        self.read_only = self._lock is None
        self._cache = Cache(project.cache_folder, writable=not self.read_only)
        try:
            # The project may have been relabelled since this object was made.
            labels = Project.open(project.folder).config.read.labels
            project = replace(project, config=project.config.with_labels(labels))
            if not self.read_only:
                project.sweep()
            self.history = History(project.history_folder)
            #: `main.rules`: its saved `text`, `changed_on_disk()`, `reload()`, `keep_draft()` and `draft()`.
            self.file = EditedFile(project.rules_path, None if self.read_only else project.draft_path)
            self._notices += self.history.warnings
            #: The labels made in the workbench. Each `retrain` takes in those that are new.
            self.labels = LabelStore(project.labels_folder, self.read_only)
            snapshot = Snapshot.load(project, self._cache, self.history, self.labels, progress)
            self._adopt(snapshot, project.place().get("fold"))
        except BaseException:
            if self._lock:
                self._lock.release()
            raise

    def _adopt(self, snapshot: Snapshot, fold: object) -> None:
        """For a snapshot that was read from the files anew."""
        with self._state:
            self.snapshot = snapshot
            self.fold = fold if type(fold) is int and 0 <= fold < len(snapshot.cv.folds) else 0
            self._scheduler.supersede()
        if not self.read_only:
            snapshot.keep_folds()
        latest = self.history.last_trained
        is_new = not latest or latest.corpus != snapshot.corpus_name
        if is_new and latest and latest.scores:
            self._notices.append("the corpus has changed, or is cut otherwise, so earlier scores do not compare")
        self._notices += snapshot.project.nesting_notices(snapshot.text.reading) + snapshot.warnings(is_new)

    def close(self) -> None:
        """Stop all work, finish writing the history and the cache, and unlock the project."""
        self._is_closed = True
        self._scheduler.supersede()
        self.record()
        self._scheduler.wait_until_done(5)
        self.cv.write_cache(now=True)
        self._cache.close()
        with self._state:
            self.read_only = self.labels.read_only = True
            if self._lock:
                self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def project(self) -> Project:
        return self.snapshot.project

    @property
    def cv(self) -> CrossValidation:
        return self.snapshot.cv

    @property
    def corpus(self) -> Corpus:
        """The whole corpus, under its corrections; then the sentences labelled here, and the raw text's sample."""
        return self.snapshot.data.searched.corpus

    @property
    def can_score(self) -> bool:
        """Whether enough text is labelled completely. If not, `retrain` gives a model but no result."""
        return self.cv.can_score

    def take_notices(self) -> list[str]:
        """Warnings that have not been shown yet."""
        with self._state:
            notices, self._notices = self._notices, []
        return notices

    def _refuse_if_read_only(self) -> None:
        if self.read_only:
            raise ReadOnlyError(f"{self.project.folder} is open without saving, so nothing was written")

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self._refuse_if_read_only()
        with self._state:
            yield
            self._scheduler.supersede()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """For bookkeeping, which must not cost the user a result."""
        try:
            yield
        except RulewrightError as error:
            self._notices.append(str(error))

    def reload(self, progress: Progress = silent) -> None:
        """Read the settings, corpus and corrections again, as when `snapshot.changed_files()` names any."""
        project = Project.open(self.project.folder)
        self._adopt(Snapshot.load(project, self._cache, self.history, self.labels, progress), self.fold)

    def configure(self, progress: Progress = silent, **changes: Any) -> None:
        """Change keys of `rulewright.toml`, such as `pack`, `encoder`, `preset` or `raw`. None clears one.

        The project is read with them first, so a value that does not work raises, and changes nothing.
        """
        self._refuse_if_read_only()
        old = self.snapshot
        project = old.project.with_settings(**changes)
        if "encoder" in changes and project.config.encoder:
            open_encoder(project.config.encoder).fetch(progress)
        keeps_text = changes.keys() <= {"pack", "encoder", "preset", "distil", "learner"} and not old.changed_files()
        new = Snapshot.load(project, self._cache, self.history, self.labels, progress, old.text if keeps_text else None)
        if "raw" in changes and new.text.raw_problem:
            raise new.text.raw_problem
        used = {attribute.name for attribute in attributes_used(new.rule_files.base.rules)}
        if "preset" in changes and (lacking := sorted(used.intersection(USUAL_COLUMNS) - {*new.rule_files.columns})):
            raise RulewrightError(f"that preset needs columns that the corpus lacks: {', '.join(lacking)}")
        with self._changing():
            write_config(project.config_path, project.config)
            self._adopt(replace(new, stamps=new.stamps | stamps_of([project.config_path])), self.fold)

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
        return changed_since(self._rule_stamps)

    # The encoder

    @property
    def needs_encoding(self) -> bool:
        """Whether the project has an encoder that the latest retrain had to do without: see `encode`."""
        snapshot, encoder = self.snapshot, self.project.config.encoder
        recipe = self._round.recipe if self._round else snapshot.rule_files.base
        return bool(encoder) and not are_encoded(encoder, snapshot.to_encode(recipe))

    def encode(self, progress: Progress = silent) -> None:
        """Encode the text, so that each later `retrain` uses the encoder. Until then they give the plain model.

        No save or retrain stops it, and after `progress` has, it resumes. Raises `EncoderError` if the encoder
        cannot be had.
        """
        timed = with_time_left(progress)

        def report(stage: str, done: float | None) -> None:
            if self._is_closed or self.project.config.encoder != encoder:
                raise Cancelled
            timed(stage, done)

        if encoder := self.project.config.encoder:
            encode_texts(encoder, self.snapshot.to_encode(self.check(self.file.text).recipe), report)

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
        is_ready = encoder and are_encoded(encoder, snapshot.to_encode(rules.recipe), on_disk=True)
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
            # Showing all cannot be undone, so folds that the user has been sparing stay unread.
            spares = current.read_folds.read and current.read_folds.unread
            all_folds = cv.is_scant and not spares if self.all_folds is None else self.all_folds and cv.pools
            made = Round(rules, files, recipe, result, all_folds, problems, current, self._scheduler, generation)
            if result is None:
                made.model(report)
            return made

        def work(report: Progress) -> Round:
            saved = snapshot.rule_files.check(text)
            self._rule_stamps = saved.stamps
            try:
                return train(saved.sound(), (), report)
            except RuleError as error:
                problems = error.diagnostics
            except RulewrightError as error:
                problems = (Diagnostic(Location(str(snapshot.project.rules_path)), str(error)),)
            return train(self._last_sound(snapshot), problems, report)

        result = self._take_round(self._scheduler.run(generation, Rank.FOREGROUND, work, progress))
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
                made = self._unrecorded.pop(0)
                if made.files and not self.read_only:
                    made.snapshot.record(made.files, made.recipe, made.scored, len(made.rules.own.patterns))
        self.cv.write_cache()

    def _take_round(self, made: Round) -> Result | None:
        with self._state:
            if not made.is_current:
                raise Cancelled
            self._take_snapshot(made.snapshot)
            self._round = made
            self.mark_read(range(len(made.cv.folds)) if made.all_folds else made.shown.folds if made.shown else ())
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
