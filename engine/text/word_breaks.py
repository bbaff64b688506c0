"""Learned word breaks: a linear classifier that joins and splits the pieces that a style has cut.

It decides each *gap*, the place before a character, from the characters around it. Saved models hold its weights
under hashed features, so `gap_features` must never change what it gives.
"""

from __future__ import annotations

import base64
import binascii
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import regex
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from ..corpus import CodePoints, Indexes, ranges
from .token_pattern import UNSPACED

Keys = NDArray[np.uint64]

# A weight is stored in one byte, as a multiple of this.
WEIGHT_STEP = 1 / 32
# The characters on each side of a gap that are looked at, singly and in runs of up to this many.
_REACH = 3
# The parts of a piece before and after a gap are features up to this length.
_LONGEST_PART = 6
# Only these may be joined, and one of the two must be of a script without spaces.
_JOINABLE = regex.compile(r"[\p{L}\p{M}\p{N}.・]").match
_IS_UNSPACED = regex.compile(f"[{UNSPACED}]").match
# No piece is split before an accent, a joiner or a variation selector, nor between two symbols.
_CLINGING = regex.compile(r"[\s\u0300-\u036f\p{Cf}\p{Variation_Selector}]").match


class Gaps(NamedTuple):
    """The `places` where a token may start or not, and the bounds of the piece that each lies in or opens."""

    places: Indexes
    pieces: Indexes

    @property
    def inside(self) -> NDArray[np.bool_]:
        return self.places > self.pieces[:, 0]


class Characters:
    """A text's characters, with white space of all kinds as one, and what is known of each."""

    def __init__(self, points: CodePoints) -> None:
        present = np.bincount(points) > 0
        self._codes = (np.cumsum(present, dtype=np.int32) - 1)[points]
        self._distinct = [" " if chr(code).isspace() else chr(code) for code in np.flatnonzero(present).tolist()]

    def _each(self, function: Callable[[str], object], kind: type[np.generic]) -> NDArray[Any]:
        return np.array([*map(function, self._distinct)], kind)[self._codes]

    def padded(self, function: Callable[[str], int]) -> Keys:
        """The function of each character, with as many spaces around the text as a feature can reach."""
        return np.pad(self._each(function, np.uint64), _REACH, constant_values=function(" "))

    def gaps(self, offsets: Indexes, joins: bool, splits: bool) -> Gaps:
        """The gaps between pieces that touch, if it `joins`, and those inside pieces, if it `splits`."""
        places = [np.zeros(0, np.int32)]
        if joins:
            joinable, unspaced = self._each(_JOINABLE, np.bool_), self._each(_IS_UNSPACED, np.bool_)
            at = offsets[1:, 0][offsets[1:, 0] == offsets[:-1, 1]]
            places.append(at[joinable[at - 1] & joinable[at] & (unspaced[at - 1] | unspaced[at])])
        if splits:
            wordy, clinging = self._each(str.isalnum, np.bool_), self._each(_CLINGING, np.bool_)
            at = ranges(offsets[:, 0] + 1, offsets[:, 1])
            places.append(at[(wordy[at - 1] | wordy[at]) & ~clinging[at]])
        found = np.sort(np.concatenate(places))
        return Gaps(found, offsets[np.searchsorted(offsets[:, 0], found, "right") - 1])


def _kind(character: str) -> int:
    """The script and category of a letter or digit. Any other character is a kind of its own."""
    category = unicodedata.category(character)
    if category[0] not in "LMN":
        return ord(character)
    return zlib.crc32(f"{unicodedata.name(character, '').partition(' ')[0]} {category}".encode())


def _mixed(keys: Keys, values: Keys | np.uint64) -> Keys:
    keys = (keys ^ values) * np.uint64(0x9E3779B97F4A7C15)
    return keys ^ (keys >> np.uint64(29))


def _feature_keys(characters: Characters, gaps: Gaps) -> Iterator[Keys]:
    letters, kinds = characters.padded(ord), characters.padded(_kind)
    places, (starts, ends) = gaps.places + _REACH, (gaps.pieces + _REACH).T
    seed = _mixed(gaps.inside.astype(np.uint64), np.uint64(0x5EED))
    yield seed
    for values in (letters, kinds):
        window = [values[places + step] for step in range(-_REACH, _REACH)]
        for first in range(len(window)):
            keys = seed
            for value in window[first : first + _REACH]:
                yield (keys := _mixed(keys, value))

    def part(firsts: Indexes, lasts: Indexes) -> Keys:
        keys = seed
        for step in range(_LONGEST_PART):
            keys = _mixed(keys, letters.take(firsts + step, mode="clip") * (firsts + step < lasts))
        return keys

    stem, ending = part(np.maximum(starts, places - _LONGEST_PART), places), part(places, ends)
    before, after = (np.minimum(length, _LONGEST_PART).astype(np.uint64) for length in (places - starts, ends - places))
    yield from (stem, ending, _mixed(seed, before), _mixed(seed, after), _mixed(ending, before))
    yield from (_mixed(ending, kinds[starts]), _mixed(_mixed(seed, kinds[starts]), letters[places - 1]))


def gap_features(characters: Characters, gaps: Gaps, size: int) -> Iterator[Indexes]:
    """For each feature template, the place of each gap's feature in a table of `size` weights."""
    for number, keys in enumerate(_feature_keys(characters, gaps)):
        yield ((_mixed(keys, np.uint64(number)) >> np.uint64(32)) % np.uint64(size)).astype(np.int32)


@dataclass(frozen=True)
class WordBreaks:
    """A token starts at each gap whose `weights`, which are signed bytes, sum to `threshold` or more."""

    joins: bool
    splits: bool
    threshold: int
    weights: bytes = field(repr=False)

    def applied(self, points: CodePoints, offsets: Indexes) -> Indexes:
        """The offsets of the pieces, once they are joined and split."""
        characters, weights = Characters(points), np.frombuffer(self.weights, np.int8)
        gaps = characters.gaps(offsets, self.joins, self.splits)
        scores = np.zeros(len(gaps.places), np.int32)
        for features in gap_features(characters, gaps, len(weights)):
            scores += weights[features]
        # A join takes away the edges at a place, and a split adds them.
        changed = gaps.places[(scores >= self.threshold) == gaps.inside]
        return np.stack([np.setxor1d(edges, changed, assume_unique=True) for edges in offsets.T], axis=1)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"weights": base64.b64encode(self.weights).decode()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> WordBreaks:
        match stored:
            case {"joins": bool(joins), "splits": bool(splits), "threshold": int(threshold), "weights": str(encoded)}:
                try:
                    weights = base64.b64decode(encoded, validate=True)
                except (binascii.Error, ValueError):
                    weights = b""
                if weights and abs(threshold) < 1 << 15:
                    return cls(joins, splits, threshold, weights)
        raise RulewrightError("the tokenizer's word breaks are damaged")
