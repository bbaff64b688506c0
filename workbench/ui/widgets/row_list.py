"""A list of any length, of which only the rows in sight are ever made."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from ..cells import plain
from ..themes import KEY, MUTED


def strip_of(text: Text, view: ScrollView, style: Style) -> Strip:
    strip = Strip(Text.assemble(text).render(view.app.console))
    return strip.adjust_cell_length(view.size.width, style).apply_style(style)


class RowList(ScrollView, can_focus=True):
    """`row(index, width)` makes a row, and `heading(width)` a line that stays above them."""

    COMPONENT_CLASSES: ClassVar[set[str]] = {"row-list--cursor"}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "step(-1)"),
        Binding("down", "step(1)"),
        Binding("pageup", "page(-1)"),
        Binding("pagedown", "page(1)"),
        Binding("home", "end(0)"),
        Binding("end", "end(1)"),
        Binding("enter", "choose"),
    ]

    @dataclass
    class Moved(Message):
        rows: RowList

    @dataclass
    class Chosen(Message):
        rows: RowList

    def __init__(
        self,
        row: Callable[[int, int], Text],
        heading: Callable[[int], Text] | None = None,
        id: str | None = None,
        classes: str = "pane",
    ) -> None:
        super().__init__(id=id, classes=classes)
        self._row, self._heading = row, heading
        self.count, self.cursor, self._note = 0, 0, ""

    def show(self, count: int, cursor: int | None = None, note: str = "") -> None:
        """Draw the rows anew. `note` stands in for them if there are none."""
        self.count, self._note = count, note
        self.virtual_size = Size(0, count + bool(self._heading))
        self._place(self.cursor if cursor is None else cursor)

    def move(self, cursor: int) -> None:
        before = self.cursor
        self._place(cursor)
        if self.cursor != before:
            self.post_message(self.Moved(self))

    @property
    def _page(self) -> int:
        return max(1, self.size.height - bool(self._heading))

    def _place(self, cursor: int) -> None:
        self.cursor = max(0, min(cursor, self.count - 1))
        if self.size.height:
            top = min(self.cursor, max(self.scroll_offset.y, self.cursor - self._page + 1))
            self.scroll_to(y=top, animate=False, immediate=True, force=True)
        self.refresh()

    def on_resize(self) -> None:
        self._place(self.cursor)

    def action_step(self, rows: int) -> None:
        self.move(self.cursor + rows)

    def action_page(self, pages: int) -> None:
        self.move(self.cursor + pages * self._page)

    def action_end(self, last: int) -> None:
        self.move(last * self.count)

    def action_choose(self) -> None:
        if self.count:
            self.post_message(self.Chosen(self))

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset is None or offset.y < bool(self._heading):
            return
        index = offset.y - bool(self._heading) + self.scroll_offset.y
        if index < self.count:
            self.point_at(offset.x - 1)
            self.move(index)
            if event.chain > 1:
                self.action_choose()

    def point_at(self, column: int) -> None:
        """For lists in which the clicked column matters."""

    def render_line(self, y: int) -> Strip:
        width, style, text = self.scrollable_content_region.width - 1, self.rich_style, Text()
        index = y - bool(self._heading) + self.scroll_offset.y
        if not self.count:
            lines = plain(self._note, MUTED).wrap(self.app.console, max(1, width - 1))
            text = Text.assemble(" ", lines[y]) if y < len(lines) else text
        elif self._heading and y == 0:
            text, style = Text.assemble(" ", self._heading(width)), style + MUTED
        elif index < self.count:
            text = Text.assemble(("▸", KEY) if index == self.cursor else " ", self._row(index, width))
            if index == self.cursor:
                style += Style(bgcolor=self.get_component_rich_style("row-list--cursor").bgcolor)
        return strip_of(text, self, style)
