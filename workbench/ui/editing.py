"""Keeps the editor's text, the draft and `main.rules` in step, so that no version of the rules is ever lost."""

from __future__ import annotations

import os
import shlex
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path

from textual.app import SuspendNotSupported

from ...engine.support.progress import Progress
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Pattern
from ..project.edited_file import ChangedOnDiskError
from ..project.history import Entry
from ..project.rule_files import Rules
from ..support.file_stamps import Stamps, stamps_of
from .dialogs.choice import decide
from .state import Session
from .widgets.editor_panel import EditorPanel
from .widgets.rule_editor import as_edited

_DRAFT_SECONDS = 0.3
# Corpus folders may hold thousands of files, so they are looked at only on every so many calls of `watch`.
_CORPUS_EVERY = 4


def _run_editor(program: str, path: Path) -> str | None:
    """Returns what went wrong, because an exception would leave the screen suspended."""
    # A Ctrl-C is for the editor. Unlike ignoring the signal, a handler is not inherited.
    handler = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        words = [word.strip('"') for word in shlex.split(program, posix=os.name != "nt")]
        subprocess.run([*words, str(path)], check=False)
    except (OSError, ValueError) as error:
        return f"Cannot run '{program}': {error}"
    finally:
        signal.signal(signal.SIGINT, handler)
    return None


