"""The watcher: notices files that other programs have changed, and takes them in."""

from pathlib import Path

from ...engine.support.progress import Progress
from ..support.file_stamps import Stamps, stamps_of
from .buffer import Buffer
from .editing import Editing
from .flows import flow

# Corpus folders may hold thousands of files, so they are looked at only on every so many calls of `look`.
_CORPUS_EVERY = 4


class Watcher:
    def __init__(self, editing: Editing) -> None:
        self._session, self._editing, self._panel = editing.session, editing, editing.panel
        self._bench = editing.session.bench
        self._looks = 0
        self._last_read: Stamps = {}

    @flow
    async def look(self) -> None:
        session, bench, buffers = self._session, self._bench, list(self._panel.buffers)
        if session.jobs.busy("watch", "reload"):
            return
        self._looks += 1

        def work(_: Progress) -> tuple[list[Buffer], list[Path], list[Path]]:
            sources = [] if self._looks % _CORPUS_EVERY else bench.snapshot.changed_files()
            changed = [buffer for buffer in buffers if buffer.file.changed_on_disk()]
            return changed, bench.changed_rule_files(), sources

        with session.complaining_once():
            changed, included, sources = await session.jobs.run("watch", work)
            self._take_in(changed)
            if sources and not session.jobs.busy("reload") and (stamps := stamps_of(sources)) != self._last_read:
                # If they cannot be read, they are not tried again until they change.
                self._last_read = stamps
                await session.jobs.run("reload", bench.reload, f"Reading {sources[0].name}")
                session.start_over(f"{sources[0].name} changed on disk, so the project was read again.")
            elif included and not session.training and bench.changed_rule_files():
                session.say(f"{included[0].name} changed on disk.")
                self._panel.preview(recheck=True)
                session.retrain()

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
