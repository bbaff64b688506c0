"""Normalised spelling, in which strings and tokens are compared whatever their case and tokenization.

Text is cut into runs that no tokenization may split: letters of a script written with spaces, digits, or any other
single character. A string matches some tokens when both have the same runs. So `U.S.` is `U` `.` `S` `.` and `B52`
is `B` `52`, but `apart` is not `a` `part`, nor `22` `2` `2`.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import regex

from ...grammar.syntax.names import TURKISH
from ...grammar.syntax.nodes import Strictness
from ..corpus.attributes import fold, stem

_SPACELESS_SCRIPTS = (
    "Han", "Hiragana", "Katakana", "Bopomofo", "Yi", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan",
    "Tai_Le", "New_Tai_Lue", "Tai_Tham", "Tai_Viet", "Javanese", "Balinese", "Buginese",
)  # fmt: skip
# The two ranges add the kana length and repeat marks and the full-width forms, which these scripts omit.
_SPACELESS = "".join(rf"\p{{{script}}}" for script in _SPACELESS_SCRIPTS) + r"\u3000-\u30ff\uff00-\uffef"
# Sets for `regex.VERSION1`.
LETTER, DIGIT, INVISIBLE = rf"[[\p{{L}}\p{{M}}]--[{_SPACELESS}]]", rf"[\d--[{_SPACELESS}]]", r"[\p{DI}\p{Cf}]"
# The last two divide words at line ends in old print and its transcriptions. An em dash is no hyphen.
HYPHENS = "-‐‑‒–−﹣－֊־¬⸗"

_RUNS = regex.compile(rf"{LETTER}+|{DIGIT}+|\S", regex.VERSION1)
_ASCII_RUNS = re.compile(r"[A-Za-z]+|[0-9]+|\S")
_INVISIBLES = regex.compile(INVISIBLE)
_PLAIN_MARKS = str.maketrans(dict.fromkeys(HYPHENS, "-") | dict.fromkeys("’‘‛ʼʻʹ′´＇׳", "'") | {"״": '"'})
# Two in a row are an opening quote.
_BACKTICK = re.compile(r"(?<!`)`(?!`)")
# Accents, the vowel marks of Hebrew, Arabic and Syriac, and tatweel. Writers leave these out, as they never do the
# vowel signs of Indic scripts and Thai, or the voicing marks of kana.
_ACCENTS = regex.compile(
    r"[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u0640[\p{Mn}&&[\u0590-\u074f\u0870-\u08ff]]]", regex.V1
)
# What Unicode does not take apart: strokes, ligatures, and the forms that Persian and Urdu give Arabic letters.
_LOOSE_FORMS = str.maketrans("ıłøđħŧ—ٱیىےکةہھە۰۱۲۳۴۵۶۷۸۹", "ilodht-ايييكهههه٠١٢٣٤٥٦٧٨٩") | str.maketrans(
    {"œ": "oe", "æ": "ae"} | dict.fromkeys("«»„“”", '"')
)


@dataclass(frozen=True, eq=False)
class Spelling:
    """What is ignored when words are compared. `language` is empty unless it bears on that. `of` makes each once."""

    strictness: Strictness = "plain"
    language: str = ""

    PLAIN: ClassVar["Spelling"]
    EXACT: ClassVar["Spelling"]
    LOOSE: ClassVar["Spelling"]

    @staticmethod
    def of(language: str, strictness: Strictness = "plain") -> "Spelling":
        matters = strictness == "stem" or (strictness == "plain" and language == TURKISH)
        return _one_spelling(strictness, language if matters else "")


_one_spelling = cache(Spelling)
Spelling.PLAIN, Spelling.EXACT, Spelling.LOOSE = Spelling.of(""), Spelling.of("", "exact"), Spelling.of("", "loose")


def spelling(text: str, manner: Spelling = Spelling.PLAIN) -> str:
    """The text's runs, case-folded unless exact, with one space between each two.

    Invisible characters are dropped, and hyphens and apostrophes become plain ones.
    """
    if text.isascii() and not manner.language:
        text = text if manner.strictness == "exact" else text.lower()
        if text.isalpha() or text.isdigit():
            return text
        return " ".join(_ASCII_RUNS.findall(_BACKTICK.sub("'", text) if "`" in text else text))
    text = _BACKTICK.sub("'", _INVISIBLES.sub("", text, concurrent=False) or text).translate(_PLAIN_MARKS)
    text = unicodedata.normalize("NFKC" if manner.strictness == "loose" else "NFC", text)
    if manner.strictness != "exact":
        text = fold(text, manner.language)
    if manner.strictness == "loose":
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", text)).translate(_LOOSE_FORMS).translate(_PLAIN_MARKS)
    runs = _RUNS.findall(unicodedata.normalize("NFC", text), concurrent=False)
    return " ".join(stem(runs, manner.language) if manner.strictness == "stem" else runs)


def spellings(texts: Iterable[str], manner: Spelling) -> list[str]:
    """The same for many texts, of which most are plain words."""
    plain, is_simple = str if manner.strictness == "exact" else str.lower, not manner.language
    return [
        plain(text) if is_simple and text.isascii() and text.isalpha() else spelling(text, manner) for text in texts
    ]
