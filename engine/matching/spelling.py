"""Normalised spelling, in which strings and tokens are compared whatever their case and tokenization.

Text is cut into pieces that no tokenization may split: a run of letters in a script written with spaces, a
run of digits, or any other single character. A string matches a run of tokens when both have the same pieces.
So `U.S.` is `U` `.` `S` `.` and `B52` is `B` `52`, but `apart` is not `a` `part`, nor `22` `2` `2`.
"""

import re
import unicodedata
from enum import Enum, auto

import regex

from ...grammar.syntax.names import TURKISH
from ...grammar.syntax.nodes import Strictness
from ..corpus.attributes import fold

_SPACELESS_SCRIPTS = (
    "Han", "Hiragana", "Katakana", "Bopomofo", "Yi", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan",
    "Tai_Le", "New_Tai_Lue", "Tai_Tham", "Tai_Viet", "Javanese", "Balinese", "Buginese",
)  # fmt: skip
# The two ranges add the kana length and repeat marks and the full-width forms, which these scripts omit.
_SPACELESS = "".join(rf"\p{{{script}}}" for script in _SPACELESS_SCRIPTS) + r"\u3000-\u30ff\uff00-\uffef"
_PIECES = regex.compile(rf"[[\p{{L}}\p{{M}}]--[{_SPACELESS}]]+|[\d--[{_SPACELESS}]]+|\S", regex.VERSION1)
_ASCII_PIECES = re.compile(r"[A-Za-z]+|[0-9]+|\S")
# Accents, the vowel marks of Hebrew, Arabic and Syriac, and tatweel. Writers leave these out, as they never do the
# vowel signs of Indic scripts and Thai, or the voicing marks of kana.
_ACCENTS = regex.compile(
    r"[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u0640[\p{Mn}&&[\u0590-\u074f\u0870-\u08ff]]]", regex.V1
)
# Letters that Unicode does not take apart.
_STROKES = str.maketrans("ıłøđħŧٱ", "ilodhtا")


class Spelling(Enum):
    """What is ignored when words are compared: case, case as Turkish pairs it, nothing, or case and accents."""

    PLAIN = auto()
    TURKISH = auto()
    EXACT = auto()
    LOOSE = auto()

    @classmethod
    def of(cls, language: str, strictness: Strictness = "plain") -> "Spelling":
        return cls.TURKISH if strictness == "plain" and language == TURKISH else cls[strictness.upper()]


def spelling(text: str, manner: Spelling = Spelling.PLAIN) -> str:
    """The text's pieces, case-folded unless exact, with one space between each two. Apostrophes become straight."""
    if text.isascii() and manner is not Spelling.TURKISH:
        text = text if manner is Spelling.EXACT else text.lower()
        return text if text.isalpha() or text.isdigit() else " ".join(_ASCII_PIECES.findall(text))
    text = unicodedata.normalize("NFC", text)
    if manner is not Spelling.EXACT:
        text = fold(text, TURKISH if manner is Spelling.TURKISH else "")
    if manner is Spelling.LOOSE:
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", text)).translate(_STROKES)
    text = unicodedata.normalize("NFC", text)
    return " ".join(_PIECES.findall(text.replace("’", "'").replace("ʼ", "'"), concurrent=False))


def piece_count(spelled: str) -> int:
    return spelled.count(" ") + 1
