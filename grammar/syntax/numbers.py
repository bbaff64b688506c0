"""Numbers, as comparisons read them in rules and in tokens."""

import re
from decimal import Decimal

# What a token has for the no-break space that groups its digits.
GROUPING_SPACE = "\u202f"

# Languages with a decimal comma. The first group writes `73.000` for 73,000; in the second that is 73.
_GROUPED_BY_DOTS = frozenset(
    [
        "basque",
        "catalan",
        "danish",
        "dutch",
        "dutch_porter",
        "french",
        "german",
        "greek",
        "indonesian",
        "italian",
        "portuguese",
        "romanian",
        "serbian",
        "spanish",
        "turkish",
    ]
)
_GROUPED_BY_SPACES = frozenset(
    [
        "armenian",
        "czech",
        "esperanto",
        "estonian",
        "finnish",
        "hungarian",
        "lithuanian",
        "norwegian",
        "polish",
        "russian",
        "swedish",
    ]
)
_INDIAN = frozenset({"hindi", "nepali", "tamil"})


def _notation(grouping: str, decimal: str, first: str = r"\d{1,3}", middle: str = "3") -> re.Pattern[str]:
    grouped = rf"{first}(?:[{grouping}]\d{{{middle}}})*[{grouping}]\d{{3}}"
    return re.compile(rf"([-+−]?)(?=[{decimal}]?\d)({grouped}|\d*)(?:[{decimal}](\d+))?")


_ENGLISH = _notation(",", ".")
_SPACED = _notation(GROUPING_SPACE, ".,")
# Once spaces group the digits, a comma is a decimal mark in any language.
_SPACED_ONLY = re.compile(rf"(?=.*{GROUPING_SPACE}){_SPACED.pattern}")
_DOTTED = _notation(".", ",", first=r"(?!0)\d{1,3}")
_LAKHS = _notation(",", ".", middle="2")


def _notations(language: str) -> tuple[re.Pattern[str], ...]:
    """The ways to read a number, of which the first that fits holds. So `2.5` is a number in any language."""
    if language in _GROUPED_BY_DOTS:
        return _DOTTED, _SPACED, _ENGLISH
    if language in _GROUPED_BY_SPACES:
        return _SPACED, _DOTTED, _ENGLISH
    return (_ENGLISH, _LAKHS, _SPACED_ONLY) if language in _INDIAN else (_ENGLISH, _SPACED_ONLY)


def read_number(text: str, language: str = "") -> Decimal | None:
    """The value of `1,200.5` or `-3`, or in German of `1.200,5`, with digits of any script. None if it is no number."""
    for notation in _notations(language):
        if found := notation.fullmatch(text):
            sign, whole, fraction = found.groups()
            digits = "".join(filter(str.isdecimal, whole))
            return Decimal(sign.replace("−", "-") + digits + (f".{fraction}" if fraction else ""))
    return None


def plain_number(text: str, language: str = "") -> str:
    """One spelling for equal numbers, such as `1200.5` for `1,200.50`. Empty if the text is no number."""
    number = read_number(text, language) if text[-1:].isdecimal() else None
    if not number:
        return "" if number is None else "0"
    written = f"{number:f}"
    return written.rstrip("0").removesuffix(".") if "." in written else written
