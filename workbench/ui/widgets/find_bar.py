"""Find and replace, below the editor."""

import re

from textual.containers import Vertical
from textual.widgets import Input
from textual.widgets.text_area import Selection

from ....engine.writers.escaping import printable
from ..cells import title
from ..flows import flow
from ..keys import Keyed, command, key
from ..state import Session
from .rule_editor import RuleEditor


class FindBar(Keyed, Vertical):
    def __init__(self, session: Session, editor: RuleEditor) -> None:
        self._session, self._editor, self._whole_words = session, editor, False
        self._find = Input(placeholder="Find", compact=True)
        self._replacement = Input(placeholder="Replace with; Enter replaces one", compact=True)
        super().__init__(self._find, self._replacement, id="find-bar", classes="pane")
        self.display = False

    def open(self, editor: RuleEditor, replacing: bool) -> None:
        """Selected text is what is sought, until something else is typed."""
        again, self._editor, self.display = self.display, editor, True
        self._replacement.display = replacing
        if not again and editor.selected_text and "\n" not in editor.selected_text:
            self._find.value = printable(editor.selected_text)
        self.screen.set_focus(self._replacement if again and replacing and self._find.value else self._find)
        self._find.select_all()
        self.action_step(0)

    def close(self) -> None:
        if self.display:
            self.display = False
            self._editor.mark_found(None)

    @key("escape")
    def action_close(self) -> None:
        self.screen.set_focus(self._editor)
        self.close()

    @property
    def _sought(self) -> re.Pattern[str] | None:
        """The text is taken as it is. Case counts only if it has a capital."""
        text, (before, after) = self._find.value, (r"(?<![\w-])", r"(?![\w-])") if self._whole_words else ("", "")
        return re.compile(before + re.escape(text) + after, re.IGNORECASE * (text == text.lower())) if text else None

    def _places(self) -> list[Selection]:
        sought, lines = self._sought, enumerate(self._editor.document.lines)
        found = ((row, match) for row, line in lines for match in sought.finditer(line)) if sought else ()
        return [Selection((row, match.start()), (row, match.end())) for row, match in found]

    @command("down", "Next", "Go to the next place found", 1)
    @command("up", "Previous", "Go to the place found before", -1)
    def action_step(self, step: int) -> None:
        """Select the next or the previous place, going round; with 0, the first from the selection on."""
        editor, places, count = self._editor, self._places(), "not found" * bool(self._find.value)
        editor.mark_found(self._sought)
        if places:
            start = min(editor.selection)
            first = sum(place.start < start for place in places)
            on_it = first < len(places) and places[first] == editor.selection
            index = (first + (step if on_it or step < 0 else 0)) % len(places)
            editor.selection, count = places[index], f"{index + 1} of {len(places)}"
            editor.call_after_refresh(editor.scroll_cursor_visible, center=True)
        self.border_title = title("Replace" if self._replacement.display else "Find", count)
        self.border_subtitle = title("whole words" * self._whole_words, "Esc closes")

    def on_input_changed(self, event: Input.Changed) -> None:
        if self.display and event.input is self._find:
            self.action_step(0)

    @flow
    def on_input_submitted(self, event: Input.Submitted) -> None:
        editor = self._editor
        if event.input is self._find:
            self.screen.set_focus(self._replacement) if self._replacement.display else self.action_step(1)
        else:
            editor.need_writable()
            if editor.selection in self._places():
                editor.history.checkpoint()
                editor.replace(self._replacement.value, *editor.selection, maintain_selection_offset=False)
            self.action_step(0)

    @command("ctrl+a", "Replace all", "Replace in the whole file, as one step of undo", first=True)
    def action_replace_all(self) -> None:
        if not self._replacement.display:
            self.open(self._editor, replacing=True)
        elif sought := self._sought:
            self._editor.need_writable()
            text, count = sought.subn(lambda _: self._replacement.value, self._editor.text)
            self._editor.change_to(text, follow=False)
            self._session.say(f"Replaced {count:,}. Ctrl+Z takes that back." if count else "Nothing to replace.")
            self.action_close()

    @command("ctrl+w", "Whole words", "Find whole words only, or parts too", first=True)
    def action_whole_words(self) -> None:
        self._whole_words = not self._whole_words
        self.action_step(0)
