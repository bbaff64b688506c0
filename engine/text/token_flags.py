"""Token flags for sentence splitting."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column
from ..corpus.columns import by_character
from .characters import FOOTNOTE_DIGITS
from .vocabulary import LEAD_ON

Kinds = NDArray[np.uint16]

LOWER, CAPITAL, DIGIT, CASELESS, STOP, WIDE_STOP, OPENER, CLOSER, QUOTE, COMMA, LEADS_ON, DOTTED = (
    1 << bit for bit in range(12)
)
# The first edition has none of these. A SMALL_WORD is one of `LEAD_ON`, in lower case or in capitals.
COLON, HYPHEN, SMALL_WORD, UPPER = (1 << bit for bit in range(12, 16))

_LONGEST_LEAD_ON = max(map(len, LEAD_ON))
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
_LATER_KINDS = {
    **dict.fromkeys(":：", COLON),
    **dict.fromkeys("-‐‑¬⸗", HYPHEN),
    **dict.fromkeys([*LEAD_ON, *(word.upper() for word in LEAD_ON if len(word) > 1)], SMALL_WORD),
}


def _letter_kind(character: str, edition: int) -> int:
    if edition > 1 and character in FOOTNOTE_DIGITS:
        return CLOSER
    if character.isalpha():
        return LOWER if character.islower() else CAPITAL if character.istitle() else CASELESS
    return DIGIT if character.isdigit() else 0


def _mark_kind(token: str) -> int:
    if token.strip(_STOPS + _WIDE_STOPS):
        return _MARKS.get(token, 0)
    return STOP | WIDE_STOP if token[-1] in _WIDE_STOPS else STOP


def kinds_of(tokens: Column, edition: int = 1) -> Kinds:
    filled = tokens.mapped(lambda value: value or " ") if "" in tokens.values else tokens
    values, (points, starts) = filled.values, filled.spelt
    finals, lengths = points[starts[1:] - 1], starts[1:] - starts[:-1]
    edges = np.concatenate([points[starts[:-1]], finals])
    kinds, final_kinds = by_character(edges, partial(_letter_kind, edition=edition), np.uint16).reshape(2, -1)
    marks = np.flatnonzero(kinds == 0).tolist()
    short = np.flatnonzero((kinds == LOWER) & (lengths <= _LONGEST_LEAD_ON)).tolist()
    kinds[[code for code in short if values[code] in LEAD_ON]] |= LEADS_ON
    kinds[finals == ord(".")] |= DOTTED
    kinds[marks] = [_mark_kind(values[code]) for code in marks]
    if edition > 1:
        kinds[kinds & final_kinds & CAPITAL > 0] |= UPPER
        short += [*marks, *np.flatnonzero((kinds & UPPER > 0) & (lengths <= _LONGEST_LEAD_ON)).tolist()]
        kinds[short] |= np.array([_LATER_KINDS.get(values[code], 0) for code in short], np.uint16)
    return kinds.take(tokens.codes)


def holds(tokens: Column, places: NDArray[np.integer], test: Callable[[str], object]) -> NDArray[np.bool_]:
    """Whether the test holds for the token at each place. It is run once for each distinct token."""
    codes = tokens.codes[places]
    results = np.zeros(len(tokens.values), bool)
    results[codes] = True
    used = results.nonzero()[0]
    results[used] = [*map(test, map(tokens.values.__getitem__, used.tolist()))]
    return results[codes]
