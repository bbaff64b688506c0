"""Numbers, as comparisons read them in rules and in tokens."""

import re
from decimal import Decimal

# What a token has for the no-break space that groups its digits.
GROUPING_SPACE = "\u202f"


def _notation(grouping: str, decimal: str, first: str = r"\d{1,3}", middle: str = "3") -> re.Pattern[str]:
    grouped = rf"{first}(?:[{grouping}]\d{{{middle}}})*[{grouping}]\d{{3}}"
    return re.compile(rf"([-+−]?)(?=[{decimal}]?\d)({grouped}|\d*)(?:[{decimal}](\d+))?")


_ENGLISH = _notation(",", ".")
_SPACED = _notation(GROUPING_SPACE, ".,")
# Once spaces group the digits, a comma is a decimal mark in any language.
_SPACED_ONLY = re.compile(rf"(?=.*{GROUPING_SPACE}){_SPACED.pattern}")
_DOTTED = _notation(".", ",", first=r"(?!0)\d{1,3}")
_SWISS = re.compile("(?=.*['’])" + _notation("'’", ".,").pattern)
# India's, Switzerland's, Arabic's and the full-width one are mistaken for no other, so they hold in any language.
_EVERYWHERE = (_notation(",", ".", middle="2"), _SWISS, _notation("٬", "٫"), _notation("，", "．"))

# For each group of languages the ways to read a number, of which the first that fits holds. So `2.5` is one in all.
# Of those with a decimal comma, the first group writes `73.000` for 73,000; in the second that is 73.
_GROUPS = {
    "basque catalan danish dutch dutch_porter french german greek indonesian italian portuguese romanian serbian"
    " spanish turkish": (_DOTTED, _SPACED, _ENGLISH),
    "armenian czech esperanto estonian finnish hungarian lithuanian norwegian polish russian"
    " swedish": (_SPACED, _DOTTED, _ENGLISH),
}  # fmt: skip
_NOTATIONS = {language: notations for group, notations in _GROUPS.items() for language in group.split()}


def read_number(text: str, language: str = "") -> Decimal | None:
    """The value of `1,200.5` or `-3`, or in German of `1.200,5`, with digits of any script. None if it is no number."""
    for notation in _NOTATIONS.get(language, (_ENGLISH, _SPACED_ONLY)) + _EVERYWHERE:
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
