"""Regexes for spaCy's Matcher. Character classes are written out in full, as it knows no Unicode properties."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from itertools import groupby
from math import ceil, floor

from ...engine.corpus.attributes import CHARACTER_TESTS, fold

_LONGEST_TOKEN = 2**31
ANY = r"[\s\S]*"
# No letters, digits or symbols are assigned between these two ranges.
_CODE_POINTS = (range(0xD800), range(0xE000, 0x34000), range(0xE0000, 0xE0200))


class Inexpressible(Exception):
    """spaCy cannot say this. The message says why."""


@cache
def _characters(test: Callable[[str], bool]) -> str:
    passing = [code for codes in _CODE_POINTS for code in codes if test(chr(code))]
    runs = ([code for _, code in run] for _, run in groupby(enumerate(passing), lambda pair: pair[1] - pair[0]))
    ends = ((re.escape(chr(run[0])), re.escape(chr(run[-1]))) for run in runs)
    return "[" + "".join(low if low == high else f"{low}-{high}" for low, high in ends) + "]"


def _is_mark(character: str) -> bool:
    return unicodedata.category(character).startswith("M") and not character.isupper()


def _is_small(character: str) -> bool:
    return character.isalpha() and not character.istitle()


def _is_titlecase(character: str) -> bool:
    return character.istitle() and not character.isupper()


def _somewhere(test: Callable[[str], bool]) -> str:
    return ANY + _characters(test)


CLASS_REGEXES: Mapping[str, Callable[[], str]] = {
    "Capital": lambda: _characters(str.istitle) + ANY,
    "Upper": lambda: f"(?!{_somewhere(str.islower)}|{_somewhere(_is_titlecase)}){_somewhere(str.isupper)}{ANY}",
    "Lower": lambda: f"(?!{_somewhere(str.istitle)}){_somewhere(str.islower)}{ANY}",
    "Mixed": lambda: rf"(?={_somewhere(str.islower)})[\s\S]{_somewhere(str.isupper)}{ANY}",
    "Initial": lambda: _characters(str.istitle) + r"\.?",
    "Number": lambda: r"[-+−]?[.,]?\d+(?:[.,]\d+)*",
    "Alphanumeric": lambda: f"(?={_somewhere(str.isalpha)}){_somewhere(str.isdigit)}{ANY}",
    "Punct": lambda: _characters(CHARACTER_TESTS["Punct"]) + "*",
    "YearTwo": lambda: r"\d\d",
    "YearFour": lambda: r"[12]\d{3}",
}


def shape_regex(shape: str, longest_run: int) -> str:
    """Runs of one symbol are cut to `longest_run`, and combining marks leave no trace."""
    kinds = {"X": str.istitle, "x": _is_small, "d": str.isdigit}
    marks = _characters(_is_mark) + "*"
    regex = marks
    for symbol, run in groupby(shape):
        length = len(list(run))
        if length > longest_run or (symbol not in kinds and any(test(symbol) for test in kinds.values())):
            return "(?!)"
        one = _characters(kinds[symbol]) if symbol in kinds else re.escape(symbol)
        regex += f"(?:{one}{marks}){{{length}{',' if length == longest_run else ''}}}"
    return regex


def length_regex(operator: str, number: Decimal) -> str:
    least = {">": floor(number) + 1, ">=": ceil(number), "=": ceil(number)}.get(operator, 0)
    most = {"<": ceil(number) - 1, "<=": floor(number), "=": floor(number)}.get(operator, _LONGEST_TOKEN)
    least, most = max(least, 0), min(most, _LONGEST_TOKEN)
    return rf"[\s\S]{{{least},{'' if most == _LONGEST_TOKEN else most}}}" if least <= most else "(?!)"


def any_case(word: str) -> str:
    cases = ({c, *(other for other in (c.upper(), c.title()) if fold(other) == fold(c))} for c in word)
    return "".join(f"(?:{'|'.join(sorted(forms))})" if len(forms) > 1 else re.escape(*forms) for forms in cases)


def portable(regex: str, ignore_case: bool) -> str:
    """The regex as part of a larger one for Python's `re`, which spaCy uses."""
    leading = re.match(r"\(\?([imsx]+)\)", regex)
    flags = "".join(sorted({*(leading[1] if leading else ""), *("i" if ignore_case else "")}))
    scoped = f"(?{flags}:{regex[leading.end() if leading else 0 :]})" if flags else regex
    # These would compile, and mean something else: POSIX classes and fuzzy counts.
    foreign = re.search(r"\[:\^?\w+:\]|(?<!\\)\{[^}]*[deis][^}]*\}", regex)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            re.compile(f"(?:{scoped})")
        except re.error:
            foreign = True
    if foreign:
        raise Inexpressible(f"the regex /{regex}/ uses syntax that spaCy's regexes lack")
    return scoped


def joined_regex(parts: list[str], separator: str) -> str:
    """Groups are numbered through the whole, so a part that refers to one must be alone in having any."""
    grouped = [part for part in parts if re.search(r"\((?!\?[:=!<a-z])", part)]
    if len(grouped) > 1 and any(re.search(r"\\[1-9]|\(\?[P(]", part) for part in grouped):
        raise Inexpressible("two regexes test one token, and one of them names or refers to a group")
    return separator.join(parts)
