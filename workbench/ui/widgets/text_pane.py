"""Styled text that wraps and scrolls."""

from collections.abc import Iterable

from rich.style import Style
from rich.text import Text
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from ..cells import plain
from ..themes import MUTED
from .row_list import strip_of

#: Text with this style is scrolled into view.
ANCHOR = Style(bold=True, meta={"anchor": True})


class TextPane(ScrollView, can_focus=True):
    """Each paragraph starts a line; the lines that it wraps onto are indented by `hang`."""

    def __init__(self, id: str | None = None, classes: str = "pane", hang: int = 0) -> None:
        super().__init__(id=id, classes=classes)
        self.paragraphs: list[Text] = []
        self._lines: list[Text] = []
        self._hang = hang

    def show(self, paragraphs: Iterable[Text]) -> None:
        self.paragraphs = list(paragraphs)
        self._wrap()

    def note(self, message: str) -> None:
        self.show(plain(line, MUTED) for line in message.splitlines())

    def on_resize(self) -> None:
        self._wrap()

    def _wrap(self) -> None:
        # One cell of margin, and one for the scroll bar.
        width = self.size.width - 2
        if width <= self._hang:
            return
        self._lines = []
        for paragraph in self.paragraphs:
            fits = paragraph.cell_len <= width
            first, *rest = [paragraph] if fits else paragraph.wrap(self.app.console, width - self._hang)
            self._lines += [first, *(Text.assemble(" " * self._hang, line) for line in rest)]
        self.virtual_size = Size(0, len(self._lines))
        anchored = (y for y, line in enumerate(self._lines) if any(s.style is ANCHOR for s in line.spans))
        top = next(anchored, 0) - (self.size.height - 1) // 2
        self.scroll_to(y=max(0, top), animate=False, immediate=True, force=True)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        y += self.scroll_offset.y
        return strip_of(Text.assemble(" ", *self._lines[y : y + 1]), self, self.rich_style)
