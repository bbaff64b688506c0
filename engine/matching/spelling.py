"""Normalised spelling, in which strings and tokens are compared whatever their case and tokenization.

Text is cut into pieces that no tokenization may split: a run of letters in a script written with spaces, a
run of digits, or any other single character. A string matches a run of tokens when both have the same pieces.
So `U.S.` is `U` `.` `S` `.` and `B52` is `B` `52`, but `apart` is not `a` `part`, nor `22` `2` `2`.
"""

import re
import unicodedata

import regex

from ..corpus.attributes import fold

_SPACELESS_SCRIPTS = (
    "Han", "Hiragana", "Katakana", "Bopomofo", "Yi", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan",
    "Tai_Le", "New_Tai_Lue", "Tai_Tham", "Tai_Viet", "Javanese", "Balinese", "Buginese",
)  # fmt: skip
# The two ranges add the kana length and repeat marks and the full-width forms, which these scripts omit.
_SPACELESS = "".join(rf"\p{{{script}}}" for script in _SPACELESS_SCRIPTS) + r"\u3000-\u30ff\uff00-\uffef"
_PIECES = regex.compile(rf"[[\p{{L}}\p{{M}}]--[{_SPACELESS}]]+|[\d--[{_SPACELESS}]]+|\S", regex.VERSION1)
_ASCII_PIECES = re.compile(r"[a-z]+|[0-9]+|\S")


def spelling(text: str) -> str:
    """The text's case-folded pieces, with one space between each two. Curly apostrophes become straight."""
    if text.isascii():
        text = text.lower()
        return text if text.isalpha() or text.isdigit() else " ".join(_ASCII_PIECES.findall(text))
    text = unicodedata.normalize("NFC", fold(unicodedata.normalize("NFC", text)))
    return " ".join(_PIECES.findall(text.replace("’", "'").replace("ʼ", "'"), concurrent=False))


def piece_count(spelled: str) -> int:
    return spelled.count(" ") + 1
