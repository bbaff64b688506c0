"""The editor, and below it what is wrong with its text and what the pattern under the cursor does."""

from collections.abc import Callable, Iterator
from pathlib import Path

from rich.text import Text
from textual.containers import Vertical

from ....engine.support.progress import Progress
from ....grammar.editor.completion import complete
from ....grammar.support.errors import RulewrightError
from ....grammar.support.wording import counted
from ....grammar.syntax.diagnostics import Diagnostic
from ...project.edited_file import included_file
from ...project.rule_files import Rules
from ..buffer import Buffer
from ..cells import joined, plain, set_titles, title
from ..flows import flow
from ..jobs import describe
from ..keys import Keyed, command
from ..preview import Preview, preview_at, preview_entry, with_examples_run
from ..state import Session
from ..themes import BAD, NOTABLE
from .find_bar import FindBar
from .hit_list import HitList
from .rule_editor import RuleEditor

_NO_PATTERN = "Put the cursor on a pattern or a word class to see its hits here, as you type."
_NO_ENTRY = "Put the cursor on an entry to see its hits here."
# The editor wraps every line of a file when it opens it, and the screen waits for that.
_MOST_BYTES = 1 << 20


class TooLongError(RulewrightError):
    """A file that is too long for the editor."""


class EditorPanel(Keyed, Vertical):
    def __init__(self, session: Session) -> None:
        self._session = session
        self.main = self.current = Buffer(session.bench.file, self._complete)
        self.buffers = [self.main]
        self.find_bar, self.hits = FindBar(session, self.editor), HitList()
        #: The editors' texts as last checked.
        self.rules: Rules | None = None
        self._recheck = False
        super().__init__(self.editor, self.find_bar, self.hits, id="editor")

    @command("escape", "Leave", "Go back from the editor to the view")
    def action_leave(self) -> None:
        self._session.screen.enter(self._session.screen.view)

    @property
    def editor(self) -> RuleEditor:
        return self.current.editor

    def open(self, path: Path, any_size: bool = False) -> Buffer:
        """The file's buffer, which is made if there is none. It is not shown yet."""
        if buffer := next((buffer for buffer in self.buffers if buffer.is_at(path)), None):
            return buffer
        if not any_size and path.is_file() and path.stat().st_size > _MOST_BYTES:
            raise TooLongError(f"{path.name} is over {_MOST_BYTES >> 20} MB, too long to edit here")
        bench = self._session.bench
        buffer = Buffer(included_file(bench.project, path.resolve(), drafts=not bench.read_only), self._complete)
        buffer.editor.display = False
        self.buffers.append(buffer)
        self.mount(buffer.editor, before=self.find_bar)
        return buffer

    def show(self, buffer: Buffer) -> None:
        if buffer is self.current:
            return
        earlier, self.current, buffer.editor.display = self.current, buffer, True
        if self.has_focus_within:
            self.screen.set_focus(buffer.editor)
        earlier.editor.display = False
        self.find_bar.close()
        self.show_state()
        self.preview()

    def show_state(self) -> None:
        others = [buffer.name for buffer in self.buffers if buffer is not self.current and buffer.unsaved]
        elsewhere = f"● {counted(len(others), 'other file') if others[1:] else others[0]} unsaved" if others else ""
        set_titles(self.editor, above=title(self.current.name, self.current.state, elsewhere))

    def checker(self) -> Callable[[], Rules]:
        """A function for a thread, which checks the editors' texts as they are now."""
        text, bench = self.main.editor.text, self._session.bench
        unsaved = {buffer.path: buffer.editor.text for buffer in self.buffers[1:] if buffer.unsaved}
        known = None if self._recheck else self.rules
        if known and (known.text, known.unsaved) == (text, unsaved):
            return lambda: known
        return lambda: with_examples_run(bench, bench.snapshot.rule_files.check(text, unsaved))

    def _complete(self, text: str, offset: int) -> tuple[int, list[str]]:
        rule_files = self._session.bench.snapshot.rule_files
        known = (self.rules.recipe if self.rules else rule_files.base).rules
        return complete(text, offset, known, rule_files.columns, self._session.bench.corpus.labels)

    def on_text_area_changed(self) -> None:
        self._session.screen.editing.text_changed()
        self.preview()

    def on_text_area_selection_changed(self) -> None:
        self.preview()

    @flow
    async def preview(self, recheck: bool = False) -> None:
        """Check the text, and match the pattern under the cursor. `recheck` is for when other files changed."""
        bench, selected, path = self._session.bench, self._session.selected, self.current.path
        text, cursor, holds_rules = self.editor.text, self.editor.cursor_location, self.editor.holds_rules
        self._recheck |= recheck
        check, line = self.checker(), self.editor.document.get_line(cursor[0])

        def work(progress: Progress) -> Preview:
            rules = check()
            progress("", None)
            if holds_rules:
                return preview_at(bench, rules, path, text, cursor, selected)
            return preview_entry(bench, rules, path, line)

        try:
            preview = await self._session.jobs.run("preview", work, "Matching")
        except Exception as error:
            self.hits.show_hits(None, "Hits", preface=[plain(describe(error), BAD)])
        else:
            self._show(preview)
            if not preview.rules.problems and any(buffer.unsaved for buffer in self.buffers):
                await self._session.jobs.run("prepare", lambda _: bench.prepare(preview.rules))

    def _is_here(self, fault: Diagnostic) -> bool:
        return not fault.location.path or self.current.is_at(fault.location.path)

    def _nearest_fault(self, rules: Rules, with_warnings: bool) -> Iterator[Text]:
        """The error that is nearest to the cursor, or else a warning."""
        line = self.editor.cursor_location[0] + 1
        faults = rules.problems or [
            d for d in rules.diagnostics if with_warnings or (d.location.line == line and self._is_here(d))
        ]
        if fault := min(faults, key=lambda d: (not self._is_here(d), abs(d.location.line - line)), default=None):
            file = "line " if self._is_here(fault) else f"{Path(fault.location.path).name}:"
            sign, style = ("✗", BAD) if fault.severity == "error" else ("!", NOTABLE)
            yield joined([plain(f"{sign} {file}{fault.location.line}: {fault.message}", style), fault.hint])

    def _show(self, preview: Preview) -> None:
        self.rules, self._recheck = preview.rules, False
        self.editor.mark(list(filter(self._is_here, self.rules.diagnostics)), self.rules.diagnostics)
        preface = [*self._nearest_fault(self.rules, preview.concordance is None), *preview.remarks]
        note = "" if preface else _NO_PATTERN if self.editor.holds_rules else _NO_ENTRY
        self.hits.show_hits(preview.concordance, preview.name or "Hits", note=note, preface=preface)
