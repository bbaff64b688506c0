"""Keeps the editors' texts, their drafts and the files in step, so that no version of the rules is ever lost."""

import os
import shlex
import signal
import subprocess
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from textual.app import SuspendNotSupported

from ...engine.support.progress import Cancelled
from ...grammar.editor.formatting import format_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Pattern, RuleSet
from ..project.edited_file import ChangedOnDiskError, drafted_paths
from ..project.history import Entry
from .buffer import Buffer
from .dialogs import decide
from .flows import complain, flow, needed, reporting
from .state import Session
from .widgets.editor_panel import EditorPanel
from .widgets.rule_editor import RuleEditor

_DRAFT_SECONDS = 0.3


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
        self.session, self._bench, self.panel = session, session.bench, panel
        self._recovered = self._draft_due = self._draft_failed = False

    @property
    def editor(self) -> RuleEditor:
        """The editor that is on show, whichever file it holds."""
        return self.panel.editor

    @property
    def unsaved(self) -> list[Buffer]:
        return [buffer for buffer in self.panel.buffers if buffer.unsaved]

    @property
    def own(self) -> RuleSet:
        """The user's rules as last checked."""
        return self.panel.rules.own if self.panel.rules else RuleSet()

    def _keep(self, buffer: Buffer, text: str, note: str) -> None:
        self._bench.snapshot.rule_files.keep_version(buffer.file, text, note, self._bench.file)

    def recover_drafts(self) -> None:
        for path in [] if self._bench.read_only else drafted_paths(self._bench.project):
            with reporting():
                self.panel.open(path, any_size=True)
        for buffer in self.panel.buffers:
            if draft := buffer.file.draft():
                buffer.editor.change_to(draft.text)
                message = f"Your unsaved text is back in {buffer.name}. Ctrl+S saves it; R goes back to the saved file."
                if draft.outdated:
                    with reporting():
                        self._keep(buffer, buffer.file.text, "changed under unsaved text")
                    message += " The file has changed meanwhile, and that version is in the history."
                self.session.warn(message)
        self._recovered = True
        self.panel.show_state()

    def text_changed(self) -> None:
        self.panel.show_state()
        if not self._draft_due:
            self._draft_due = True
            self.panel.set_timer(_DRAFT_SECONDS, self.keep_draft)

    def keep_draft(self) -> bool:
        """Returns whether every editor's text is now safe on disk."""
        self._draft_due = False
        # Until the last drafts are in the editors, the editors' texts must not replace them.
        if self._bench.read_only or not self._recovered:
            return not self.unsaved
        failure = None
        for buffer in self.panel.buffers:
            try:
                buffer.file.keep_draft(buffer.editor.text if buffer.unsaved else buffer.file.text)
            except RulewrightError as error:
                failure = error
        if failure and not self._draft_failed:
            self.session.warn(f"Unsaved text would not survive a crash: {failure}")
        self._draft_failed = failure is not None
        return not self._draft_failed

    def edit(self, change: Callable[[str], str], follow: bool = True, path: Path | None = None) -> bool:
        """Change a file's text, by default that of `main.rules`, as one step of its undo. Returns whether it changed.

        With `follow` the editor shows the change.
        """
        buffer = self.panel.open(path) if path else self.panel.main
        if buffer.editor.read_only:
            raise RulewrightError(f"{buffer.name} is built in, and cannot be changed")
        before = buffer.editor.text
        buffer.editor.change_to(change(before), follow)
        if follow:
            self.panel.show(buffer)
        return buffer.editor.text != before

    def save(self, overwrite: Buffer | None = None) -> None:
        """Save every file and retrain. If one cannot be saved, the user is told why and the command ends here."""
        main, saved, failed = self.panel.main, False, False
        for buffer in self.panel.buffers:
            if not (buffer.unsaved or buffer is overwrite or (buffer is main and not main.path.exists())):
                continue
            try:
                self._bench.save(buffer.editor.text, buffer is overwrite, buffer.file)
                buffer.conflict, saved = False, True
            except RulewrightError as error:
                if not isinstance(error, ChangedOnDiskError):
                    complain(RulewrightError(f"Not saved: {error}. Your text is still in the editor."))
                elif not failed:
                    self._settle_conflict(buffer)
                failed = True
        self.panel.show_state()
        if saved or not failed:
            self.session.say("")
            self.session.retrain()
        if failed:
            raise Cancelled

    def save_unsaved(self) -> None:
        if self.unsaved:
            self.save()

    def save_if_new(self) -> None:
        session = self.session
        was_stopped = session.round and session.round.awaits_folds and not session.jobs.busy("pool")
        if self.unsaved or was_stopped or not session.is_current or not self._bench.file.path.exists():
            self.save()
        else:
            # A retrain would only replace the last change with "no change".
            session.say("The rules are saved and trained already.")

    def format(self) -> None:
        needed(self.editor.holds_rules, "A word list has no layout to tidy.")
        self.edit(partial(format_rules, path=self.panel.current.name), follow=False, path=self.panel.current.path)

    @flow
    async def _settle_conflict(self, buffer: Buffer) -> None:
        options = {
            "Keep editing, and decide later": lambda: None,
            "Save mine; the other version goes into the history": lambda: self.save(overwrite=buffer),
            "Load the other; Ctrl+Z in the editor brings mine back": lambda: self.reload(buffer),
        }
        await decide(f"Another program changed {buffer.name}", options)

    def take_files(self, *buffers: Buffer) -> None:
        """Read these files, by default all, into their editors, each as one step of undo. Then retrain."""
        for buffer in buffers or self.panel.buffers:
            buffer.file.reload()
            buffer.editor.change_to(buffer.file.text, follow=False)
            buffer.conflict = False
        self.panel.show_state()
        self.panel.preview(recheck=True)
        self.session.retrain()

    def _keep_unsaved(self, buffers: Iterable[Buffer], occasion: str) -> None:
        for buffer in buffers:
            if buffer.unsaved and not self._bench.read_only:
                self._keep(buffer, buffer.editor.text, f"unsaved text, before {occasion}")

    @flow
    def reload(self, *buffers: Buffer) -> None:
        """Put these files, by default the one on show, into their editors. Unsaved text goes into the history."""
        buffers = buffers or (self.panel.current,)
        self._keep_unsaved(buffers, "a reload")
        self.take_files(*buffers)
        self.session.say(f"Loaded {', '.join(buffer.name for buffer in buffers)} from disk.")

    def switch(self, pattern: Pattern) -> None:
        self.save_unsaved()
        self._bench.switch(pattern, not pattern.enabled)
        self.take_files()

    def restore(self, entry: Entry) -> None:
        main, *included = self.panel.buffers
        self._keep_unsaved(included, "a restore")
        self._bench.restore(entry, main.editor.text if main.unsaved else None)
        self.take_files()

    def edit_outside(self, path: Path | None = None) -> None:
        """Open a file, by default the one on show, in `$VISUAL` or `$EDITOR`."""
        program = os.environ.get("VISUAL") or os.environ.get("EDITOR")
        if not program:
            raise RulewrightError("Set the EDITOR environment variable to your editor's command first.")
        if path is None:
            self.editor.need_writable()
        self.save_unsaved()
        try:
            with self.panel.app.suspend():
                failure = _run_editor(program, path or self.panel.current.file.path)
        except SuspendNotSupported:
            failure = "This terminal cannot hand over to another program."
        if failure:
            raise RulewrightError(failure)
        self.session.screen.watcher.look()
