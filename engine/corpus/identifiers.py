"""Identifiers: numbers of five digits or more and addresses with `@`, whole or cut into several tokens."""

import re

import numpy as np
from numpy.typing import NDArray

from .columns import Flags
from .spacing import is_unspaced
from .text import Text

LEAST_DIGITS = 5

_DIGITS, _AT = re.compile(r"\d"), re.compile("[@＠]")
# What a tokenizer may leave standing alone inside an address, and inside a number.
_ADDRESS_MARKS = frozenset("-‐‑._+．")
_NUMBER_MARKS = _ADDRESS_MARKS | frozenset("–−－/／\\:,()") | {"\\/", "-LRB-", "-RRB-"}

_IN_NUMBER, _IN_ADDRESS, _CHARACTER, _WORD, _HAS_AT, _LACKS_NAME, _LACKS_HOST = (1 << bit for bit in range(7))


def looks_like_identifier(text: str) -> bool:
    return len(_DIGITS.findall(text)) >= LEAST_DIGITS or (len(text) > 1 and _AT.search(text) is not None)


def _kind(token: str) -> int:
    if token in _NUMBER_MARKS:
        return _IN_NUMBER | _IN_ADDRESS * (token in _ADDRESS_MARKS)
    # Some corpora have a character on each line.
    kind = _CHARACTER * (len(token) == 1 and token.isalnum() and not is_unspaced(token))
    kind |= _WORD * any(map(str.isalnum, token))
    if at := _AT.search(token):
        # A handle such as @ana is whole as it is.
        lacks_name = at.start() == 0 and (len(token) == 1 or "." in token)
        kind |= _HAS_AT | _LACKS_NAME * lacks_name | _LACKS_HOST * (at.end() == len(token))
    return kind


def _sums_of_runs(text: Text, joined: Flags, amounts: NDArray[np.integer]) -> NDArray[np.number]:
    """For each token, the sum over its run. `joined[i]` puts tokens i and i + 1 into one, within a sentence."""
    opens = np.append(True, ~joined)
    opens[text.sentence_starts[:-1]] = True
    runs = np.cumsum(opens) - 1
    return np.bincount(runs, amounts)[runs]


def _identifier_tokens(text: Text) -> Flags:
    values, codes = text.tokens.values, text.tokens.codes
    kinds, digits = np.full(len(values), _WORD, np.uint8), np.zeros(len(values), np.int32)
    for code, value in enumerate(values):
        if len(value) == 1 or not value.isalpha():
            kinds[code], digits[code] = _kind(value), len(_DIGITS.findall(value))
    kinds, digits = kinds.take(codes), digits.take(codes)
    left, right = kinds[:-1], kinds[1:]
    numeric = (digits > 0) | (kinds & _CHARACTER > 0)
    joined = ((left | right) & _IN_NUMBER > 0) | (numeric[:-1] & numeric[1:])
    found = (digits > 0) & (_sums_of_runs(text, joined, digits) >= LEAST_DIGITS)
    if (has_at := kinds & _HAS_AT > 0).any():
        joined = (left | right) & _IN_ADDRESS | left & right & _CHARACTER | left & _LACKS_HOST | right & _LACKS_NAME
        is_cut = _sums_of_runs(text, joined > 0, kinds & (_LACKS_NAME | _LACKS_HOST)) > 0
        found |= (has_at | is_cut) & (kinds & _WORD > 0)
    return found


def identifier_tokens(text: Text) -> Flags:
    """For each token, whether it is an identifier or a telling piece of one.

    Of a number, those are the pieces with digits: the `MRN` of `MRN-4821-7730` is a word like any other.
    """
    if not len(text):
        return np.zeros(0, bool)
    return text.memo.get("identifiers", lambda: _identifier_tokens(text))
