"""The marking of one sentence: its spans and the selection, as keys and mouse change them."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import regex

from ....engine.corpus import Span, Spans
from ....engine.corpus.nesting import clashes
from ...labelling.labeller import Offer
from ...labelling.sentences import Bounds


class _State(NamedTuple):
    """All by character of the sentence. A selection that `is_words` is no mention, even if it has the edges of one."""

    pieces: tuple[Bounds, ...]
    mentions: tuple[Span, ...]
    selected: Bounds
    is_words: bool = False


def _cut(text: str, pieces: Sequence[Bounds], edges: Sequence[int]) -> tuple[Bounds, ...]:
    """The pieces, cut at the edges. A mention may also hold what the tokenizer left out."""
    points = sorted({0, len(text), *edges, *(edge for piece in pieces for edge in piece)})
    parts = ((start, text[start:end]) for start, end in pairwise(points))
    return tuple((at + len(part) - len(part.lstrip()), at + len(part.rstrip())) for at, part in parts if part.strip())


class Marking:
    """The selection covers whole pieces, which are tokens unless one was cut. On a mention, it covers just that.

    While it `nests`, words are selected one by one, and a new mention leaves those that hold it or lie in it.
    """

    def __init__(self, offer: Offer, nests: bool = False) -> None:
        self.offer, self.nests = offer, nests or not Spans.of(offer.mentions).is_flat
        pieces = _cut(offer.text, offer.tokens, [edge for span in offer.mentions for edge in span[:2]])
        mentions = tuple(sorted(offer.mentions))
        self._state = _State(pieces, mentions, mentions[0][:2] if mentions else pieces[0])
        self._earlier: list[_State] = []
        #: Whether the user has put the selection where it is.
        self.pointed = False

    @property
    def pieces(self) -> Sequence[Bounds]:
        return self._state.pieces

    @property
    def mentions(self) -> Sequence[Span]:
        return self._state.mentions

    @property
    def changed(self) -> bool:
        return set(self.mentions) != set(self.offer.mentions)

    @property
    def mention(self) -> Span | None:
        """The one that is selected."""
        same = (span for span in self.mentions if span[:2] == self._state.selected)
        return None if self._state.is_words else next(same, None)

    def in_pieces(self, start: int, end: int) -> Bounds:
        return bisect_left(self.pieces, (start,)), bisect_left(self.pieces, (end,))

    @property
    def selected(self) -> Bounds:
        """The first piece, and one past the last."""
        return self.in_pieces(*self._state.selected)

    def _characters(self, first: int, last: int) -> Bounds:
        return self.pieces[first][0], self.pieces[last - 1][1]

    def select(self, first: int, last: int, is_mention: bool = False) -> None:
        selected, self.pointed = self._characters(first, last), True
        self._state = self._state._replace(selected=selected, is_words=self.nests and not is_mention)

    def point_at(self, piece: int) -> None:
        """Select the piece, or the mention that holds it."""
        piece = max(0, min(piece, len(self.pieces) - 1))
        start = self.pieces[piece][0]
        held = next((span for span in self.mentions if span.start <= start < span.end and not self.nests), None)
        self.select(*(self.in_pieces(held.start, held.end) if held else (piece, piece + 1)))

    def move(self, step: int) -> None:
        """To the next piece or mention, or the one before, and round at the ends."""
        first, last = self.selected
        self.point_at((last if step > 0 else first - 1) % len(self.pieces))

    def next_mention(self, step: int) -> None:
        start, ordered = self._state.selected[0], self.mentions[::step]
        if self.mention:
            following = ordered[ordered.index(self.mention) + 1 :]
        else:
            following = [span for span in ordered if (span.start - start) * step >= 0]
        for span in (following or ordered)[:1]:
            self.select(*self.in_pieces(span.start, span.end), is_mention=True)

    def _change(self, state: _State) -> None:
        if state[:2] != self._state[:2]:
            self._earlier.append(self._state)
        self._state = state

    def _mark(self, bounds: Bounds, label: str | None, replaced: Span | None = None) -> None:
        def stays(span: Span) -> bool:
            return not clashes(span, bounds) if self.nests else span.end <= bounds[0] or bounds[1] <= span.start

        kept = [span for span in self.mentions if span != replaced and stays(span)]
        mentions = sorted(kept if label is None else [*kept, Span(*bounds, label)])
        self._change(self._state._replace(mentions=tuple(mentions), selected=bounds, is_words=False))

    def label(self, label: str | None) -> None:
        """Make the selection one mention or, with None, none. Mentions that are in its way go."""
        self._mark(self._state.selected, label)
        if label is None:
            self.select(self.selected[0], self.selected[0] + 1)

    def resize(self, first: int, last: int) -> None:
        """Give the selection, and the mention if it is one, these pieces. Nothing happens if they are none."""
        if not 0 <= first < last <= len(self.pieces):
            return
        if not (mention := self.mention):
            self.select(first, last)
        elif not (self.nests and self._characters(first, last) in (span[:2] for span in self.mentions)):
            self._mark(self._characters(first, last), mention.label, mention)

    def cut_selection(self) -> None:
        """Cut the selected words into letters, for a name that starts or ends inside one."""
        start, end = self._state.selected
        edges = [found.start() for found in regex.compile(r"\X").finditer(self.offer.text, start, end)]
        self._change(self._state._replace(pieces=_cut(self.offer.text, self.pieces, edges)))

    def undo(self) -> bool:
        """Returns whether there was a change to take back."""
        if not self._earlier:
            return False
        self._state = self._earlier.pop()
        return True
