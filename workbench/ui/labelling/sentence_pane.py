"""The sentence being labelled, between the text before and after it."""

import re
from collections.abc import Callable
from itertools import pairwise

from rich.text import Text
from textual import events

from ....engine.corpus import Span
from ...labelling.sentences import CONTEXT_CHARACTERS
from ..span_lines import DOTTED, DOUBLE, Underlining
from ..themes import GOLD, KEY, PREDICTED
from ..widgets.span_pane import SpanPane
from .marking import Marking

# Short enough for the sentence to stay in sight on a small screen.
_LEAST_CONTEXT = 150


def _words(context: str) -> list[str]:
    # Text without spaces has to wrap somewhere too.
    return re.findall(r"\s*\S{1,24}", context)


class SentencePane(SpanPane):
    """A click selects; a drag selects a stretch, or moves the edge of a mention. `changed` hears of each."""

    def __init__(self, changed: Callable[[], object], classes: str = "pane") -> None:
        super().__init__(classes)
        self.marking: Marking | None = None
        self._changed, self._first = changed, 0
        self._drag: tuple[int, int] | None = None
        self._dragged: tuple[int, int] | None = None

    def show_marking(self, marking: Marking) -> None:
        self.marking, sentence = marking, marking.offer.sentence
        room = min(max(_LEAST_CONTEXT, self.size.area // 6), CONTEXT_CHARACTERS)
        before, after = _words(sentence.before[-room:]), _words(sentence.after[:room])
        before = ["…", *before[1:]] if sentence.start > room else before
        after = [*after[:-1], " …"] if len(sentence.after) >= room else after
        self._first = first = len(before)
        ends = [0, *(end for _, end in marking.pieces)]
        own = [sentence.text[previous:end] for previous, end in pairwise(ends)]
        parts = [*before, *own, *after]
        gaps = [" " * part[0].isspace() for part in parts]
        for start in {first, first + len(own)} - {0, len(parts)}:
            gaps[start] = "\n"

        def shifted(start: int, end: int) -> tuple[int, int]:
            return start + first, end + first

        # The spans are dotted while they are all the model's.
        spans = [Span(*shifted(*marking.in_pieces(start, end)), label) for start, end, label in marking.mentions]
        is_guess = not marking.offer.finished and not marking.changed
        layer = Underlining("", spans, PREDICTED, DOTTED) if is_guess else Underlining("", spans, GOLD, DOUBLE)
        muted = {*range(first), *range(first + len(own), len(parts))}
        selected = shifted(*self._dragged or marking.selected)
        self.show_spans([part.strip() for part in parts], gaps, [layer], selected, muted)

    def on_resize(self) -> None:
        if self.marking:
            self.show_marking(self.marking)

    def lay_out(self) -> None:
        """Where the whole sentence fits, all of it is in sight, and it keeps still as the selection moves."""
        super().lay_out()
        own = [y for y, line in enumerate(self.lines) if self._piece(line.tokens[0][2]) is not None]
        if own and len(own) <= self.page:
            self.length = len(self.lines)
            self.scroll_top(own[0] - (self.page - len(own)) // 2)

    def line(self, y: int) -> tuple[Text, None]:
        """A bar in the margin tells the sentence from its context, also without colour."""
        for line in self.lines[self.top + y : self.top + y + 1]:
            if self._piece(line.tokens[0][2]) is not None:
                return Text.assemble(("▍", KEY), line.text), None
        return super().line(y)

    def _piece(self, token: int | None) -> int | None:
        if token is None or self.marking is None or not 0 <= token - self._first < len(self.marking.pieces):
            return None
        return token - self._first

    def action_step(self, lines: int) -> None:
        """To the nearest piece on the line of text above or below."""
        if self.marking is None:
            return
        start, end = self.marking.selected
        token = self._first + (start if lines < 0 else end - 1)
        rows = list({id(line.tokens): line.tokens for line in self.lines}.values())
        at = next(((y, left) for y, row in enumerate(rows) for left, _, own in row if own == token), None)
        if at and 0 <= (y := at[0] + (1 if lines > 0 else -1)) < len(rows):
            nearest = min(rows[y], key=lambda place: abs(place[0] - at[1]))
            if (piece := self._piece(nearest[2])) is not None:
                self.marking.point_at(piece)
                self._changed()

    def action_end(self, last: bool) -> None:
        if self.marking:
            self.marking.point_at(len(self.marking.pieces) * last)
            self._changed()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if self.marking is None or (piece := self._piece(self.token_at(event))) is None:
            return
        self.marking.point_at(piece)
        first, last = self.marking.selected
        # The end of the selection that stays where it is, and the piece that was taken hold of.
        self._drag = (last - 1 if piece == first else first), piece
        self._changed()

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if self._drag and event.button and (piece := self._piece(self.token_at(event))) is not None:
            fixed, held = self._drag
            self._dragged = None if piece == held else (min(fixed, piece), max(fixed, piece) + 1)
            self._changed()

    def on_mouse_up(self) -> None:
        dragged, self._drag, self._dragged = self._dragged, None, None
        if dragged and self.marking:
            self.marking.resize(*dragged)
            self._changed()

    def on_leave(self) -> None:
        self.on_mouse_up()
