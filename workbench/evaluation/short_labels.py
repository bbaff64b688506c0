"""Short names for long labels, so that a line has room for its context."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from rich.cells import cell_len, set_cell_size

_SHORT_CELLS, _ALWAYS_WHOLE = 9, 13
_BETWEEN_WORDS = re.compile(r"[-_./:\s]+|(?<=[a-z])(?=[A-Z])")


def _shortened(label: str, cells: int) -> str:
    if cell_len(label) <= cells:
        return label
    words = [word.capitalize() for word in _BETWEEN_WORDS.split(label) if word][:cells]
    if len(words) < 2:
        return set_cell_size(label, cells - 1).rstrip() + "…"
    while cell_len("".join(words)) > cells:
        longest = max(reversed(range(len(words))), key=lambda place: len(words[place]))
        words[longest] = words[longest][:-1]
    return "".join(words)


@lru_cache(32)
def short_labels(labels: tuple[str, ...], cells: int, whole: int = 0) -> dict[str, str]:
    """Such as `NomPerSan` for `NOMBRE_PERSONAL_SANITARIO`. Labels that would get one name get more room.

    One of up to `whole` cells stays as it is.
    """
    names = {label: label if cell_len(label) <= whole else _shortened(label, cells) for label in labels}
    while shared := {name for name, times in Counter(names.values()).items() if times > 1}:
        cells += 1
        names |= {label: _shortened(label, cells) for label, name in names.items() if name in shared}
    return names


def label_names(labels: Iterable[str], width: int) -> dict[str, str]:
    """What to call each label on a line of this width."""
    return short_labels(tuple(sorted(set(labels))), _SHORT_CELLS, max(_ALWAYS_WHOLE, width // 5))
