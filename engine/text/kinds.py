"""What sentence splitting needs to know about a token, as bit flags."""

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


def _kind(token: str) -> int:
    first = token[:1]
    if first.islower():
        kind = LOWER | LEADS_ON if token in LEAD_ON else LOWER
    elif first.isalpha():
        kind = CAPITAL if first.isupper() or first.istitle() else CASELESS
    elif first.isdigit():
        kind = DIGIT
    elif token and not token.strip(_STOPS + _WIDE_STOPS):
        return STOP | WIDE_STOP if token[-1] in _WIDE_STOPS else STOP
    else:
        return _MARKS.get(token, 0)
    return kind | DOTTED if token[-1] == "." else kind


def kinds_of(tokens: Column) -> Kinds:
    return np.fromiter(map(_kind, tokens.values), np.uint16, len(tokens.values))[tokens.codes]
