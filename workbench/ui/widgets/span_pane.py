"""A scrolling pane of text, with its spans on lines of their own."""

from collections.abc import Container, Sequence

from rich.text import Text
from textual import events

from ..span_lines import SpanLine, Underlining, span_lines
from .lines import Lines


class SpanPane(Lines):
    """A pane of text with spans, which scrolls to the selected tokens."""

    def __init__(self, id: str | None = None, classes: str = "pane") -> None:
        super().__init__(id, classes)
        self.lines: list[SpanLine] = []
        self._words, self._gaps, self._layers, self._selected, self._muted = (), (), (), None, ()

    def show_spans(
        self,
        words: Sequence[str],
        gaps: Sequence[str],
        layers: Sequence[Underlining],
        selected: tuple[int, int] | None = None,
        muted: Container[int] = (),
    ) -> None:
        """Takes the arguments of `span_lines`."""
        shown = words, gaps, layers, selected, muted
        if shown == (self._words, self._gaps, self._layers, self._selected, self._muted):
            return
        self._words, self._gaps, self._layers, self._selected, self._muted = shown
        if self.is_mounted:
            self.on_resize()

    def on_resize(self) -> None:
        if self.line_width <= 1:
            return
        self.lines = span_lines(self._words, self._gaps, self._layers, self.line_width - 1, self._selected, self._muted)
        self.total = len(self.lines)
        start, end = self._selected or (0, 0)
        wanted = [y for y, line in enumerate(self.lines) if line.tokens[0][2] < end and start <= line.tokens[-1][2]]
        top = wanted[0] - max(0, self.page - len(wanted) + 1) // 2 if wanted else 0
        top = min(top, self.total - self.page)
        # Bars at the top, cut off from their text, would seem to belong to the line below.
        while 0 < top < self.total and self.lines[top].tokens is self.lines[top - 1].tokens:
            top += 1
        self.total = max(self.total, top + self.page) if top > 0 else self.total
        self.scroll_top(top)
        self.refresh()

    def token_at(self, event: events.MouseEvent) -> int | None:
        """The token under the pointer, or above it on a line of spans."""
        offset = event.get_content_offset(self)
        if offset is None or self.top + offset.y >= len(self.lines):
            return None
        return self.lines[self.top + offset.y].token_at(offset.x - 1)

    def line(self, y: int) -> tuple[Text, None]:
        return Text.assemble(" ", *(line.text for line in self.lines[self.top + y : self.top + y + 1])), None
