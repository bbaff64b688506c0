"""The watcher: notices files that other programs have changed, and takes them in."""

from pathlib import Path

from ...engine.support.progress import Progress
from ..support.file_stamps import Stamps, stamps_of
from .buffer import Buffer
from .editing import Editing

# Corpus folders may hold thousands of files, so they are looked at only on every so many calls of `look`.
_CORPUS_EVERY = 4


class Watcher:
    def __init__(self, editing: Editing) -> None:
        self._session, self._editing, self._panel = editing.session, editing, editing.panel
        self._bench = editing.session.bench
        self._looks = 0
        self._last_read: Stamps = {}
        self._last_complaint = ""

    def look(self) -> None:
        bench, jobs, buffers = self._bench, self._session.jobs, list(self._panel.buffers)
        if jobs.busy("watch", "reload"):
            return
        self._looks += 1
        with_corpus = self._looks % _CORPUS_EVERY == 0

        def work(progress: Progress) -> tuple[list[Buffer], list[Path], list[Path]]:
            sources = bench.snapshot.changed_files() if with_corpus else []
            changed = [buffer for buffer in buffers if buffer.file.changed_on_disk()]
            return changed, bench.changed_rule_files(), sources

        jobs.start("watch", work, lambda found: self._react(*found), failed=self._complain_once)

    def _complain_once(self, error: Exception) -> None:
        if str(error) != self._last_complaint:
            self._session.complain(error)
        self._last_complaint = str(error)

    def _take_in(self, changed: list[Buffer]) -> None:
        # Asked again, because a save may have come between.
        changed = [buffer for buffer in changed if buffer.file.changed_on_disk()]
        for buffer in changed:
            if buffer.unsaved and not buffer.conflict:
                buffer.conflict = True
                self._panel.show_state()
                self._session.warn(
                    f"{buffer.name} changed on disk. Your unsaved text is kept; saving will ask which to use."
                )
        if untouched := [buffer for buffer in changed if not buffer.unsaved]:
            self._editing.reload(*untouched)

    def _react(self, changed: list[Buffer], included: list[Path], sources: list[Path]) -> None:
        session = self._session
        self._take_in(changed)
        if sources and not session.jobs.busy("reload") and (stamps := stamps_of(sources)) != self._last_read:
            # If they cannot be read, they are not tried again until they change.
            self._last_read = stamps
            name = sources[0].name
            session.jobs.start(
                "reload", self._bench.reload, lambda _: self._reloaded(name), f"Reading {name}", self._complain_once
            )
        elif included and not session.training and self._bench.changed_rule_files():
            session.say(f"{included[0].name} changed on disk.")
            self._panel.preview(recheck=True)
            session.retrain()

    def _reloaded(self, name: str) -> None:
        self._last_complaint = ""
        self._session.start_over(f"{name} changed on disk, so the project was read again.")
