"""Compounds such as `COVID-19` and `12/03/2020`, which are one token to spaCy and several here.

A description of a token is tried on them by a bare regex.
"""

import re
from itertools import groupby

from ..parser.regexes import PIECE, regex_error
from ..syntax import nodes as tree
from ..syntax.nodes import Attribute, Test

# spaCy does not cut at a mark before a digit, but for a sign of arithmetic between two.
_JOIN = r"(?:[.,:/<>=]|(?<!\d)[-+*^])(?=\d)"
_START, _END = rf"(?<!\w|\w{_JOIN})", rf"(?!\w|{_JOIN})"
_COMPOUND = rf"(?:[-+±~](?=\d)\w+|\w+{_JOIN}\w+)(?:{_JOIN}\w+)*"

_UNITS = "one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|first|second|third|fifth|eighth|ninth|twelfth"
_ROUND = "(?:thir|four|fif|six|seven|eigh|nine)teen|hundred|thousand|(?:m|b|tr|quadr|quint|sext|sept|oct|non|dec)illion"
_TENS = "(?:twen|thir|for|fif|six|seven|eigh|nine)t(?:y|ieth)"
_NUMBER = (
    r"[-+±~]?\.?\d+(?:[.,]\d+)*(?:/\d+(?:[.,]\d+)*|(?i:st|nd|rd|th))?"
    rf"|(?i:zero|{_UNITS}|(?:four|six|seven|ten|eleven)th|(?:{_ROUND})(?:th)?|{_TENS})"
)
_EMAIL = r"[a-zA-Z0-9_.+-]+@[a-zA-Z0-9-]+(?:\.[a-zA-Z0-9-]+)+"
_HOST = r"(?:[^\W_](?:[\w-]*[^\W_])?\.)+\p{Ll}{2,}|(?!10\.|127\.|192\.168\.)\d{1,3}(?:\.\d{1,3}){3}"
_URL = rf"(?:https?://|www\.)\S+|(?:\w+://)?(?:{_HOST})(?::\d+)?(?:[/?#]\S*)?"

# For each of spaCy's `LIKE_` flags, a regex for one token and one for the text. Number words are English.
LIKENESSES = {
    # A unit may follow, since spaCy cuts it off.
    "LIKE_NUM": (_NUMBER, rf"{_START}(?:{_NUMBER})(?!\d|{_JOIN}|(?<!\d)\w)"),
    "LIKE_EMAIL": (_EMAIL, rf"(?<![\w.+-]){_EMAIL}"),
    "LIKE_URL": (_URL, rf"(?<![\w@./-])(?:{_URL})(?<=[\w/=])(?![\w@]|\.\w)"),
}

_CASES = {"Upper": r"(?=\S*?\p{Lu})[^\s\p{Ll}]+", "Lower": r"(?=\S*?\p{Ll})[^\s\p{Lu}]+"}
_SHAPES = {"X": r"\p{Lu}", "x": r"[\p{Ll}\p{Lo}]", "d": r"\d"}
_IN_TEXT = {".": r"\S", "^": _START, r"\A": _START, "$": _END, r"\Z": _END}
_MAY_BE_A_SPACE = re.compile(r"\[|\\[sWDPx]| ")


def _in_text(regex: str) -> str:
    """A regex for a token's value as one that keeps to that token in running text."""
    pieces = (found[0] for found in PIECE.finditer(regex))
    return "".join(rf"(?:(?=\S){each})" if _MAY_BE_A_SPACE.match(each) else _IN_TEXT.get(each, each) for each in pieces)


def _shape(shape: str) -> str:
    runs = ((_SHAPES.get(symbol, re.escape(symbol)), len(list(run))) for symbol, run in groupby(shape))
    return "".join(f"{symbol}{{4,}}" if length == 4 else symbol * length for symbol, length in runs)


def _condition(test: Test) -> str | None:
    """What holds at the start of a compound that passes the test. None if its text does not tell."""
    match test:
        case tree.AnyToken():
            return ""
        case tree.Not(inner):
            return None if (condition := _condition(inner)) is None else f"(?!{condition})"
        case tree.And(tests) | tree.Or(tests):
            parts = [part for inner in tests if (part := _condition(inner)) is not None]
            joined = "".join(parts) if isinstance(test, tree.And) else f"(?:{'|'.join(parts)})"
            return joined if len(parts) == len(tests) else None
        case tree.Matches(Attribute("token"), regex):
            whole = f"(?:{_in_text(regex)})"
        case tree.Matches(Attribute("word"), regex):
            # On the folded word it was told to respect case, but the text is not folded.
            whole = f"(?i:{_in_text(regex.replace('-i:', ':', 1))})"
        case tree.Equals(Attribute("token" | "word" as name), value):
            whole = f"(?{'i' * (name == 'word')}:{re.escape(value)})"
        case tree.Equals(Attribute("fullshape"), value):
            whole = _shape(value)
        case tree.Equals(Attribute("cl"), value):
            whole = _CASES[value]
        case _:
            return None
    return rf"(?={whole}(?<=\w){_END})"


def compound_passing(test: Test) -> tree.Regex | None:
    """The element for a compound that passes the test as a whole, if there is one."""
    condition = _condition(test)
    regex = f"{_START}(?={_COMPOUND}){condition}{_COMPOUND}"
    return None if condition is None or regex_error(regex) else tree.Regex(regex)
