"""Styled text that wraps and scrolls."""

from collections.abc import Iterable

from rich.style import Style
from rich.text import Text

from ..cells import plain
from ..themes import MUTED
from .lines import Lines

#: Text with this style is scrolled into view.
ANCHOR = Style(meta={"anchor": True})


class TextPane(Lines):
    """Each paragraph starts a line; the lines that it wraps onto are indented by `hang`."""

    def __init__(self, id: str | None = None, classes: str = "pane", hang: int = 0) -> None:
        super().__init__(id, classes)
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
        width = self.line_width - 1
        if width <= self._hang:
            return
        self._lines = []
        for paragraph in self.paragraphs:
            fits = paragraph.cell_len <= width
            first, *rest = [paragraph] if fits else paragraph.wrap(self.app.console, width - self._hang)
            self._lines += [first, *(Text.assemble(" " * self._hang, line) for line in rest)]
        self.total = len(self._lines)
        anchored = (y for y, line in enumerate(self._lines) if any(s.style is ANCHOR for s in line.spans))
        self.scroll_top(next(anchored, 0) - (self.page - 1) // 2)
        self.refresh()

    def line(self, y: int) -> tuple[Text, None]:
        return Text.assemble(" ", *self._lines[self.top + y : self.top + y + 1]), None
