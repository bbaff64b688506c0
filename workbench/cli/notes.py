"""Reader notes (repairs, omissions and guesses), summed up as a few warnings or folded into a list."""

import re
from collections import Counter
from collections.abc import Iterable

from ...engine.readers import Note
from ...grammar.support.wording import counted
from .terminal import warn

_SHOWN = 3
# What differs between notes of one sort: quoted text with its label, documents' names, and numbers.
_PARTICULARS = re.compile(r"""(?<!\w)(['"])(?:\\.|.)*?\1(?!\w)(?: \([^()]*\))?|\S+#\S+|\d[\d,]*""")


def _sort_of(note: Note) -> tuple[str, str]:
    return note.kind, _PARTICULARS.sub("", note.message)


def _and_more(count: int) -> str:
    return f" (and {count:,} more like it)" if count else ""


def folded(notes: Iterable[Note]) -> list[str]:
    """A line for each note; but where more than a few are of one sort, one line with their count."""
    sorts: dict[tuple[str, str], list[Note]] = {}
    for note in notes:
        sorts.setdefault(_sort_of(note), []).append(note)
    return [
        line
        for alike in sorts.values()
        for line in (map(str, alike) if len(alike) <= _SHOWN else [f"{alike[0]}{_and_more(len(alike) - 1)}"])
    ]


class Notes:
    """Takes any number of notes in constant memory."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        self._assumptions: dict[tuple[str, str], Note] = {}
        self._repeats: Counter[tuple[str, str]] = Counter()
        self._kinds: Counter[str] = Counter()
        self._mentions = 0
        for note in notes:
            self.add(note)

    def add(self, note: Note) -> None:
        self._kinds[note.kind] += not note.mentions
        self._mentions += note.mentions
        if note.kind == "assumed" and (
            (sort := _sort_of(note)) in self._assumptions or len(self._assumptions) < _SHOWN
        ):
            self._assumptions.setdefault(sort, note)
            self._repeats[sort] += 1

    def warn(self) -> None:
        for sort, note in self._assumptions.items():
            place = f"{note.path}:{note.line}" if note.line else note.path
            warn(f"{place}: {note.message}{_and_more(self._repeats[sort] - 1)}")
        counts = [
            (self._mentions, "mention", " set aside"),
            (self._kinds["set aside"], "item", " left out"),
            (self._kinds["repaired"], "repair", ""),
            (self._kinds["assumed"] - self._repeats.total(), "more assumption", ""),
        ]
        parts = [counted(number, noun) + fate for number, noun, fate in counts if number]
        if parts:
            warn(f"in reading: {', '.join(parts)}; `rulewright inspect` lists them")
