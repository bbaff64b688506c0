"""Spans: labelled stretches of tokens, one at a time or many in arrays."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from ..support.keys import Keyed
from .columns import Flags, Indexes, interned, ranges

Strings = NDArray[np.object_]
# The value that makes a span a `Miscut`. With its space, it is no name that a user can give.
MISCUT = "miscut text"


def values_to_text(values: Mapping[str, str]) -> str:
    """For a reader: `dose=40 unit=mg`."""
    return " ".join(f"{name}={' '.join(value.split())}" for name, value in values.items())


class Span(NamedTuple):
    """Tokens `start` to `end` (exclusive), counted through the whole corpus."""

    start: int
    end: int
    label: str


class Miscut(Span):
    """A span whose characters, `text`, are no run of tokens in one sentence. It covers the tokens that it touches.

    It equals no plain span, so it is never counted as right.
    """

    text: str = ""

    def __new__(cls, start: int, end: int, label: str, text: str = "") -> Miscut:
        span = super().__new__(cls, start, end, label)
        span.text = text
        return span

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Miscut) and (*self, self.text) == (*other, other.text)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((*self, self.text))

    def __repr__(self) -> str:
        return f"Miscut{(*self, self.text)}"


@dataclass(frozen=True, eq=False, repr=False)
class Spans(Keyed, Sequence[Span]):
    """n spans as arrays (n,), which read like a list of `Span`. They may overlap.

    `scores` are confidences, where a model gave the spans. Each array of `values`, such as `id`, holds a string
    for each span, or None.
    """

    starts: Indexes
    ends: Indexes
    labels: Strings
    scores: NDArray[np.float32] | None = None
    values: Mapping[str, Strings] = field(default_factory=dict)

    @classmethod
    def of(cls, spans: Iterable[Span] = (), values: Sequence[Mapping[str, str]] = ()) -> Spans:
        """In the order given. `values`, if any, are those of each span."""
        if isinstance(spans, Spans) and not values:
            return spans
        items = list(spans)
        starts, ends, labels = zip(*items, strict=True) if items else ((), (), ())
        names = sorted({name for own in values for name in own})
        columns = {name: np.array([own.get(name) for own in values], object) for name in names}
        if Miscut in map(type, items):
            columns[MISCUT] = np.array([getattr(span, "text", None) for span in items], object)
        return cls(np.array(starts, np.int32), np.array(ends, np.int32), np.array(labels, object), None, columns)

    @classmethod
    def joined(cls, parts: Sequence[Spans]) -> Spans:
        """One after another, with scores if all have them."""
        parts = [part for part in parts if len(part)] or parts[:1] or [cls.of()]
        if len(parts) == 1:
            return parts[0]
        scores = [part.scores for part in parts if part.scores is not None]
        return cls(
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.ends for part in parts]),
            np.concatenate([part.labels for part in parts]),
            np.concatenate(scores) if len(scores) == len(parts) else None,
            {
                name: np.concatenate([part.values.get(name, np.full(len(part), None)) for part in parts])
                for name in sorted({name for part in parts for name in part.values})
            },
        )

    def _listed(self, part: slice) -> list[Span]:
        rows = zip(self.starts[part].tolist(), self.ends[part].tolist(), self.labels[part].tolist(), strict=True)
        if MISCUT in self.values:
            texts = self.values[MISCUT][part].tolist()
            return [Miscut(*row, text) if text else Span(*row) for row, text in zip(rows, texts, strict=True)]
        # Several times quicker than calling `Span` for each.
        return list(map(tuple.__new__, repeat(Span), rows))

    @cached_property
    def _items(self) -> list[Span]:
        return self._listed(slice(None))

    @property
    def _is_miscut(self) -> Flags:
        return self.values[MISCUT].astype(bool) if MISCUT in self.values else np.zeros(len(self), bool)

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> Span: ...
    @overload
    def __getitem__(self, index: slice) -> list[Span]: ...
    def __getitem__(self, index: int | slice) -> Span | list[Span]:
        return self._items[index]

    def __iter__(self) -> Iterator[Span]:
        return iter(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._items == list(other)

    def __add__(self, other: Iterable[Span]) -> Spans:
        return Spans.joined([self, Spans.of(other)])

    def __repr__(self) -> str:
        return repr(self._items)

    @property
    def bounds(self) -> Indexes:
        """(n, 2): each start and end."""
        return np.stack([self.starts, self.ends], axis=1)

    def values_of(self, number: int) -> dict[str, str]:
        return {name: own[number] for name, own in self.values.items() if own[number] is not None and name != MISCUT}

    def take(self, chosen: NDArray[np.integer] | Flags) -> Spans:
        """The spans with these numbers, or the flagged ones."""
        scores = None if self.scores is None else self.scores[chosen]
        values = {name: own[chosen] for name, own in self.values.items()}
        return Spans(self.starts[chosen], self.ends[chosen], self.labels[chosen], scores, values)

    def shifted(self, by: int | NDArray[np.integer]) -> Spans:
        return replace(self, starts=(self.starts + by).astype(np.int32), ends=(self.ends + by).astype(np.int32))

    def in_order(self) -> Spans:
        """By start, then end, then label."""
        if (self.starts[1:] > self.starts[:-1]).all():
            return self
        return self.take(np.lexsort((self.labels.astype(str), self.ends, self.starts)))

    @cached_property
    def is_flat(self) -> bool:
        """Whether no two share a token."""
        order = np.argsort(self.starts, kind="stable")
        return bool((self.starts[order[1:]] >= self.ends[order[:-1]]).all())

    @cached_property
    def _reach(self) -> Indexes:
        return np.maximum.accumulate(self.ends)

    def overlapping(self, start: int, end: int) -> list[Span]:
        """Those that share a token with `start` to `end`. The spans must be in order."""
        near = slice(bisect_right(self._reach.data, start), bisect_left(self.starts.data, end))
        return [span for span in self._listed(near) if span.end > start]

    def covered(self, length: int) -> Flags:
        """For each of so many tokens, whether a span covers it."""
        flags = np.zeros(length, bool)
        flags[ranges(self.starts, self.ends)] = True
        return flags

    def touch(self, tokens: Flags) -> Flags:
        """For each span, whether it holds a flagged token."""
        before = np.concatenate([[0], np.cumsum(tokens)])
        return before[self.ends] > before[self.starts]

    def among(self, others: Spans) -> Flags:
        """For each span, whether one of the others has its tokens and its label. A miscut is among none."""
        both = self + others.take(~others._is_miscut)
        names, labels = interned(both.labels.tolist())
        lengths = both.ends - both.starts
        codes = (both.starts.astype(np.int64) * (int(lengths.max(initial=0)) + 1) + lengths) * len(names) + labels
        # Several times quicker than `np.isin`.
        own, theirs = codes[: len(self)], np.sort(codes[len(self) :])
        return (theirs.searchsorted(own) < theirs.searchsorted(own, "right")) & ~self._is_miscut
