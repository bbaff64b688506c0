"""The text of a rule file or word list, with syntax colours, marked faults and completion."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from os.path import commonprefix
from typing import cast

from rich.style import Style
from rich.text import Text
from textual import events
from textual.widgets import TextArea
from textual.widgets.text_area import Document, Edit, EditResult, TextAreaTheme

from ....engine.writers.escaping import UNSAFE
from ....grammar.editor.highlighting import highlight
from ....grammar.support.wording import counted
from ....grammar.syntax.diagnostics import Diagnostic
from ....grammar.syntax.nodes import Location
from ..cells import set_titles, title
from ..flows import flow, needed
from ..keys import Keyed, key
from ..themes import BAD, NOTABLE, SYNTAX

_FAULTS = {"error": BAD + Style(reverse=True), "warning": NOTABLE + Style(underline=True)}
_BUILT_IN = "Built-in files cannot be changed. Add to a class or a rule under its name in main.rules."
_MOST_OFFERED = 12
_FOUND = Style(underline=True, bold=True)


def as_edited(text: str) -> str:
    """The text as the editor would hold it, which has only one kind of line end."""
    return Document(text).text


def _blocks(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The first line and the text of stretches that can be read alone, so that a key costs little in a long file."""
    first = 0
    for number, line in enumerate(lines, 1):
        if line.rstrip() == "}" or number == len(lines):
            yield first, "\n".join(lines[first:number])
            first = number


@lru_cache(maxsize=2048)
def _colours(block: str) -> list[list[tuple[int, int, str]]]:
    rows: list[list[tuple[int, int, str]]] = [[] for _ in block.split("\n")]
    for row, start, end, kind in highlight(block):
        rows[row].append((start, end, kind))
    return rows


