"""Reader notes (repairs, omissions and guesses), summed up as a few warnings."""

from collections import Counter
from collections.abc import Iterable

from ...engine.readers import Note
from .terminal import counted, warn

_SHOWN = 3


class Notes:
    """Takes any number of notes in constant memory."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        self._assumptions: list[Note] = []
        self._kinds: Counter[str] = Counter()
        self._mentions = 0
        for note in notes:
            self.add(note)

    def add(self, note: Note) -> None:
        self._kinds[note.kind] += not note.mentions
        self._mentions += note.mentions
        if note.kind == "assumed" and len(self._assumptions) < _SHOWN:
            self._assumptions.append(note)

    def warn(self) -> None:
        for note in self._assumptions:
            warn(f"{note.path}{f':{note.line}' if note.line else ''}: {note.message}")
        counts = [
            (self._mentions, "mention", " set aside"),
            (self._kinds["set aside"], "item", " left out"),
            (self._kinds["repaired"], "repair", ""),
            (self._kinds["assumed"] - len(self._assumptions), "more assumption", ""),
        ]
        parts = [counted(number, noun) + fate for number, noun, fate in counts if number]
        if parts:
            warn(f"in reading: {', '.join(parts)}; `rulewright inspect` lists them")
