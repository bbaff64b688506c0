"""Nesting: spans that lie inside others, and flat layers of them for whatever needs spans that lie apart."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .columns import Column, Indexes, interned, ranges
from .spans import Span, Spans

MOST_LAYERS = 12
# Which of nested mentions alone are kept.
Flat = Literal["outermost", "innermost"] | None


def depths(spans: Spans, shortest_first: bool = False) -> Indexes:
    """For each span, the first layer in which it overlaps none that is longer, or as long and earlier.

    Those that fit in none get `MOST_LAYERS`. With `shortest_first`, layer 0 has the innermost spans.
    """
    found = np.zeros(len(spans), np.int32)
    if spans.is_flat:
        return found
    starts, ends = (spans.starts - spans.starts.min()).tolist(), (spans.ends - spans.starts.min()).tolist()
    # Of spans with the same edges, the first is the outer one.
    order = np.lexsort((spans.starts, spans.starts - spans.ends))
    layers: list[bytearray] = []
    for number in order[:: -1 if shortest_first else 1].tolist():
        start, end, depth = starts[number], ends[number], 0
        while depth < len(layers) and layers[depth].find(1, start, end) >= 0:
            depth += 1
        found[number] = depth
        if depth < MOST_LAYERS:
            if depth == len(layers):
                layers.append(bytearray(max(ends)))
            layers[depth][start:end] = b"\1" * (end - start)
    return found


def layers_of(spans: Iterable[Span]) -> list[Spans]:
    """Flat layers, the outermost first. There is always one."""
    spans = Spans.of(spans)
    found = depths(spans)
    return [spans.take(found == depth) for depth in range(found.max() + 1)] if found.any() else [spans]


def outermost(spans: Spans) -> Spans:
    return layers_of(spans)[0]


def innermost(spans: Spans) -> Spans:
    return spans if spans.is_flat else spans.take(depths(spans, shortest_first=True) == 0)


def flattened(spans: Spans, flat: Flat) -> Spans:
    return {"outermost": outermost, "innermost": innermost}[flat](spans) if flat else spans


def clashes(one: Sequence, other: Sequence) -> bool:
    """Whether two spans overlap and do not nest: they cross, or have the same edges."""
    return one[0] < other[0] < one[1] < other[1] or other[0] < one[0] < other[1] < one[1] or one[:2] == other[:2]


def without_crossings(spans: Spans) -> Spans:
    """Those that brackets can show: of two that cross, the later is left out."""
    if spans.is_flat:
        return spans
    kept, open_ends = np.ones(len(spans), bool), []
    for number in np.lexsort((-spans.ends, spans.starts)).tolist():
        start, end, _ = spans[number]
        while open_ends and open_ends[-1] <= start:
            open_ends.pop()
        kept[number] = not open_ends or end <= open_ends[-1]
        if kept[number]:
            open_ends.append(end)
    return spans.take(kept)


def holdings(spans: Spans) -> tuple[Indexes, Indexes]:
    """The numbers of each pair of spans of which the first holds the second, and is longer."""
    order = np.lexsort((-spans.ends, spans.starts))
    starts, ends = spans.starts[order], spans.ends[order]
    following, beyond = np.arange(1, len(spans) + 1), starts.searchsorted(ends)
    outer, inner = np.repeat(following - 1, beyond - following), ranges(following, beyond)
    holds = (ends[inner] <= ends[outer]) & (ends[inner] - starts[inner] < ends[outer] - starts[outer])
    return order[outer[holds]].astype(np.int32), order[inner[holds]].astype(np.int32)


@dataclass(frozen=True, eq=False)
class LayeredColumn(Column):
    """Labels in `layers`, the outermost first, with O where a layer has none. Its own values join them: `ORG|LOC`."""

    layers: Sequence[Column] = ()

    @classmethod
    def stacked(cls, layers: Sequence[Column]) -> Column:
        if len(layers) == 1:
            return layers[0]
        stacks, codes = interned(list(zip(*(layer.strings() for layer in layers), strict=True)))
        return cls(["|".join(label for label in stack if label != "O") or "O" for stack in stacks], codes, layers)

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        """One after another, with as many layers as the deepest."""
        parts = [column_layers(column) for column in columns]

        def layer(depth: int) -> Column:
            blank = (Column(["O"], np.zeros_like(own[0].codes)) for own in parts)
            return Column.joined([own[depth] if own[depth:] else none for own, none in zip(parts, blank, strict=True)])

        return cls.stacked([layer(depth) for depth in range(max(map(len, parts)))])

    def take(self, tokens: NDArray[np.integer]) -> Column:
        own = super().take(tokens)
        return LayeredColumn(own.values, own.codes, [layer.take(tokens) for layer in self.layers])


def column_layers(column: Column) -> Sequence[Column]:
    return column.layers if isinstance(column, LayeredColumn) else [column]
