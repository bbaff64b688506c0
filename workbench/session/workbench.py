"""The `Workbench`: edit, retrain and judge, as a plain object with no user interface."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from ...engine.corpus import Corpus
from ...engine.matching import Mismatch, why_not
from ...engine.support.progress import Progress, silent
from ...engine.support.storage import WriteError
from ...grammar.loader.loading import parse_pattern
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Location, Pattern, RuleSet
from ..analysis.concordance import Concordance
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Result
from ..export.rules import export_rules
from ..project.corrections import Correction, make_correction, read_corrections, write_corrections
from ..project.edited_file import ChangedOnDiskError, EditedFile
from ..project.history import Entry, History
from ..project.project import Project
from ..project.rule_files import Rules
from ..support.file_stamps import Stamps, stamps_of
from .round import Round
from .scheduler import Scheduler
from .snapshot import Snapshot


class ReadOnlyError(RulewrightError):
    """The workbench was opened without saving."""


class Workbench:
    """An open project. Close it, or use it in a `with` block.

    Opening, `reload`, `retrain`, `export` and the calls of `round` are slow, and belong on a worker thread;
    the rest take milliseconds. Any thread may call at any time. `save`, `retrain`, `switch_fold` and all else
    that changes the rules or labels make the slow calls then running raise `Cancelled`, so
    whatever returns is current. After such a change, call `retrain`.

    Opening raises `ProjectLockedError` if another workbench has the project; `read_only` opens it all the
    same, and writes nothing. A read-only folder opens that way by itself. Folds count from 0.
    """

    def __init__(self, project: Project, *, read_only: bool = False, progress: Progress = silent) -> None:
        self._notices: list[str] = []
        self._lock = None
        try:
            self._lock = None if read_only else project.lock()
        except WriteError as error:
            self._notices.append(f"{error}; the project is open without saving")
        self.read_only = self._lock is None
        self._scheduler, self._state = Scheduler(), threading.RLock()
        self._cache = Cache(project.cache_folder, writable=not self.read_only)
        self._round: Round | None = None
        self._rule_stamps: Stamps = {}
        try:
            if not self.read_only:
                project.sweep()
            self.history = History(project.history_folder)
            #: `main.rules`: its saved `text`, `changed_on_disk()`, `reload()`, `keep_draft()` and `draft()`.
            self.file = EditedFile(project.rules_path, None if self.read_only else project.local_folder / "draft.json")
            self._notices += self.history.warnings
            self._adopt(Snapshot.load(project, self._cache, self.history, progress), project.place().get("fold"))
        except BaseException:
            if self._lock:
                self._lock.release()
            raise

    def _adopt(self, snapshot: Snapshot, fold: object) -> None:
        with self._state:
            self.snapshot = snapshot
            self.fold = fold if type(fold) is int and 0 <= fold < len(snapshot.cv.folds) else 0
            self._scheduler.supersede()
        latest = next((entry for entry in reversed(self.history.entries) if entry.scores), None)
        if latest and latest.corpus != snapshot.corpus_name:
            self._notices.append("the corpus has changed, so earlier scores cannot be compared with new ones")
        # Mentions that were set aside are news only the first time.
        self._notices += snapshot.warnings(is_new=not latest or latest.corpus != snapshot.corpus_name)

    def close(self) -> None:
        """Stop all work, finish writing the cache, and unlock the project."""
        self._scheduler.supersede()
        self._scheduler.wait_until_done(5)
        self.cv.keep_states(now=True)
        self._cache.close()
        with self._state:
            self.read_only = True
            if self._lock:
                self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def materials(self) -> Snapshot:
        """The first release's name for `snapshot`."""
        return self.snapshot

    @property
    def project(self) -> Project:
        return self.snapshot.project

    @property
    def cv(self) -> CrossValidation:
        return self.snapshot.cv

    @property
    def corpus(self) -> Corpus:
        """The whole corpus, under its corrections."""
        return self.cv.corpus

    @property
    def round(self) -> Round:
        """The latest retrain: explain it, try changes to it, run it on other folds."""
        if self._round is None:
            raise RulewrightError("nothing has been trained yet")
        return self._round

    @property
    def result(self) -> Result | None:
        """The latest retrain's, which stays while the next runs: see `round.is_current`."""
        return self._round and self._round.result

    def take_notices(self) -> list[str]:
        """Warnings that have not been shown yet."""
        with self._state:
            notices, self._notices = self._notices, []
        return notices

    @contextmanager
    def _changing(self) -> Iterator[None]:
        if self.read_only:
            raise ReadOnlyError(f"{self.project.folder} is open without saving, so nothing was written")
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

    # Editing

    def check(self, text: str) -> Rules:
        """The diagnostics of a text of `main.rules`, and what is sound in it. Slower with long word lists."""
        return self.snapshot.rule_files.check(text)

    def save(self, text: str, overwrite: bool = False) -> None:
        """Write `main.rules`, even if broken.

        Raises `ChangedOnDiskError` if another program changed the file; with `overwrite`, that version goes
        into the history. Raises `WriteError` or `ReadOnlyError` with the old file intact.
        """
        with self._changing():
            if overwrite and self.file.changed_on_disk():
                self.snapshot.rule_files.keep(self.file.text_on_disk(), "changed by another program, then overwritten")
            self.file.save(text, overwrite)

    def switch(self, pattern: Pattern, enabled: bool) -> None:
        """Switch a pattern off or on in its file. Save the editor's text first; take `file.text` after."""
        with self._changing():
            self.snapshot.rule_files.switch(pattern, enabled, self.file)

    def restore(self, entry: Entry, unsaved: str | None = None) -> None:
        """Bring back an entry of the history. What it replaces goes into the history, `unsaved` text too."""
        with self._changing():
            self._notices += self.snapshot.rule_files.restore(entry, self.file, unsaved)

    def changed_rule_files(self) -> list[Path]:
        """Included files and lists that have changed since the last `retrain`, which will read them again."""
        stamps = self._rule_stamps
        now = stamps_of(stamps)
        return [path for path in stamps if now.get(path) != stamps[path]]

    def reload(self, progress: Progress = silent) -> None:
        """Read the settings, corpus and corrections again, as when `snapshot.changed_files()` names any."""
        self._adopt(Snapshot.load(Project.open(self.project.folder), self._cache, self.history, progress), self.fold)

    # Gold labels

    def correct(self, start: int, end: int, label: str | None) -> Correction:
        """Make these tokens one gold span or, with None, no entity. Gold spans that they touch go."""
        with self._changing():
            correction = make_correction(self.corpus, start, end, label)
            self._set_corrections([*self.snapshot.corrections, correction])
        return correction

    def undo_correction(self, correction: Correction | None = None) -> Correction:
        """Take back one of `snapshot.corrections`, by default the latest."""
        with self._changing():
            kept = list(self.snapshot.corrections)
            places = [place for place, other in enumerate(kept) if correction in (None, other)]
            if not places:
                raise RulewrightError("there is no correction to undo")
            undone = kept.pop(places[-1])
            self._set_corrections(kept)
        return undone

    def _set_corrections(self, corrections: list[Correction]) -> None:
        old, path = self.snapshot, self.project.corrections_path
        if read_corrections(path) != old.corrections:
            raise ChangedOnDiskError(f"{path} was changed by another program: reload the project first")
        new = old.with_corrections(corrections)
        write_corrections(path, corrections)
        self.snapshot = new
        self._notices += [warning for warning in new.corrected.warnings if warning not in old.corrected.warnings]

    # Training

    def switch_fold(self, fold: int) -> None:
        with self._state:
            self.cv.fold(fold)
            self.fold = fold
            self._scheduler.supersede()
            if not self.read_only:
                with self._noting_failure():
                    self.project.keep_place({"fold": fold})

    def retrain(self, progress: Progress = silent) -> Result:
        """Train on the saved rules and score the fold, which then counts as read.

        The result has the `change` from the one before, if that had the same fold and labels. With broken
        rules it is the result of the last sound ones, and has `problems`.
        """
        began = time.perf_counter()
        with self._state:
            generation = self._scheduler.supersede()
            snapshot, fold, text, earlier = self.snapshot, self.fold, self.file.text, self._round

        rule_files = snapshot.rule_files

        def validate(rules: Rules, report: Progress) -> tuple[Rules, Snapshot, Result]:
            cut = snapshot.cut_for(rules.own, self._cache, report)
            cut.cv.set_focus(fold)
            return rules, cut, cut.cv.validate(rules.recipe, [fold], report)

        def work(report: Progress) -> tuple[dict[str, bytes], Rules, Snapshot, Result]:
            saved = rule_files.check(text)
            self._rule_stamps = stamps_of(path for path in saved.own.files if path != self.file.path.resolve())
            problems = saved.problems
            if not problems:
                try:
                    return rule_files.files(saved), *validate(saved, report)
                except RuleError as error:
                    problems = error.diagnostics
                except RulewrightError as error:
                    problems = (Diagnostic(Location(str(self.file.path)), str(error)),)
            last = earlier.rules if earlier and earlier.rules.base is rule_files.base else rule_files.last_sound()
            rules, cut, result = validate(last, report)
            return {}, rules, cut, replace(result, problems=problems)

        files, rules, cut, result = self._scheduler.foreground(generation, work, progress)
        result = replace(result, seconds=time.perf_counter() - began)
        if earlier and result.comparable(earlier.result):
            result = result.compared_with(earlier.result)
        with self._state:
            self._scheduler.check(generation)
            self.snapshot = cut
            if cut.cv is not snapshot.cv:
                self._notices.append("'Token =' has changed, so the corpus was cut into tokens anew")
                self._notices += cut.warnings(is_new=True)
                with self._noting_failure():
                    cut.read_folds.take_over(snapshot.read_folds, save=not self.read_only)
            self._round = Round(rules, result, cut, self._scheduler, generation)
            self.mark_read([fold])
            if files and not self.read_only:
                with self._noting_failure():
                    cut.record(files, result, len(rules.own.patterns))
        cut.cv.hold(rules.recipe, fold)
        cut.cv.keep_states()
        return result

    def mark_read(self, folds: Iterable[int]) -> None:
        """Say that the user has seen these folds' errors, or suggestions made from them."""
        with self._state, self._noting_failure():
            self.snapshot.read_folds.mark(folds, save=not self.read_only)

    def export(
        self,
        only_helpful: bool = False,
        figures: bool = False,
        folder: Path | None = None,
        progress: Progress = silent,
    ) -> str:
        """The saved rules as one file's text: see `export_rules`. Raises `RuleError` if they are broken."""
        with self._state:
            generation, snapshot, text = self._scheduler.generation, self.snapshot, self.file.text
        rules = snapshot.rule_files.check(text).sound()
        export = partial(export_rules, rules.own, rules.base, snapshot.cv, heading=snapshot.project.training_note)

        def work(report: Progress) -> str:
            return export(only_helpful=only_helpful, figures=figures, folder=folder, progress=report)

        return self._scheduler.background(generation, work, progress) if only_helpful or figures else work(progress)

    # Asking about patterns: these run the matcher, so call them from a worker thread

    def _pattern(self, pattern: Pattern | str, rules: Rules | None) -> tuple[Pattern, RuleSet]:
        known = (rules or (self._round.rules if self._round else self.check(self.file.text))).recipe.rules
        columns = self.snapshot.rule_files.columns
        return parse_pattern(pattern, known, columns) if isinstance(pattern, str) else pattern, known

    def concordance(self, pattern: Pattern | str, rules: Rules | None = None, only_read: bool = False) -> Concordance:
        """The pattern's hits in the whole corpus, or in the read folds. A bad pattern raises `RuleError`.

        `rules` gives the word classes, for a pattern in unsaved text: see `check`.
        """
        snapshot, result = self.snapshot, self.result
        folds = [snapshot.cv.folds[fold] for fold in snapshot.read_folds.read]
        sentences = np.concatenate([np.zeros(0, np.int32), *folds]) if only_read else None
        return Concordance(snapshot.cv.corpus, *self._pattern(pattern, rules), result, sentences)

    def why_not(self, pattern: Pattern | str, token: int, rules: Rules | None = None) -> Mismatch | None:
        """Where the pattern stopped short of marking this token; None if it does mark it."""
        return why_not(self.corpus, *self._pattern(pattern, rules), token)
