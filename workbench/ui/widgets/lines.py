"""Panes of lines, of which only those in sight are rendered."""

from collections.abc import Iterable

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.strip import Strip
from textual.widget import Widget

from ..cells import plain
from ..keys import Keyed, key
from ..themes import MUTED

_WHEEL_LINES = 3
#: In a `TextPane`, text with this style is scrolled into view.
ANCHOR = Style(meta={"anchor": True})


class Lines(Keyed, Widget, can_focus=True):
    """Shows `length` lines from number `top`, below `fixed` lines that do not scroll.

    It draws its own scroll bar: with a `ScrollView`, each change of content lays out the whole screen again.
    """

    def __init__(self, id: str | None = None, classes: str = "pane") -> None:
        super().__init__(id=id, classes=classes)
        self.length = self.top = self.fixed = 0

    def line(self, y: int) -> tuple[Text, Style | None]:
        """Line `y` of the window, `line_width` cells at most, and any style for all of it."""
        raise NotImplementedError

    @property
    def line_width(self) -> int:
        return self.size.width - 1

    @property
    def page(self) -> int:
        return max(1, self.size.height - self.fixed)

    def scroll_top(self, top: int) -> None:
        top = max(0, min(top, self.length - self.page))
        if top != self.top:
            self.top = top
            self.refresh()

    @key("up", -1)
    @key("down", 1)
    def action_step(self, lines: int) -> None:
        self.scroll_top(self.top + lines)

    @key("pageup", -1)
    @key("pagedown", 1)
    def action_page(self, pages: int) -> None:
        self.action_step(pages * self.page)

    @key("home", False)
    @key("end", True)
    def action_end(self, last: bool) -> None:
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


class TextPane(Lines):
    """Each paragraph starts a line; the lines that it wraps onto are indented by `hang`."""

    def __init__(self, id: str | None = None, classes: str = "pane", hang: int = 0) -> None:
        super().__init__(id, classes)
        self.paragraphs: list[Text] = []
        self._lines: list[Text] = []
        self._hang = hang

    def show(self, paragraphs: Iterable[Text]) -> None:
        self.paragraphs = list(paragraphs)
        self.on_resize()

    def note(self, message: str) -> None:
        self.show(plain(line, MUTED) for line in message.splitlines())

    def on_resize(self) -> None:
        width = self.line_width - 1
        if width <= self._hang:
            return
        self._lines = []
        for paragraph in self.paragraphs:
            fits = paragraph.cell_len <= width
            first, *rest = [paragraph] if fits else paragraph.wrap(self.app.console, width - self._hang)
            self._lines += [first, *(Text.assemble(" " * self._hang, line) for line in rest)]
        self.length = len(self._lines)
        anchored = (y for y, line in enumerate(self._lines) if any(s.style is ANCHOR for s in line.spans))
        self.scroll_top(next(anchored, 0) - (self.page - 1) // 2)
        self.refresh()

    def line(self, y: int) -> tuple[Text, None]:
        return Text.assemble(" ", *self._lines[self.top + y : self.top + y + 1]), None
