"""Scrolling panes of text, with its spans on lines of their own."""

from collections.abc import Container, Iterable, Sequence
from pathlib import PurePath

from rich.text import Text
from textual import events

from ....engine.corpus import Corpus, Span
from ...analysis.context import vicinity_of
from ...evaluation.results import Result
from ..cells import set_titles, title
from ..span_lines import DOTTED, DOUBLE, SpanLine, Underlining, span_lines
from ..themes import GOLD, PREDICTED
from .lines import Lines


class SpanPane(Lines):
    """A pane of text with spans, which scrolls to the selected tokens."""

    def __init__(self, classes: str = "pane") -> None:
        super().__init__(classes=classes)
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
        self.lay_out()

    def on_resize(self) -> None:
        self.lay_out()

    def lay_out(self) -> None:
        if self.line_width <= 1:
            return
        self.lines = span_lines(self._words, self._gaps, self._layers, self.line_width - 1, self._selected, self._muted)
        self.length = len(self.lines)
        start, end = self._selected or (0, 0)
        wanted = [y for y, line in enumerate(self.lines) if line.tokens[0][2] < end and start <= line.tokens[-1][2]]
        top = wanted[0] - max(0, self.page - len(wanted) + 1) // 2 if wanted else 0
        top = min(top, self.length - self.page)
        # Bars at the top, cut off from their text, would seem to belong to the line below.
        while 0 < top < self.length and self.lines[top].tokens is self.lines[top - 1].tokens:
            top += 1
        self.length = max(self.length, top + self.page) if top > 0 else self.length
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


class PassagePane(SpanPane):
    """A place in its document, with the gold and the predicted spans."""

    def clear(self) -> None:
        set_titles(self, title("In context"), title())
        self.show_spans((), (), ())

    def show_place(
        self,
        source: Result | Corpus,
        start: int,
        end: int,
        proposed: Sequence[Span] | None = None,
        displaced: Sequence[Span] = (),
    ) -> None:
        """Predicted spans are shown only where a result has scored the text.

        With `proposed`, the second line shows the gold spans as they would be with these in place of the `displaced`.
        """
        if isinstance(source, Result) and source.part_at(start) is None:
            source = source.corpus
        vicinity = vicinity_of(source, start)

        def shifted(spans: Iterable[Span]) -> list[Span]:
            return [Span(span.start - vicinity.start, span.end - vicinity.start, span.label) for span in spans]

        layers = [Underlining("gold", shifted(vicinity.gold), GOLD, DOUBLE)]
        if proposed is not None:
            kept = (span for span in vicinity.gold if span not in displaced)
            layers.append(Underlining("new?", shifted(sorted([*kept, *proposed])), PREDICTED, DOTTED))
        elif isinstance(source, Result):
            layers.append(Underlining("pred", shifted(vicinity.predicted), PREDICTED))
        note = "" if layers[1:] else "no predictions for this text"
        set_titles(self, title("In context", PurePath(vicinity.document).name), title(note))
        self.show_spans(vicinity.words, vicinity.gaps, layers, (start - vicinity.start, end - vicinity.start))
