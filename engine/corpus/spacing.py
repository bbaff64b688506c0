"""Detokenization: where spaces stood between tokens, estimated from punctuation."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .columns import Flags

_LEFT, _RIGHT, _NUMBER, _WORD, _LETTER, _LOWER, _PAUSE, _ENDS_IN_S, _ENDING, _HYPHENED, _SLASHED = (
    1 << bit for bit in range(11)
)

_MARKS = {
    **dict.fromkeys([*";:%‰)]}»›”’…°", "''", "-RRB-", "-RSB-", "-RCB-"], _LEFT),
    **dict.fromkeys([*"([{«‹“„‘‚¿¡#", "``", "`", "-LRB-", "-LSB-", "-LCB-"], _RIGHT),
    **dict.fromkeys(",.!?،؟।", _LEFT | _PAUSE),
}
_STOPS = re.compile(r"[.!?]+")
_CLITIC = re.compile(r"n['’]t|['’](?:s|t|d|m|re|ve|ll)", re.IGNORECASE)
_ELISION = re.compile(r"[^\W\d_]{1,7}(?<![sS])(?<!in)['’]|[sS]['’]")
_CURRENCY = re.compile(r"[A-Z]{0,3}[$£€¥₹]")
_HYPHEN_INSIDE, _SLASH_INSIDE = (re.compile(rf"[^\W\d_]{mark}[^\W\d_]") for mark in ("-", r"\\?/"))
# Thai to Myanmar, Khmer, the scripts of China and Japan, and full-width punctuation.
_UNSPACED = re.compile(
    "[\u0e00-\u109f\u1780-\u17ff\u2e80-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uff9f\U00020000-\U0003ffff]"
)


def is_unspaced(character: str) -> bool:
    """Whether the character belongs to a script written without spaces."""
    return _UNSPACED.match(character) is not None


def _kind(token: str) -> int:
    # Most tokens are plain words, too long to be a letter or an ending.
    if len(token) > 2 and token.isascii() and token.isalpha():
        return _WORD | (_LOWER if token[0] >= "a" else 0) | (_ENDS_IN_S if token[-1] in "sS" else 0)
    if token in _MARKS:
        return _MARKS[token]
    if not token.isascii() and (is_unspaced(token[0]) or is_unspaced(token[-1])):
        return _LEFT | _RIGHT
    kind = _WORD if token[:1].isalpha() else _NUMBER if token[:1].isdigit() else 0
    if kind == _WORD:
        kind |= _LETTER * (len(token) == 1) | _LOWER * token[0].islower() | _ENDS_IN_S * (token[-1] in "sS")
    if token.isalnum():
        return kind | _ENDING * (token.lower() in ("s", "t", "d", "m", "re", "ve", "ll"))
    if _CLITIC.fullmatch(token) or _STOPS.fullmatch(token):
        return _LEFT
    if _ELISION.fullmatch(token):
        return kind | _RIGHT
    return kind | _HYPHENED * bool(_HYPHEN_INSIDE.search(token)) | _SLASHED * bool(_SLASH_INSIDE.search(token))


def _closing(
    quotes: NDArray[np.intp], before: NDArray[np.uint16], after: NDArray[np.uint16], starts: NDArray[np.int32]
) -> Flags:
    """Which of these straight quotes close. They alternate, but the first may close an earlier sentence's."""
    sentences = np.searchsorted(starts, quotes, "right") - 1
    firsts = np.searchsorted(sentences, sentences)
    odd = (np.searchsorted(sentences, sentences, "right") - firsts) % 2 == 1
    after_pause, next_kind = before[quotes] & _PAUSE > 0, after[quotes]
    may_close = (next_kind & _PAUSE > 0) | (after_pause & (odd | (next_kind & _LOWER > 0)))
    may_close &= quotes > starts[sentences]
    return ((np.arange(len(quotes)) - firsts) % 2 != may_close[firsts]) | (quotes + 1 == starts[sentences + 1])


def estimate_attachment(values: Sequence[str], codes: NDArray[np.int32], sentence_starts: NDArray[np.int32]) -> Flags:
    """For each token, whether it was probably written with no space before it."""
    if not len(codes):
        return np.zeros(0, bool)
    kinds = np.fromiter(map(_kind, values), np.uint16, len(values)).take(codes)
    before, after = np.roll(kinds, 1), np.roll(kinds, -1)
    before[sentence_starts[:-1]] = after[sentence_starts[1:] - 1] = 0
    left, right = kinds & _LEFT > 0, kinds & _RIGHT > 0
    marks = {code: value for code, value in enumerate(values) if len(value) <= 4 and not value.isalnum()}

    def where(*wanted: str) -> Flags:
        found = np.zeros(len(codes), bool)
        for code in [code for code, value in marks.items() if value in wanted]:
            found |= codes == code
        return found

    def between(kind: int) -> Flags:
        return before & after & kind > 0

    joins = where("-", "–", "/", ":", ".") & between(_NUMBER) | where(".", "&") & between(_LETTER)
    for mark, inside in (("-", _HYPHENED), ("/", _SLASHED)):
        alone = where(mark) & (before & (_WORD | _NUMBER) > 0) & (after & (_WORD | _NUMBER) > 0)
        # A corpus that keeps such words whole left the mark alone because spaces stood around it.
        if 3 * np.count_nonzero(kinds & inside) < np.count_nonzero(alone):
            joins |= alone
    apostrophes = where("'", "’") & (before & _WORD > 0)
    joins |= apostrophes & ((after & _ENDING > 0) | (before & _LETTER > 0))
    possessive = apostrophes & (before & _ENDS_IN_S > 0)
    left |= joins | possessive
    right |= joins | where(*filter(_CURRENCY.fullmatch, marks.values())) & (after & _NUMBER > 0)

    for straight in (where('"'), where("'") & ~left):
        quotes = np.flatnonzero(straight)
        left[quotes] = _closing(quotes, before, after, sentence_starts)
        right[quotes] = ~left[quotes]
    if "„" in marks.values() and "”" not in marks.values():
        left[where("“")], right[where("“")] = True, False

    left[1:] |= right[:-1]
    left[sentence_starts[:-1]] = False
    return left