class Editing:
    def __init__(self, session: Session, panel: EditorPanel) -> None:
        self._session, self._bench, self._panel, self.editor = session, session.bench, panel, panel.editor
        self._recovered = self._draft_due = self._draft_failed = self._conflict = False
        self._looks = 0
        self._last_read: Stamps = {}
        self._last_complaint = ""

    @property
    def unsaved(self) -> bool:
        return self.editor.text != as_edited(self._bench.file.text)

    @property
    def rules(self) -> Rules | None:
        """The editor's text as last checked."""
        return self._panel.rules

    def show_state(self) -> None:
        conflict = " · changed on disk too" * self._conflict
        self._panel.show_state(f"● unsaved{conflict}" if self.unsaved else "")

    def recover_draft(self) -> None:
        if draft := self._bench.file.draft():
            self.editor.change_to(draft.text)
            message = "Your unsaved text is back in the editor. Ctrl+S saves it; R goes back to the saved file."
            if draft.outdated:
                with self._session.reporting():
                    self._bench.snapshot.rule_files.keep(self._bench.file.text, "changed under unsaved text")
                message += " The file has changed meanwhile, and that version is in the history."
            self._session.warn(message)
        self._recovered = True

    def text_changed(self) -> None:
        self.show_state()
        if not self._draft_due:
            self._draft_due = True
            self._panel.set_timer(_DRAFT_SECONDS, self.keep_draft)

    def keep_draft(self) -> bool:
        """Returns whether the editor's text is now safe on disk."""
        self._draft_due = False
        # Until the last draft is in the editor, the editor's text must not replace it.
        if self._bench.read_only or not self._recovered:
            return not self.unsaved
        try:
            self._bench.file.keep_draft(self.editor.text if self.unsaved else self._bench.file.text)
        except RulewrightError as error:
            if not self._draft_failed:
                self._session.warn(f"Unsaved text would not survive a crash: {error}")
            self._draft_failed = True
        else:
            self._draft_failed = False
        return not self._draft_failed

    def edit(self, change: Callable[[str], str], follow: bool = True) -> bool:
        """Change the editor's text, as one step of its undo. Returns whether that changed anything."""
        before = self.editor.text
        with self._session.reporting():
            self.editor.change_to(change(before), follow)
        return self.editor.text != before

    def save(self, overwrite: bool = False) -> bool:
        """Save and retrain. Returns whether it was saved; if not, the text stays and the user is told why."""
        try:
            if self.unsaved or overwrite or not self._bench.file.path.exists():
                self._bench.save(self.editor.text, overwrite)
        except ChangedOnDiskError:
            self._settle_conflict()
            return False
        except RulewrightError as error:
            self._session.complain(RulewrightError(f"Not saved: {error}. Your text is still in the editor."))
            return False
        self._conflict = False
        self.show_state()
        self._session.say("")
        self._session.retrain()
        return True

    def _settle_conflict(self) -> None:
        options = {
            "Keep editing, and decide later": lambda: None,
            "Save mine; the other version goes into the history": lambda: self.save(overwrite=True),
            "Load the other; Ctrl+Z in the editor brings mine back": self.reload,
        }
        decide(self._panel.app, "Another program changed main.rules", options)

    def _take_file(self) -> None:
        self.editor.change_to(self._bench.file.text, follow=False)
        self._conflict = False
        self.show_state()
        self._session.retrain()

    def reload(self) -> None:
        """Put the file into the editor. Unsaved text goes into the history."""
        with self._session.reporting():
            if self.unsaved and not self._bench.read_only:
                self._bench.snapshot.rule_files.keep(self.editor.text, "unsaved text, before a reload")
            self._bench.file.reload()
            self._take_file()
            self._session.say("Loaded main.rules from disk.")

    def switch(self, pattern: Pattern) -> None:
        if self.unsaved and not self.save():
            return
        with self._session.reporting():
            self._bench.switch(pattern, not pattern.enabled)
            self._take_file()

    def restore(self, entry: Entry) -> None:
        with self._session.reporting():
            self._bench.restore(entry, self.editor.text if self.unsaved else None)
            self._take_file()

    def edit_outside(self) -> None:
        """Open the file in `$VISUAL` or `$EDITOR`, and load it when that ends."""
        program = os.environ.get("VISUAL") or os.environ.get("EDITOR")
        if not program:
            self._session.warn("Set the EDITOR environment variable to your editor's command first.")
            return
        if self.unsaved and not self.save():
            return
        try:
            with self._panel.app.suspend():
                failure = _run_editor(program, self._bench.file.path)
        except SuspendNotSupported:
            failure = "This terminal cannot hand over to another program."
        if failure:
            self._session.warn(failure)
        self.watch()

    def watch(self) -> None:
        """Look for files that other programs have changed."""
        bench, jobs = self._bench, self._session.jobs
        if jobs.busy("watch", "reload"):
            return
        self._looks += 1
        with_corpus = self._looks % _CORPUS_EVERY == 0

        def work(progress: Progress) -> tuple[bool, list[Path], list[Path]]:
            sources = bench.snapshot.changed_files() if with_corpus else []
            return bench.file.changed_on_disk(), bench.changed_rule_files(), sources

        jobs.start("watch", work, lambda found: self._react(*found), failed=self._complain_once)

    def _complain_once(self, error: Exception) -> None:
        if str(error) != self._last_complaint:
            self._session.complain(error)
        self._last_complaint = str(error)

    def _react(self, main: bool, included: list[Path], sources: list[Path]) -> None:
        session = self._session
        # Asked again, because a save may have come between.
        if main and self._bench.file.changed_on_disk():
            if not self.unsaved:
                self.reload()
            elif not self._conflict:
                self._conflict = True
                self.show_state()
                session.warn("main.rules changed on disk. Your unsaved text is kept; saving will ask which to use.")
        if sources and (stamps := stamps_of(sources)) != self._last_read:
            # If they cannot be read, they are not tried again until they change.
            self._last_read = stamps
            name = sources[0].name
            session.jobs.start(
                "reload",
                self._bench.reload,
                lambda _: self._reloaded(name),
                f"Reading {name}",
                self._complain_once,
            )
        elif included and not session.training:
            session.say(f"{included[0].name} changed on disk.")
            self._panel.preview(recheck=True)
            session.retrain()

    def _reloaded(self, name: str) -> None:
        self._last_complaint = ""
        self._session.forget_result()
        self._session.say(f"{name} changed on disk, so the project was read again.")
        self._panel.preview(recheck=True)
        self._session.retrain()
