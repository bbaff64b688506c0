"""Columns of strings held as integer codes, and arithmetic on runs of indexes."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..support.keys import Keyed

_Item = TypeVar("_Item", bound=Hashable)
_Kind = TypeVar("_Kind", bound=np.generic)

Indexes = NDArray[np.int32]
Flags = NDArray[np.bool_]
CodePoints = NDArray[np.uint32]


def interned(items: Iterable[_Item]) -> tuple[list[_Item], Indexes]:
    """The distinct items, and each item's place among them."""
    numbers: defaultdict[_Item, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(numbers.__getitem__, items), np.int32, len(items) if isinstance(items, Sized) else -1)
    return list(numbers), codes


@dataclass(frozen=True, eq=False)
class Column(Keyed):
    """A string for each token: token i has `values[codes[i]]`. Values may repeat or go unused."""

    values: Sequence[str]
    codes: Indexes

    @classmethod
    def of(cls, strings: Sequence[str]) -> Column:
        """Intern the strings, composed to NFC."""
        values, codes = interned(strings)
        return cls([unicodedata.normalize("NFC", value) for value in values], codes)

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        """One after another."""
        shifts = starts_of([len(column.values) for column in columns])
        codes = [column.codes + shift for column, shift in zip(columns, shifts, strict=False)]
        return Column([value for column in columns for value in column.values], np.concatenate(codes))

    @cached_property
    def spelt(self) -> tuple[CodePoints, Indexes]:
        """The characters of the `values`, as the function of that name gives them."""
        return spelt(self.values)

    def mapped(self, function: Callable[[str], str]) -> Column:
        return Column(list(map(function, self.values)), self.codes)

    def where(self, holds: Callable[[str], object]) -> Flags:
        """For each token, whether this holds of its string. Each of the `values` is asked once."""
        return np.fromiter(map(holds, self.values), bool, len(self.values)).take(self.codes)

    def split(self, parts_of: Callable[[str], Sequence[str]]) -> tuple[Column, Indexes]:
        """The parts of all the tokens in a row, and the token of each. Each of the `values` is split once."""
        by_value = list(map(parts_of, self.values))
        (parts, codes), firsts = interned([*chain.from_iterable(by_value)]), starts_of([*map(len, by_value)])
        starts, ends = firsts[self.codes], firsts[self.codes + 1]
        return Column(parts, codes[ranges(starts, ends)]), owners(starts_of(ends - starts))

    def distinct(self) -> Column:
        """The same strings, with equal ones under one code."""
        values, codes = interned(self.values)
        return Column(values, codes.take(self.codes))

    def __getitem__(self, token: int) -> str:
        return self.values[int(self.codes[token])]

    def strings(self, start: int = 0, end: int | None = None) -> list[str]:
        return list(map(self.values.__getitem__, self.codes[start:end].tolist()))

    def take(self, tokens: NDArray[np.integer]) -> Column:
        """These tokens, with only the values that they use."""
        codes = self.codes[tokens]
        is_used = np.zeros(len(self.values), bool)
        is_used[codes] = True
        used = np.flatnonzero(is_used)
        numbers = np.empty(len(self.values), np.int32)
        numbers[used] = np.arange(len(used))
        return Column(list(map(self.values.__getitem__, used.tolist())), numbers[codes])


def first_occurrences(codes: Indexes, count: int) -> Indexes:
    """Where each number below `count` first stands among the codes, or -1."""
    firsts = np.full(count, -1, np.int32)
    firsts[codes[::-1]] = np.arange(len(codes), dtype=np.int32)[::-1]
    return firsts


def code_points(text: str) -> CodePoints:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


def text_of(points: CodePoints) -> str:
    return str(points.data, "utf-32-le", "surrogatepass")


def by_character(points: CodePoints, function: Callable[[str], int], kind: type[_Kind]) -> NDArray[_Kind]:
    """The function of each character. It is called once for each distinct one."""
    present = np.flatnonzero(np.bincount(points))
    table = np.zeros(present.max(initial=0) + 1, kind)
    table[present] = [function(chr(code)) for code in present.tolist()]
    return table.take(points)


def spelt(strings: Sequence[str]) -> tuple[CodePoints, Indexes]:
    """The characters of all the strings, and where each string starts among them, with the total."""
    return code_points("".join(strings)), starts_of(np.fromiter(map(len, strings), np.int32, len(strings)))


def starts_of(lengths: Sequence[int] | NDArray[np.integer | np.bool_]) -> Indexes:
    """Where each run starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int32)
    starts[1:] = lengths
    return np.add.accumulate(starts, out=starts, dtype=np.int32)


def owners(starts: Indexes) -> Indexes:
    """For each item, the number of the run that it lies in."""
    return np.arange(len(starts) - 1, dtype=np.int32).repeat(starts[1:] - starts[:-1])


def ranges(starts: NDArray[np.integer], ends: NDArray[np.integer]) -> Indexes:
    """All of `range(start, end)` for each pair, in one array."""
    lengths = ends - starts
    items = (starts - starts_of(lengths)[:-1]).astype(np.int32).repeat(lengths)
    items += np.arange(len(items), dtype=np.int32)
    return items


def runs_within(starts: Indexes, size: int) -> list[tuple[int, int]]:
    """The runs with these `starts` in groups of about `size` items: each group's first run, and the one after it."""
    cuts = np.searchsorted(starts, range(starts[0], starts[-1], max(size, 1))).tolist()
    return list(pairwise(dict.fromkeys([*cuts, len(starts) - 1])))
