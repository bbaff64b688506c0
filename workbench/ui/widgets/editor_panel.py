"""The editor, and below it what is wrong with its text and what the pattern under the cursor does."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from ....engine.support.progress import Progress
from ....grammar.editor.completion import complete
from ....grammar.syntax.diagnostics import Diagnostic
from ...project.rule_files import Rules
from ..cells import counted, joined, plain, title
from ..jobs import describe
from ..keys import command
from ..preview import Preview, preview_at
from ..state import Session
from ..themes import BAD, GOOD, MUTED, NOTABLE, STRONG
from .hit_list import HitList
from .rule_editor import RuleEditor

_NO_PATTERN = "Put the cursor on a pattern or a word class to see its hits here, as you type."
_MOST_OFFERED = 12


def _remarks(preview: Preview) -> Iterator[Text]:
    if not preview.learnable:
        yield plain("No hits in training: it cannot be learned.", NOTABLE)
    if mismatch := preview.mismatch:
        verdict = "Marks only part of" if preview.marks_some else "Misses"
        yield plain(f"{verdict} '{preview.phrase}'. ", STRONG) + plain(mismatch.message)
        yield plain(" ".join(f"{name}={value}" for name, value in mismatch.attributes.items() if value), MUTED)
    elif preview.phrase:
        yield plain(f"✓ Marks the selected '{preview.phrase}'.", GOOD)


class EditorPanel(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        command("escape", "screen.leave_editor", "Back", "Go back from the editor to the view"),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.editor, self.hits = RuleEditor(session.bench.file.text, self._complete), HitList()
        #: The editor's text as last checked.
        self.rules: Rules | None = None
        self._recheck = False

    def compose(self) -> ComposeResult:
        yield from (self.editor, self.hits)

    def show_state(self, state: str) -> None:
        self.editor.set_titles(above=title(self._session.bench.file.path.name, state))

    def _complete(self, text: str, offset: int) -> tuple[int, list[str]]:
        rule_files = self._session.bench.snapshot.rule_files
        return complete(text, offset, (self.rules.recipe if self.rules else rule_files.base).rules, rule_files.columns)

    def on_text_area_changed(self) -> None:
        self.preview()

    def on_text_area_selection_changed(self) -> None:
        self.preview()

    def on_rule_editor_offer_changed(self) -> None:
        self._show_subtitle()

    def preview(self, recheck: bool = False) -> None:
        """Check the text, and match the pattern under the cursor. `recheck` is for when other files changed."""
        bench, selected = self._session.bench, self._session.selected
        text, cursor = self.editor.text, self.editor.cursor_location
        self._recheck |= recheck
        known = None if self._recheck else self.rules

        def work(progress: Progress) -> Preview:
            rules = known if known and known.text == text else bench.check(text)
            progress("", None)
            return preview_at(bench, rules, cursor, selected)

        self._session.jobs.start("preview", work, self._show, "Matching", self._fail)

    def _fail(self, error: Exception) -> None:
        self.hits.show_hits(None, "Hits", preface=[plain(describe(error), BAD)])

    def _is_here(self, fault: Diagnostic) -> bool:
        return not fault.location.path or Path(fault.location.path) == self._session.bench.file.path

    def _nearest_fault(self, rules: Rules, with_warnings: bool) -> Iterator[Text]:
        """The error that is nearest to the cursor, or else a warning."""
        line = self.editor.cursor_location[0] + 1
        faults = rules.problems or [d for d in rules.diagnostics if with_warnings or d.location.line == line]
        if fault := min(faults, key=lambda fault: abs(fault.location.line - line), default=None):
            file = "line " if self._is_here(fault) else f"{Path(fault.location.path).name}:"
            sign, style = ("✗", BAD) if fault.severity == "error" else ("!", NOTABLE)
            yield joined([plain(f"{sign} {file}{fault.location.line}: {fault.message}", style), fault.hint])

    def _show(self, preview: Preview) -> None:
        self.rules, self._recheck = preview.rules, False
        self.editor.mark([fault for fault in self.rules.diagnostics if self._is_here(fault)])
        self._show_subtitle()
        preface = [*self._nearest_fault(self.rules, preview.concordance is None), *_remarks(preview)]
        self.hits.show_hits(
            preview.concordance, preview.name or "Hits", note=_NO_PATTERN * (not preface), preface=preface
        )

    def _show_subtitle(self) -> None:
        """The completions on offer, or else how many faults there are."""
        editor, faults = self.editor, self.rules.diagnostics if self.rules else ()
        if editor.offer:
            first = max(0, editor.taken - 1)
            words = enumerate(editor.offer[first : first + _MOST_OFFERED], first)
            offer = "  ".join("▸" * (number == editor.taken) + word for number, word in words)
            editor.set_titles(below=title(f"Tab: {offer}"))
        else:
            errors = sum(fault.severity == "error" for fault in faults)
            counts = {"error": errors, "warning": len(faults) - errors}
            editor.set_titles(below=title(*(counted(n, kind) for kind, n in counts.items() if n)))

    def go_to_fault(self) -> None:
        """Put the cursor on the next fault, going round."""
        faults = filter(self._is_here, self.rules.diagnostics if self.rules else ())
        places = sorted((fault.location.line - 1, fault.location.column - 1) for fault in faults)
        if places:
            later = (place for place in places if place > self.editor.cursor_location)
            self.editor.move_cursor(self.editor.clamp_visitable(next(later, places[0])), center=True)