class RuleEditor(Keyed, TextArea):
    """`complete(text, offset)` gives where the word before the cursor starts, and what may replace it.

    Without it the text is a word list, which has no syntax.
    """

    def __init__(self, text: str, complete: Callable[[str, int], tuple[int, list[str]]] | None) -> None:
        self._colours: list[list[tuple[int, int, str]]] = []
        self._coloured: list[str] = []
        self._faults: Sequence[Diagnostic] = ()
        self._complete, self._tally = complete, title()
        self._sought: re.Pattern[str] | None = None
        #: What Tab would put in, and which of those it has.
        self._offer: list[str] = []
        self._taken = -1
        self._offer_from = self._offer_at = (0, 0)
        super().__init__(text, soft_wrap=True, show_line_numbers=True, classes="pane", max_checkpoints=500)
        self.cursor_blink = False
        self.indent_width = 2
        # A style for the cursor's line would hide its colours, so only its number is marked.
        self.register_theme(TextAreaTheme("rules", cursor_line_style=Style()))
        self.theme = "rules"

    @property
    def _document(self) -> Document:
        return cast(Document, self.document)

    def _show_subtitle(self) -> None:
        """The completions on offer, or else how many faults there are."""
        first = max(0, self._taken - 1)
        words = enumerate(self._offer[first : first + _MOST_OFFERED], first)
        offer = "  ".join("▸" * (number == self._taken) + word for number, word in words)
        set_titles(self, below=title(f"Tab: {offer}") if offer else self._tally)

    def mark(self, faults: Sequence[Diagnostic], in_all_files: Sequence[Diagnostic]) -> None:
        severities = [fault.severity for fault in in_all_files]
        self._tally = title(*(counted(severities.count(kind), kind) for kind in _FAULTS if kind in severities))
        self._show_subtitle()
        if list(faults) != list(self._faults):
            self._faults = faults
            self._redraw()

    def mark_found(self, sought: re.Pattern[str] | None) -> None:
        self._sought = sought
        self._redraw()

    def _redraw(self) -> None:
        # This empties the cache of drawn lines.
        self.notify_style_update()
        self.refresh()

    @property
    def holds_rules(self) -> bool:
        return self._complete is not None

    def need_writable(self) -> None:
        needed(not self.read_only, _BUILT_IN)

    def go_to(self, line: int, column: int) -> None:
        """Put the cursor there, counting from 0, and in sight even if the editor has yet to be laid out."""
        self.move_cursor(self.clamp_visitable((max(0, line), max(0, column))))
        self.call_after_refresh(self.scroll_cursor_visible, center=True)

    def on_resize(self) -> None:
        # The lines are wrapped anew after this.
        self.call_after_refresh(self._follow_cursor)

    def _follow_cursor(self) -> None:
        self._recompute_cursor_offset()
        self.scroll_cursor_visible()

    def _columns(self, place: Location, row: int, length: int) -> Iterator[tuple[int, int]]:
        if place.line <= row + 1 <= max(place.line, place.end_line):
            start = min(place.column - 1, length - 1) if place.line == row + 1 else 0
            yield max(0, start), max(start + 1, place.end_column - 1 if place.end_line <= row + 1 else length)

    def get_line(self, line_index: int) -> Text:
        lines = self._document.lines
        if self.holds_rules and lines != self._coloured:
            self._coloured = list(lines)
            self._colours = [row for _, block in _blocks(lines) for row in _colours(block)]
        # One character for one, so that columns stay true.
        shown = UNSAFE.sub(lambda found: "\t" if found[0] == "\t" else "\ufffd", lines[line_index])
        line = Text(shown, end="", no_wrap=True)
        for start, end, kind in self._colours[line_index] if self.holds_rules else ():
            if kind in SYNTAX:
                line.stylize(SYNTAX[kind], start, end)
        for fault in self._faults:
            for start, end in self._columns(fault.location, line_index, len(line)):
                line.stylize(_FAULTS[fault.severity], start, end)
        for found in self._sought.finditer(lines[line_index]) if self._sought else ():
            line.stylize(_FOUND, *found.span())
        return line

    def change_to(self, text: str, follow: bool = True) -> None:
        """Replace only what differs, as one step that can be undone. With `follow` the cursor goes there."""
        old, text = self.text, as_edited(text)
        if text == old:
            return
        start = len(commonprefix([old, text]))  # noqa: RUF071
        tail = len(commonprefix([old[start:][::-1], text[start:][::-1]]))  # noqa: RUF071
        place, new = self._document.get_location_from_index, text[start : len(text) - tail]
        self.history.checkpoint()
        self.replace(new, place(start), place(len(old) - tail))
        self.history.checkpoint()
        if follow:
            self.go_to(*place(start + len(new.rstrip("\n }") or new)))

    def edit(self, edit: Edit) -> EditResult:
        self._faults = ()
        return super().edit(edit)

    async def _on_key(self, event: events.Key) -> None:
        if self.read_only:
            if event.is_printable:
                flow(self.need_writable)()
                event.stop()
        elif not self.holds_rules:
            await super()._on_key(event)
        elif event.key == "enter":
            row, column = self.cursor_location
            before = self._document.get_line(row)[:column]
            indent = before[: len(before) - len(before.lstrip())] + "  " * before.rstrip().endswith("{")
            self.replace("\n" + indent, *self.selection, maintain_selection_offset=False)
            event.stop()
        else:
            row, column = self.cursor_location
            if event.character == "}" and self._document.get_line(row)[:column].isspace():
                self.delete((row, max(0, column - 2)), (row, column))
            await super()._on_key(event)
            if event.is_printable:
                self._make_offer()
        event.prevent_default()

    def _make_offer(self) -> None:
        assert self._complete
        row, column = self.cursor_location
        *_, (_, before) = _blocks([*self._document.lines[:row], self._document.get_line(row)[:column]])
        start, candidates = self._complete(before, len(before))
        word = before[start:]
        wanted = word or before.endswith(("=", "["))
        self._offer, self._taken = candidates if wanted and candidates != [word] else [], -1
        self._offer_from, self._offer_at = (row, column - len(word)), (row, column)
        self._show_subtitle()

    def on_text_area_selection_changed(self) -> None:
        if self._offer and self.cursor_location != self._offer_at:
            self._offer = []
            self._show_subtitle()

    @key("ctrl+home", False)
    @key("ctrl+end", True)
    def action_jump(self, to_end: bool) -> None:
        self.move_cursor(self.document.end if to_end else (0, 0))

    @key("tab")
    def action_complete(self) -> None:
        """Put in the next completion; where there is none, Tab moves on as it does elsewhere."""
        if not self._offer or self.cursor_location != self._offer_at:
            self.screen.focus_next()
            return
        self._taken = (self._taken + 1) % len(self._offer)
        self.replace(self._offer[self._taken], self._offer_from, self._offer_at, maintain_selection_offset=False)
        self._offer_at = self.cursor_location
        self._show_subtitle()
