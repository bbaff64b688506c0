"""Names of types in brat, which takes only `a-z A-Z 0-9 _ -`. Others but spaces are spelt as in `GPE_x002E_city`."""

import re

_REFUSED = re.compile("[^A-Za-z0-9_-]|_(?=x[0-9A-F]{4})")
_SPELT = re.compile("_x((?!D[89A-F])[0-9A-F]{4}|(?:[1-9A-F]|10)[0-9A-F]{4})_")


def to_brat(name: str) -> str:
    return _REFUSED.sub(lambda found: f"_x{ord(found[0]):04X}_", name.replace(" ", "_"))


def from_brat(name: str) -> str:
    return _SPELT.sub(lambda found: chr(int(found[1], 16)), name)
