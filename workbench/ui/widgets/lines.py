"""A virtual list of lines, of which only those in sight are rendered."""

from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.strip import Strip
from textual.widget import Widget

from ..themes import MUTED

_WHEEL_LINES = 3


class Lines(Widget, can_focus=True):
    """Shows `total` lines from number `top`, below `fixed` lines that do not scroll.

    It draws its own scroll bar: with a `ScrollView`, each change of content lays out the whole screen again.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "step(-1)"),
        Binding("down", "step(1)"),
        Binding("pageup", "page(-1)"),
        Binding("pagedown", "page(1)"),
        Binding("home", "end(0)"),
        Binding("end", "end(1)"),
    ]

    def __init__(self, id: str | None = None, classes: str = "pane") -> None:
        super().__init__(id=id, classes=classes)
        self.total = self.top = self.fixed = 0

    def line(self, y: int) -> tuple[Text, Style | None]:
        """Line `y` of the window, `line_width` cells at most, and any style for all of it."""
        raise NotImplementedError

    @property
    def line_width(self) -> int:
        return self.size.width - 1

    @property
    def length(self) -> int:
        """How many lines there are to scroll through."""
        return self.total

    @property
    def page(self) -> int:
        return max(1, self.size.height - self.fixed)

    def scroll_top(self, top: int) -> None:
        top = max(0, min(top, self.length - self.page))
        if top != self.top:
            self.top = top
            self.refresh()

    def action_step(self, lines: int) -> None:
        self.scroll_top(self.top + lines)

    def action_page(self, pages: int) -> None:
        self.action_step(pages * self.page)

    def action_end(self, last: int) -> None:
        self.action_step(self.length if last else -self.length)

    def on_mouse_scroll_down(self) -> None:
        self.scroll_top(self.top + _WHEEL_LINES)

    def on_mouse_scroll_up(self) -> None:
        self.scroll_top(self.top - _WHEEL_LINES)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        offset = event.get_content_offset(self)
        if offset is not None and offset.x >= self.line_width and self.length > self.page:
            self.capture_mouse()
            self.on_mouse_move(event)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if self.app.mouse_captured is self:
            share = (event.get_content_offset_capture(self).y - self.fixed) / max(1, self.page - 1)
            self.scroll_top(round(share * (self.length - self.page)))

    def on_mouse_up(self) -> None:
        self.release_mouse()

    def _bar(self, y: int) -> str:
        page, total = self.page, self.length
        if total <= page:
            return " "
        length = max(1, page * page // total)
        start = round(self.top / (total - page) * (page - length))
        return "▕" if start <= y - self.fixed < start + length else " "

    def render_line(self, y: int) -> Strip:
        (text, style), width = self.line(y), self.line_width
        line = Strip(Text.assemble(text).render(self.app.console)).adjust_cell_length(width)
        strip = Strip([*line, Segment(self._bar(y), MUTED)], width + 1)
        return strip.apply_style(self.visual_style.rich_style + style)
