"""Error filters."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import regex

from ...engine.corpus import Text
from ..evaluation.errors import KINDS, Error, Kind
from .clues import FEATURES, POSITIONS, Clue, clue_reader

# A character that belongs to a word in a script that puts spaces between words.
_LETTER = r"[\w--[\p{East_Asian_Width=Wide}\p{Line_Break=Complex_Context}]]"
# Stands between tokens that the text has no space between.
_JOINT = "\x1f"
_CONTEXT_TOKENS = 12


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def _search_pattern(search: str) -> regex.Pattern[str]:
    """Finds whole words, however the corpus has cut them into tokens. `*` stands for any letters."""
    text = regex.sub(r"\*+", "*", " ".join(_folded(search).split()))
    is_letter = [bool(regex.match(_LETTER, character, regex.V1)) or character == "*" for character in text]
    parts = []
    for at, character in enumerate(text):
        # Tokenizers cut "n't" from its verb.
        inside_word = at and is_letter[at - 1] and is_letter[at] and not text.startswith(("n't", "n’t"), at)
        if at and character != " ":
            parts.append(f"{_JOINT}?" if inside_word else f"[ {_JOINT}]?")
        parts.append(r"\w*" if character == "*" else regex.escape(character.strip()))
    before, after = f"(?<!{_LETTER})" * any(is_letter[:1]), f"(?!{_LETTER})" * any(is_letter[-1:])
    return regex.compile(before + "".join(parts) + after, regex.V1)


def _searched_text(corpus: Text, error: Error) -> str:
    first, last = corpus.sentence_bounds(error.start)
    start, end = max(first, error.start - _CONTEXT_TOKENS), max(error.end, min(last, error.end + _CONTEXT_TOKENS))
    words = zip(corpus.attached[start:end].tolist(), corpus.tokens.strings(start, end), strict=True)
    return _folded("".join((_JOINT if attached else " ") + word for attached, word in words))


@dataclass(frozen=True)
class ErrorFilter:
    """An error passes if it meets all that is given.

    `label` may be gold or predicted. `cell` is (gold, predicted) in the confusion matrix. `search` is looked
    for as whole words in the error and its line of context, ignoring case; `*` stands for any letters.
    """

    kind: Kind | None = None
    label: str | None = None
    cell: tuple[str, str] | None = None
    clues: tuple[Clue, ...] = ()
    search: str = ""

    def apply(self, errors: Iterable[Error], corpus: Text) -> list[Error]:
        readers = [(clue.value, clue_reader(corpus, clue.position, clue.feature)) for clue in self.clues]
        sought = _search_pattern(self.search) if self.search.strip() else None
        return [
            error
            for error in errors
            if self.kind in (None, error.kind)
            and self.label in (None, *(span.label for span in error.gold + error.predicted))
            and self.cell in (None, (error.gold_label, error.predicted_label))
            and all(value in read(error.start, error.end) for value, read in readers)
            and (not sought or sought.search(_searched_text(corpus, error)))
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
