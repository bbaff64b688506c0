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


@lru_cache(16)
def _names(labels: frozenset[str], longest: int) -> dict[str, str]:
    cells = _SHORT_CELLS
    names = {label: label if cell_len(label) <= longest else _shortened(label, cells) for label in labels}
    while shared := {name for name, times in Counter(names.values()).items() if times > 1}:
        cells += 1
        names |= {label: _shortened(label, cells) for label, name in names.items() if name in shared}
    return names


def short_labels(labels: Iterable[str], width: int) -> dict[str, str]:
    """A name of its own for each label, on a line of this width: `NomPerSan` for `NOMBRE_PERSONAL_SANITARIO`."""
    return _names(frozenset(labels), max(_ALWAYS_WHOLE, width // 5))
