"""The editor with its diagnostics, and below it what the pattern under the cursor does."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.widgets import Static

from ....engine.matching import Mismatch
from ....engine.progress import Progress
from ....grammar.completion import complete
from ....grammar.diagnostics import Diagnostic
from ....grammar.editing import pattern_at
from ....grammar.syntax import Pattern
from ...concordance import Concordance
from ...rulebook import Rules
from ..cells import counted, joined, plain, title
from ..jobs import describe
from ..keys import command
from ..session import Session
from ..themes import BAD, GOOD, KEY, MUTED, NOTABLE, PLAIN, STRONG
from .hit_list import HitList
from .rule_editor import RuleEditor

_NO_PATTERN = "Put the cursor on a pattern to see its hits here, as you type."
_MOST_OFFERED = 12


@dataclass(frozen=True)
class _Preview:
    rules: Rules
    pattern: Pattern | None = None
    concordance: Concordance | None = None
    phrase: str = ""
    mismatch: Mismatch | None = None


class EditorPanel(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        command("escape", "screen.leave_editor", "Back", "Go back from the editor to the view"),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.editor = RuleEditor(session.bench.file.text, self._complete)
        self.hits = HitList(classes="")
        self._remark, self._verdict = Static(id="remark"), Static(id="verdict")
        self._frame = Vertical(self.editor, self._remark, id="editor", classes="pane")
        self._preview = Vertical(self._verdict, self.hits, id="preview", classes="pane")
        #: The editor's text as last checked.
        self.rules: Rules | None = None
        self._recheck = False

    def compose(self) -> ComposeResult:
        yield self._frame
        yield self._preview

    def show_state(self, state: str) -> None:
        self._frame.border_title = title(self._session.bench.file.path.name, state)

    def _complete(self, text: str, offset: int) -> tuple[int, list[str]]:
        rulebook = self._session.bench.materials.rulebook
        return complete(
            text, offset, (self.rules.recipe if self.rules else rulebook.base).rules, rulebook.columns
        )

    def on_text_area_changed(self) -> None:
        self.preview()

    def on_text_area_selection_changed(self) -> None:
        self.preview()

    def on_rule_editor_offer_changed(self) -> None:
        self._show_remark()

    def preview(self, recheck: bool = False) -> None:
        """Check the text, and match the pattern under the cursor."""
        bench, selected = self._session.bench, self._session.selected
        text, (row, column) = self.editor.text, self.editor.cursor_location
        self._recheck |= recheck
        known = None if self._recheck else self.rules

        def work(progress: Progress) -> _Preview:
            rules = known if known and known.text == text else bench.check(text)
            pattern = pattern_at(text, row, column, rules.recipe.rules, bench.materials.rulebook.columns)
            if pattern is None:
                return _Preview(rules)
            progress("", None)
            concordance = bench.concordance(pattern, rules)
            _ = concordance.summary, concordance.errors
            if selected is None:
                return _Preview(rules, pattern, concordance)
            misses = [bench.why_not(pattern, token, rules) for token in range(*selected)[:_MOST_OFFERED]]
            mismatch = misses[0] if all(misses) else None
            return _Preview(rules, pattern, concordance, bench.corpus.phrase(*selected), mismatch)

        self._session.jobs.start("preview", work, self._show, "Matching", self._fail)

    def _fail(self, error: Exception) -> None:
        self._clear(describe(error))

    def _clear(self, note: str) -> None:
        self._preview.border_title, self._preview.border_subtitle = title("Hits"), None
        self._verdict.display = False
        self.hits.show_hits(None, note=note)

    def _is_here(self, fault: Diagnostic) -> bool:
        return not fault.location.path or Path(fault.location.path) == self._session.bench.file.path

    def _show(self, preview: _Preview) -> None:
        self.rules, self._recheck, concordance = preview.rules, False, preview.concordance
        self.editor.mark([fault for fault in self.rules.diagnostics if self._is_here(fault)])
        self._show_remark()
        if preview.pattern is None or concordance is None:
            row = self.editor.cursor_location[0] + 1
            broken = any(fault.location.line == row for fault in self.rules.problems)
            self._clear("The hits will show once the pattern is complete." if broken else _NO_PATTERN)
            return
        self._preview.border_title = title(preview.pattern.name, concordance.summary)
        self._preview.border_subtitle = title(f"✗ touches {counted(len(concordance.errors), 'error')}")
        self.hits.show_hits(concordance)
        lines = []
        if len(concordance) and not concordance.training_hits and not preview.pattern.verdict:
            lines.append(plain("No hits in the training folds, so nothing can be learned.", NOTABLE))
        if mismatch := preview.mismatch:
            lines.append(plain(f"Misses '{preview.phrase}'. ", STRONG) + plain(mismatch.message))
            attributes = (f"{name}={value}" for name, value in mismatch.attributes.items() if value)
            lines.append(plain("  ".join(attributes), MUTED))
        elif preview.phrase:
            lines.append(plain(f"✓ Marks the selected '{preview.phrase}'.", GOOD))
        self._verdict.display = bool(lines)
        self._verdict.update(Text("\n").join(lines))

    def _show_remark(self) -> None:
        """The completions on offer, or else the fault that is nearest to the cursor."""
        editor, faults = self.editor, self.rules.diagnostics if self.rules else ()
        errors = sum(fault.severity == "error" for fault in faults)
        counts = {"error": errors, "warning": len(faults) - errors}
        self._frame.border_subtitle = title(
            *(counted(count, kind) for kind, count in counts.items() if count)
        )
        remark = Text()
        if editor.offer:
            first = max(0, editor.taken - 2)
            words = (
                plain(word, Style(reverse=True) if index == editor.taken else PLAIN)
                for index, word in enumerate(editor.offer[first : first + _MOST_OFFERED], first)
            )
            remark = plain("Tab ", KEY) + joined(words, "  ")
        elif faults:
            row = editor.cursor_location[0] + 1
            fault = min(faults, key=lambda fault: (fault.severity != "error", abs(fault.location.line - row)))
            file = "line " if self._is_here(fault) else f"{Path(fault.location.path).name}:"
            sign, style = ("✗", BAD) if fault.severity == "error" else ("!", NOTABLE)
            remark = joined(
                [plain(f"{sign} {file}{fault.location.line}: {fault.message}", style), fault.hint]
            )
        self._remark.display = bool(remark)
        self._remark.update(remark)

    def go_to_fault(self) -> None:
        """Put the cursor on the next fault, going round."""
        faults = filter(self._is_here, self.rules.diagnostics if self.rules else ())
        places = sorted((fault.location.line - 1, fault.location.column - 1) for fault in faults)
        if places:
            later = (place for place in places if place > self.editor.cursor_location)
            self.editor.move_cursor(self.editor.clamp_visitable(next(later, places[0])), center=True)
