"""Wrapped text with its spans drawn on lines of their own below it.

         Emerson, Lake & Palmer played
    gold ╚════════ band ══════╝
    pred └─────┘band └─ band ─┘

A bar lies exactly under its tokens, counted in terminal cells. The name of the line and the kind of stroke tell
the layers apart without colour.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import cell_len, chop_cells
from rich.style import Style
from rich.text import Text

from ...engine.corpus import Span
from ...engine.corpus.nesting import layers_of
from ...engine.writers.escaping import printable
from ..evaluation.short_labels import label_names
from .cells import fitted
from .themes import MUTED, PLAIN

#: A bar's left end, middle and right end, and a bar of one cell.
SINGLE, DOUBLE, DOTTED = "└─┘┴", "╚═╝╨", "└┄┘┴"
_SELECTED = Style(reverse=True, bold=True)
_AGREED = "both"


class Underlining(NamedTuple):
    """Spans, counted in the words that are shown. Those that nest get a line for each depth, the inner first."""

    name: str
    spans: Sequence[Span]
    style: Style = PLAIN
    stroke: str = SINGLE


class _Piece(NamedTuple):
    """A token or, of one that is wider than a line, a part."""

    token: int
    text: str
    gap: str
    first: bool
    last: bool


class _Bar(NamedTuple):
    span: Span
    left: int
    right: int
    opens: bool
    closes: bool

    @property
    def holds_label(self) -> bool:
        return cell_len(self.span.label) + 2 <= self.right - self.left

    @property
    def reach(self) -> int:
        """Where it ends, with a label that has to stand after it."""
        return self.right + (cell_len(self.span.label) if self.closes and not self.holds_label else 0)

    def drawn(self, stroke: str) -> str:
        width, label = self.right - self.left, self.span.label
        after = label if self.reach > self.right else ""
        if width == 1:
            return stroke[3 if self.opens and self.closes else 0 if self.opens else 2 if self.closes else 1] + after
        inside = "" if not self.holds_label else f" {label} " if cell_len(label) + 6 <= width else label
        spare = width - 2 - cell_len(inside)
        middle = stroke[1] * (spare // 2) + inside + stroke[1] * (spare - spare // 2)
        return stroke[0 if self.opens else 1] + middle + stroke[2 if self.closes else 1] + after


@dataclass
class _Row:
    """One line of text, and each layer's bars below it."""

    bars: list[list[_Bar]]
    places: list[tuple[int, int, _Piece]] = field(default_factory=list)

    @property
    def reach(self) -> int:
        return max([self.places[-1][1], *(bars[-1].reach for bars in self.bars if bars)])

    def extended(self, pieces: Sequence[_Piece], spans: Sequence[dict[int, Span]]) -> _Row:
        row = _Row([list(bars) for bars in self.bars], list(self.places))
        for piece in pieces:
            left = row.places[-1][1] + len(piece.gap) if row.places else 0
            over = [(bars, span) for bars, at in zip(row.bars, spans, strict=True) if (span := at.get(piece.token))]
            # The text gives way where a label after the last bar would run into this one.
            crowding = (bars[-1] for bars, span in over if bars and bars[-1].span != span)
            left = max([left, *(bar.reach + 1 for bar in crowding if bar.reach > bar.right)])
            right = left + cell_len(piece.text)
            row.places.append((left, right, piece))
            for bars, span in over:
                closes = piece.last and piece.token == span.end - 1
                if bars and bars[-1].span == span:
                    bars[-1] = bars[-1]._replace(right=right, closes=closes)
                else:
                    bars.append(_Bar(span, left, right, piece.first and piece.token == span.start, closes))
        return row


class SpanLine(NamedTuple):
    """A line to show. `tokens` has the first cell, the cell after the last and the number of each token."""

    text: Text
    tokens: Sequence[tuple[int, int, int]]

    def token_at(self, cell: int) -> int | None:
        return next((token for left, right, token in self.tokens if left <= cell < right), None)


