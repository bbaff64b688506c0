"""An open project: its lock, its files and settings, and the latest snapshot of them."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

from ...engine.corpus import Corpus
from ...engine.encoders import open_encoder
from ...engine.support.progress import Progress, silent
from ...engine.support.storage import WriteError
from ...grammar.support.errors import RulewrightError
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..labelling.store import LabelStore
from ..project.config import write_config
from ..project.edited_file import EditedFile
from ..project.history import History
from ..project.project import Project
from ..support.file_stamps import stamps_of
from .project_text import ProjectText
from .scheduler import Scheduler
from .snapshot import Snapshot


class ReadOnlyError(RulewrightError):
    """The workbench was opened without saving."""


class OpenProject:
    """What a `Workbench` has before it trains anything."""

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
        self._closed = threading.Event()
        try:
            # The project may have been relabelled since this object was made.
            project = replace(
                project, config=project.config.with_labels(Project.open(project.folder).config.read.labels)
            )
            if not self.read_only:
                project.sweep()
            self.history = History(project.history_folder)
            #: `main.rules`: its saved `text`, `changed_on_disk()`, `reload()`, `keep_draft()` and `draft()`.
            self.file = EditedFile(project.rules_path, None if self.read_only else project.draft_path)
            self._notices += self.history.warnings
            #: The labels made in the workbench. Each `retrain` takes in those that are new.
            self.labels = LabelStore(project.labels_folder, self.read_only)
            self._adopt(self._load(project, progress), project.place().get("fold"))
        except BaseException:
            if self._lock:
                self._lock.release()
            raise

    def _load(self, project: Project, progress: Progress, text: ProjectText | None = None) -> Snapshot:
        return Snapshot.load(project, self._cache, self.history, self.labels, progress, text)

    def _adopt(self, snapshot: Snapshot, fold: object) -> None:
        with self._state:
            self.snapshot = snapshot
            self.fold = fold if type(fold) is int and 0 <= fold < len(snapshot.cv.folds) else 0
            self._scheduler.supersede()
        if not self.read_only:
            snapshot.keep_folds()
        latest = self.history.last_trained
        if latest and latest.scores and latest.corpus != snapshot.corpus_name:
            self._notices.append("the corpus has changed, so earlier scores cannot be compared with new ones")
        self._notices += snapshot.project.nesting_notices(snapshot.text.reading)
        # Mentions that were set aside are news only the first time.
        self._notices += snapshot.warnings(is_new=not latest or latest.corpus != snapshot.corpus_name)

    def close(self) -> None:
        """Stop all work, finish writing the cache, and unlock the project."""
        self._closed.set()
        self._scheduler.supersede()
        self._scheduler.wait_until_done(5)
        self.cv.keep_states(now=True)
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
        self._adopt(self._load(Project.open(self.project.folder), progress), self.fold)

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
        new = self._load(project, progress, old.text if keeps_text else None)
        if "raw" in changes and new.text.raw_problem:
            raise new.text.raw_problem
        with self._changing():
            write_config(project.config_path, project.config)
            self._adopt(replace(new, stamps=new.stamps | stamps_of([project.config_path])), self.fold)
