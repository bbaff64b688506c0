"""Error filters."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from ...engine.corpus import Corpus
from ..evaluation.errors import KINDS, Error, Kind
from .clues import FEATURES, POSITIONS, Clue, clue_reader
from .context import line_around


def _comparable(text: str) -> str:
    # Without spaces, what is typed need not be tokenized as the corpus is.
    return "".join(unicodedata.normalize("NFC", text).casefold().split())


@dataclass(frozen=True)
class ErrorFilter:
    """An error passes if it meets all that is given.

    `label` may be gold or predicted. `cell` is (gold, predicted) in the confusion matrix. `search` is looked
    for in the error and its line of context, ignoring case and spacing.
    """

    kind: Kind | None = None
    label: str | None = None
    cell: tuple[str, str] | None = None
    clues: tuple[Clue, ...] = ()
    search: str = ""

    def apply(self, errors: Iterable[Error], corpus: Corpus) -> list[Error]:
        readers = [(clue.value, clue_reader(corpus, clue.position, clue.feature)) for clue in self.clues]
        sought = _comparable(self.search)
        return [
            error
            for error in errors
            if self.kind in (None, error.kind)
            and self.label in (None, *(span.label for span in error.gold + error.predicted))
            and self.cell in (None, (error.gold_label, error.predicted_label))
            and all(value in read(error.start, error.end) for value, read in readers)
            and (not sought or sought in _comparable("".join(line_around(corpus, error.start, error.end))))
        ]

    def __str__(self) -> str:
        """What is filtered for; empty if nothing is."""
        cell, search = "→".join(self.cell or ()), self.search and f'"{self.search}"'
        return " · ".join(str(part) for part in (self.kind, self.label, cell, *self.clues, search) if part)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, values: Any) -> ErrorFilter:
        """The filter that `to_json` gave, or an empty one if the values are not a filter's."""
        try:
            cell = values["cell"] and (str(values["cell"][0]), str(values["cell"][1]))
            clues = tuple(Clue(*clue) for clue in values["clues"] if clue[0] in POSITIONS and clue[1] in FEATURES)
            kind = values["kind"] if values["kind"] in KINDS else None
            return cls(kind, values["label"], cell or None, clues, str(values["search"]))
        except (LookupError, TypeError):
            return cls()
