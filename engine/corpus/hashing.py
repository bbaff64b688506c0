"""Feature hashing: 64-bit keys and their vocabulary, so that no string is built for any token.

Saved models hold these keys: the functions here must never change what they return.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..support.simd import LOOK_AHEAD, kernel, prefetch, subroutine
from .columns import CodePoints, Column, Indexes, spelt

Keys = NDArray[np.uint64]

# The value of every attribute outside the sentence.
BOUNDARY = np.uint64(0x5EED)

# A feature that looks at earlier tags holds them in its key's low bits: each as tag + 1, or 0 if not looked at.
TAG_BITS = 12
HISTORY_MASK = np.uint64((1 << 2 * TAG_BITS) - 1)


@subroutine
def _mixed(key: np.uint64, value: np.uint64) -> np.uint64:
    key = (key + np.uint64(0x9E3779B97F4A7C15) ^ value) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(32))


@kernel
def _hash_runs(characters: CodePoints, starts: Indexes, ends: Indexes, keys: Keys) -> None:
    for item in range(len(keys)):
        key = np.uint64(1)
        for position in range(np.uint64(starts[item]), np.uint64(ends[item])):
            key = _mixed(key, np.uint64(characters[position]))
        keys[item] = key


def hash_runs(characters: CodePoints, starts: Indexes, ends: Indexes) -> Keys:
    keys = np.empty(len(starts), np.uint64)
    _hash_runs(characters, starts, ends, keys)
    return keys


def hash_values(column: Column, first: int | None = None, last: int | None = None) -> Keys:
    """The hash of each of the column's values, or that of its `first` or `last` characters."""
    characters, bounds = column.spelt
    starts, ends = bounds[:-1], bounds[1:]
    if first:
        ends = np.minimum(ends, starts + first)
    if last:
        starts = np.maximum(starts, ends - last)
    return hash_runs(characters, starts, ends)


def hash_strings(strings: Sequence[str]) -> Keys:
    characters, bounds = spelt(strings)
    return hash_runs(characters, bounds[:-1], bounds[1:])


@kernel
def extend_keys(keys: Keys, value_keys: Keys, codes: Indexes, tokens: Indexes) -> None:
    """Mix into each key the value of its token, or for -1 the boundary."""
    for item in range(len(keys)):
        token = tokens[item]
        keys[item] = _mixed(keys[item], value_keys[np.uint32(codes[np.uint32(token)])] if token >= 0 else BOUNDARY)


@subroutine
def _home(key: np.uint64, slots: Indexes) -> np.uint64:
    return (key * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32) & np.uint64(len(slots) - 1)


@kernel
def _probe(slots: Indexes, known: Keys, count: int, keys: Keys, numbers: Indexes, add: bool) -> int:
    """Number the keys by open addressing, adding unknown ones to `known[:count]` if asked. Returns the new count."""
    # A small table stays in the processor's cache by itself.
    prefetched = len(keys) - 2 * LOOK_AHEAD if len(slots) > 1 << 15 else 0
    for item in range(len(keys)):
        if item < prefetched:
            prefetch(slots, _home(keys[np.uint64(item + 2 * LOOK_AHEAD)], slots))
            prefetch(known, slots[_home(keys[np.uint64(item + LOOK_AHEAD)], slots)])
        key = keys[item]
        slot = _home(key, slots)
        while slots[slot] >= 0 and known[np.uint32(slots[slot])] != key:
            slot = slot + np.uint64(1) & np.uint64(len(slots) - 1)
        if add and slots[slot] < 0:
            slots[slot], known[count] = count, key
            count += 1
        numbers[item] = slots[slot]
    return count


def _numbered(keys: Keys, slots_a_key: int = 2) -> tuple[Indexes, Keys, Indexes]:
    slots = np.full(1 << (slots_a_key * len(keys)).bit_length(), -1, np.int32)
    known, numbers = np.empty(len(keys), np.uint64), np.empty(len(keys), np.int32)
    count = _probe(slots, known, 0, keys, numbers, True)
    return slots, known[:count].copy(), numbers


class Vocabulary:
    """Distinct keys, numbered by their position in `keys`."""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys

    @classmethod
    def of(cls, keys: Keys, ordered: bool = False) -> tuple["Vocabulary", Indexes]:
        """The vocabulary of the keys, by first occurrence or `ordered` by key, and the number of each."""
        _, known, numbers = _numbered(keys)
        if not ordered:
            return cls(known), numbers
        order = np.argsort(known)
        return cls(known[order]), np.argsort(order).astype(np.int32)[numbers]

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def _slots(self) -> Indexes:
        # A sparse table has few collisions, each of which costs a mispredicted branch.
        return _numbered(self.keys, 6)[0]

    def find(self, keys: Keys) -> Indexes:
        """Each key's number, -1 if unknown."""
        numbers = np.empty(len(keys), np.int32)
        _probe(self._slots, self.keys, len(self.keys), keys, numbers, False)
        return numbers
