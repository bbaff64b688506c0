"""Numbers, as comparisons read them in rules and in tokens."""

import re
from decimal import Decimal

_NUMBER = re.compile(r"[-+−]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?|\.\d+)")


def read_number(text: str) -> Decimal | None:
    """The value of `1,200.5` or `-3`, with digits of any script. None if the text is no number."""
    return Decimal(text.replace(",", "").replace("−", "-")) if _NUMBER.fullmatch(text) else None


def plain_number(text: str) -> str:
    """One spelling for equal numbers, such as `1200.5` for `1,200.50`. Empty if the text is no number."""
    number = read_number(text)
    if not number:
        return "" if number is None else "0"
    written = f"{number:f}"
    return written.rstrip("0").removesuffix(".") if "." in written else written
