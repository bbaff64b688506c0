"""Text as code-point arrays, and offsets from its NFC form back to the original."""

import unicodedata

import numpy as np
import regex
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from ..corpus import CodePoints, Indexes, code_points, starts_of
from ..corpus.columns import by_character, text_of

# Composing takes time quadratic in the marks on one character.
MOST_MARKS = 1000
_FIRST_MARK = 0x300
_TOO_MANY_MARKS = regex.compile(rf"(?<!\p{{M}})\p{{M}}{{{MOST_MARKS + 1}}}")

FOOTNOTE_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"

# While text is cut, this noncharacter stands in for a space that groups digits.
GROUPING_MARK = "\ufdd0"
_GROUPING_SPACES = "\xa0\u2007\u2009\u202f"
_GROUPING_SPACE = regex.compile(
    rf"[{_GROUPING_SPACES}](?=\d{{3}}(?!\d))(?<=(?<![\p{{L}}\d]|\d[.,:/])\d{{1,3}}[{_GROUPING_SPACES}])"
)

# Both tables end with an entry that stands for all higher code points.
_LAST_SPACE = 0x3000
_IS_SPACE = np.array([chr(code).isspace() for code in range(_LAST_SPACE + 2)])
_LINES_ENDED = np.zeros(_LAST_SPACE + 2, np.int8)
_LINES_ENDED[[ord(character) for character in "\n\r\v\x85\u2028"]] = 1
_LINES_ENDED[[ord(character) for character in "\f\u2029"]] = 2


def compose(text: str) -> str:
    """The text in NFC."""
    if text.isascii() or unicodedata.is_normalized("NFC", _composable_parts(text) if len(text) > 10_000 else text):
        return text
    if _TOO_MANY_MARKS.search(text):
        raise RulewrightError(f"one character of the text has more than the limit of {MOST_MARKS:,} combining marks")
    return unicodedata.normalize("NFC", text)


def _composable_parts(text: str) -> str:
    """The characters that composing might change, each with the one before it. In Latin scripts they are few."""
    points = code_points(text)
    kept = points >= _FIRST_MARK
    if 4 * np.count_nonzero(kept) > len(points):
        return text
    kept[:-1] |= kept[1:]
    return text_of(points[kept])


def with_digits_grouped(text: str) -> str:
    """The text with `GROUPING_MARK` for each no-break or thin space within a number."""
    return _GROUPING_SPACE.sub(GROUPING_MARK, text) if any(space in text for space in _GROUPING_SPACES) else text


def _unusual(points: CodePoints) -> NDArray[np.intp]:
    """Where the characters beyond printable ASCII are. Looking up only these saves most of the time."""
    return np.flatnonzero((points < 32) | (points > 126))


def chunk_bounds(points: CodePoints) -> tuple[Indexes, Indexes]:
    """Where each item of `text.split()` starts, and where it ends."""
    space = points == 32
    unusual = _unusual(points)
    space[unusual] = _IS_SPACE.take(points[unusual], mode="clip")
    edges = np.flatnonzero(np.diff(space, prepend=True, append=True))
    return edges[::2].astype(np.int32), edges[1::2].astype(np.int32)


def line_breaks_before(points: CodePoints, offsets: Indexes, soft_hyphens: bool = False) -> Indexes:
    """For each token, how many line breaks lie between it and the one before. CRLF is one.

    With `soft_hyphens`, a lone break after one lies within a word and does not count.
    """
    places = _unusual(points)
    lines = _LINES_ENDED.take(points.take(places), mode="clip")
    places, lines = places[lines > 0], lines[lines > 0]
    lines[:-1][(points[places[:-1]] == 13) & (points[places[:-1] + 1] == 10)] = 0
    following = np.searchsorted(offsets[:, 0], places.astype(np.int32))
    between = following < len(offsets)
    following, lines, places = following[between], lines[between], places[between]
    between = (following == 0) | (offsets[following - 1, 1] <= places)
    breaks = np.zeros(len(offsets), np.int32)
    np.add.at(breaks, following[between], lines[between].astype(np.int32))
    if soft_hyphens:
        lone = following[breaks[following] == 1]
        breaks[lone[points.take(offsets[lone - 1, 1], mode="clip") == 0xAD]] = 0
    return breaks


def moved(offsets: Indexes, source: str, target: str) -> Indexes:
    """Offsets into `source` as offsets into `target`, the same text in another Unicode normal form."""
    return np.searchsorted(_decomposed_places(target), _decomposed_places(source)[offsets]).astype(np.int32)


def _decomposed_places(text: str) -> Indexes:
    return starts_of(by_character(code_points(text), lambda each: len(unicodedata.normalize("NFD", each)), np.int32))
