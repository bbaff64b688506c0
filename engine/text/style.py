"""Tokenization style: the conventions on which tokenized corpora differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ...grammar.support.errors import RulewrightError
from .vocabulary import ABBREVIATIONS, CLITICS, ELISIONS, is_initials

LONGEST_ABBREVIATION = 6


@dataclass(frozen=True)
class Style:
    """The defaults cut at hyphens and slashes, because a name often ends there: `Oslo-based`."""

    # What stays inside a token.
    word_hyphens: bool = False  # well-known
    number_hyphens: bool = False  # 3-1
    word_slashes: bool = False  # and/or
    number_slashes: bool = False  # 1/2
    decimals: bool = True  # 3.5 and 1,000
    times: bool = True  # 9:30
    inner_dots: bool = True  # U.S and example.org
    ampersands: bool = True  # R&D
    apostrophes: bool = True  # O'Hara
    signs: bool = False  # -5
    currencies: bool = False  # $5
    percents: bool = False  # 5%
    mark_runs: bool = False  # ?!!
    # Which dots stay with the word before them.
    abbreviation_dots: bool = True  # Mr.
    initial_dots: bool = True  # J. and U.S.
    ordinal_dots: bool = False  # 3.
    final_dots: bool = True  # an abbreviation's, where it ends the sentence too
    # Beyond the built-in ones, and without their dot.
    abbreviations: frozenset[str] = frozenset()
    # What is cut from a word's end, and from its start.
    clitics: frozenset[str] = CLITICS
    elisions: frozenset[str] = ELISIONS
    # How the corpus writes whole tokens, and characters within tokens. Offsets still point into the text.
    token_forms: frozenset[tuple[str, str]] = frozenset()
    character_forms: frozenset[tuple[str, str]] = frozenset()

    def is_abbreviation(self, stem: str) -> bool:
        """Whether `stem` and a dot make one. Only its last part counts, as in `ex-Gov`."""
        if stem.isalpha() and len(stem) > 1:
            return len(stem) <= LONGEST_ABBREVIATION and (stem in ABBREVIATIONS or stem in self.abbreviations)
        stem = stem.rpartition("-")[2]
        return stem in ABBREVIATIONS or stem in self.abbreviations or is_initials(stem)

    def to_dict(self) -> dict[str, Any]:
        stored: dict[str, Any] = {}
        for name, value in vars(self).items():
            if name.endswith("_forms"):
                stored[name] = dict(sorted(value))
            else:
                stored[name] = value if isinstance(value, bool) else sorted(value)
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Style:
        defaults = {field.name: field.default for field in fields(cls)}
        settings: dict[str, Any] = {}
        for name, value in stored.items():
            if name not in defaults:
                raise RulewrightError(f"the tokenizer has an unknown setting '{name}'")
            kind = dict if name.endswith("_forms") else bool if isinstance(defaults[name], bool) else list
            if not isinstance(value, kind) or not _holds_only_words(value):
                raise RulewrightError(f"the tokenizer's setting '{name}' is damaged")
            if isinstance(value, dict):
                value = value.items()
            settings[name] = value if isinstance(value, bool) else frozenset(value)
        return cls(**settings)


def _holds_only_words(value: bool | list[Any] | dict[Any, Any]) -> bool:
    if isinstance(value, bool):
        return True
    words = [*value, *value.values()] if isinstance(value, dict) else value
    return all(isinstance(word, str) and word for word in words)