def _groups(words: Sequence[str], gaps: Sequence[str], inner: Container[int], width: int) -> Iterator[list[_Piece]]:
    """The stretches that should stay on one line: spans, and a word with its punctuation."""
    group: list[_Piece] = []
    for token, (word, gap) in enumerate(zip(words, gaps, strict=True)):
        if group and (gap == "\n" or (token not in inner and (gap or word[:1].isalnum()))):
            yield group
            group = []
        shown = printable(word)
        # A mark or joiner alone takes no cell, so it gets a dotted circle to stand on.
        shown = shown if cell_len(shown) else "◌" + shown
        parts = [shown] if cell_len(shown) <= width else chop_cells(shown, width)
        group += [_Piece(token, part, gap * (not n), not n, n == len(parts) - 1) for n, part in enumerate(parts)]
    yield from filter(None, [group])


def _rows(words: Sequence[str], gaps: Sequence[str], layers: Sequence[Underlining], width: int) -> Iterator[_Row]:
    spans = [{token: span for span in layer.spans for token in range(span.start, span.end)} for layer in layers]
    inner = {token for at in spans for token, span in at.items() if token > span.start}
    row = empty = _Row([[] for _ in layers])
    for group in _groups(words, gaps, inner, width):
        if group[0].gap == "\n" and row.places:
            yield row
            row = empty
        whole = len(group) == 1 or empty.extended(group, spans).reach <= width
        for pieces in [group] if whole else ([piece] for piece in group):
            longer = row.extended(pieces, spans)
            if longer.reach > width and row.places:
                yield row
                longer = empty.extended(pieces, spans)
            row = longer
    if row.places:
        yield row


def _text_of(row: _Row, selected: range, muted: Container[int]) -> Text:
    text, at = Text(), 0
    for left, right, piece in row.places:
        chosen = piece.token in selected
        text.append(" " * (left - at), _SELECTED if chosen and piece.token > selected.start else None)
        text.append(piece.text, _SELECTED if chosen else MUTED if piece.token in muted else None)
        at = right
    return text


def _bars_of(bars: Sequence[_Bar], layer: Underlining, agreed: Container[Span]) -> Text:
    text, at = Text(), 0
    for bar in bars:
        text.append(" " * (bar.left - at)).append(bar.drawn(layer.stroke), MUTED if bar.span in agreed else layer.style)
        at = bar.reach
    return text


def span_lines(
    words: Sequence[str],
    gaps: Sequence[str],
    layers: Sequence[Underlining],
    width: int,
    selected: tuple[int, int] | None = None,
    muted: Container[int] = (),
) -> list[SpanLine]:
    """Lines of at most `width` cells. `gaps` has what comes before each word: "", " " or a newline.

    A line of text with no span has no line below it. Where two layers agree on a whole line, one line shows both.
    """
    names = label_names((span.label for layer in layers for span in layer.spans), width)
    layers = [
        layer._replace(spans=[Span(start, end, printable(names[label])) for start, end, label in layer.spans])
        for layer in layers
    ]
    margin = max((cell_len(layer.name) + 1 for layer in layers if layer.name), default=0)
    paired = len(layers) == 2
    margin = max(margin, len(_AGREED) + 1) if paired and margin else margin
    agreed = set(layers[0].spans) & set(layers[1].spans) if paired else set()
    lines, chosen = [], range(*selected or (0,))
    flat = [(n, layer._replace(spans=own)) for n, layer in enumerate(layers) for own in layers_of(layer.spans)[::-1]]
    for row in _rows(words, gaps, [layer for _, layer in flat], max(2, width - margin)):
        tokens = [(margin + left, margin + right, piece.token) for left, right, piece in row.places]
        lines.append(SpanLine(Text(" " * margin) + _text_of(row, chosen, muted), tokens))
        drawn = [
            [bars for (n, _), bars in zip(flat, row.bars, strict=True) if n == own and bars]
            for own in range(len(layers))
        ]
        below = [(layer, bars) for layer, own in zip(layers, drawn, strict=True) for bars in own or [[]] if any(drawn)]
        if paired and drawn[0] == drawn[1]:
            below = [(Underlining(_AGREED, (), MUTED), bars) for bars in drawn[0]]
        for layer, bars in below:
            text = fitted(layer.name, margin, layer.style) + _bars_of(bars, layer, agreed)
            text.truncate(width, overflow="ellipsis")
            lines.append(SpanLine(text, tokens))
    return lines
