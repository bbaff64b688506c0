"""Token flags for sentence splitting."""

from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column
from .vocabulary import LEAD_ON

Kinds = NDArray[np.uint16]

LOWER, CAPITAL, DIGIT, CASELESS, STOP, WIDE_STOP, OPENER, CLOSER, QUOTE, COMMA, LEADS_ON, DOTTED = (
    1 << bit for bit in range(12)
)

_STOPS = ".!?…‼⁇⁈⁉؟۔।॥։።။។"
# These need no space after them.
_WIDE_STOPS = "。！？｡"
_MARKS = {
    **dict.fromkeys([*"([{„‚¿¡（「『【《", "``", "`", "-LRB-", "-LSB-", "-LCB-"], OPENER),
    **dict.fromkeys([*")]}”）」』】》", "''", "-RRB-", "-RSB-", "-RCB-"], CLOSER),
    # Which way these face depends on the language, so the spaces around them decide.
    **dict.fromkeys("\"'“‘’«»‹›", QUOTE),
    **dict.fromkeys(",，、،", COMMA | LEADS_ON),
    **dict.fromkeys(";:；：", COMMA),
}


@lru_cache(maxsize=8192)
def _letter_kind(character: str) -> int:
    if character.isalpha():
        return LOWER if character.islower() else CAPITAL if character.istitle() else CASELESS
    return DIGIT if character.isdigit() else 0


def _mark_kind(token: str) -> int:
    if token.strip(_STOPS + _WIDE_STOPS):
        return _MARKS.get(token, 0)
    return STOP | WIDE_STOP if token[-1] in _WIDE_STOPS else STOP


def kinds_of(tokens: Column) -> Kinds:
    values = [value or " " for value in tokens.values]
    kinds = np.fromiter(map(_letter_kind, map(itemgetter(0), values)), np.uint16, len(values))
    marks = np.flatnonzero(kinds == 0).tolist()
    kinds[np.fromiter(map(LEAD_ON.__contains__, values), bool, len(values))] |= LEADS_ON
    kinds[np.fromiter(map(".".__eq__, map(itemgetter(-1), values)), bool, len(values))] |= DOTTED
    kinds[marks] = [_mark_kind(values[code]) for code in marks]
    return kinds[tokens.codes]


def holds(tokens: Column, places: NDArray[np.integer], test: Callable[[str], object]) -> NDArray[np.bool_]:
    """Whether the test holds for the token at each place. It is run once for each distinct token."""
    codes, which = np.unique(tokens.codes[places], return_inverse=True)
    return np.array([*map(test, Column(tokens.values, codes).strings())], bool)[which]
