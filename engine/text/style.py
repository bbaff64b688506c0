"""Tokenization style: the conventions on which tokenized corpora differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from ...grammar.support.errors import RulewrightError
from .vocabulary import ABBREVIATIONS, CLITICS, ELISIONS, MORE_ABBREVIATIONS, MORE_TITLES, TITLES, is_initials

LONGEST_ABBREVIATION = 6
# Saved models go on cutting as they did, so any change to what a style cuts needs a new edition.
EDITION = 2


@dataclass(frozen=True)
class Style:
    """The defaults cut at hyphens and slashes, because a name often ends there: `Oslo-based`."""

    edition: int = EDITION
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
    suffixes: bool = False  # Ankara'da, although the language is Turkish
    elided: bool = False  # l'eau, although the language elides
    # Which dots stay with the word before them.
    abbreviation_dots: bool = True  # Mr.
    initial_dots: bool = True  # J. and U.S.
    ordinal_dots: bool = False  # 3.
    final_dots: bool = True  # an abbreviation's, where it ends the sentence too
    # Beyond the built-in ones, and without their dot.
    abbreviations: frozenset[str] = frozenset()
    # Words whose dot is a token of its own and yet ends no sentence.
    titles: frozenset[str] = frozenset()
    # What is cut from a word's end, and from its start.
    clitics: frozenset[str] = CLITICS
    elisions: frozenset[str] = ELISIONS
    # How the corpus writes whole tokens, and characters within tokens. Offsets still point into the text.
    token_forms: frozenset[tuple[str, str]] = frozenset()
    character_forms: frozenset[tuple[str, str]] = frozenset()
    # What rules state, which is never learned. Their abbreviations are case-folded and lack their dot.
    language: str = ""
    stated_abbreviations: frozenset[str] = frozenset()
    by_lines: bool = False

    @cached_property
    def _known_abbreviations(self) -> frozenset[str]:
        return ABBREVIATIONS | self.abbreviations | (MORE_ABBREVIATIONS if self.edition > 1 else frozenset())

    @cached_property
    def known_titles(self) -> frozenset[str]:
        """The words whose dot ends no sentence, apart from those that rules state."""
        return TITLES | self.titles | (MORE_TITLES if self.edition > 1 else frozenset())

    def is_abbreviation(self, stem: str) -> bool:
        """Whether `stem` and a dot make one. Only its last part counts, as in `ex-Gov`."""
        if self.stated_abbreviations and stem.casefold() in self.stated_abbreviations:
            return True
        if stem.isalpha() and len(stem) > 1:
            return stem in self._known_abbreviations and len(stem) <= LONGEST_ABBREVIATION
        stem = stem.rpartition("-")[2]
        return stem in self._known_abbreviations or is_initials(stem)

    def to_dict(self) -> dict[str, Any]:
        stored: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name.endswith("_forms"):
                stored[field.name] = dict(sorted(value))
            else:
                stored[field.name] = sorted(value) if isinstance(value, frozenset) else value
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Style:
        defaults = {field.name: field.default for field in fields(cls)}
        settings: dict[str, Any] = {"edition": 1}
        for name, value in stored.items():
            if name not in defaults:
                raise RulewrightError(f"the tokenizer has an unknown setting '{name}'")
            is_set = isinstance(defaults[name], frozenset)
            kind = dict if name.endswith("_forms") else list if is_set else type(defaults[name])
            if type(value) is not kind or (is_set and not _holds_only_words(value)):
                raise RulewrightError(f"the tokenizer's setting '{name}' is damaged")
            if isinstance(value, dict):
                value = value.items()
            settings[name] = frozenset(value) if is_set else value
        if not 1 <= settings["edition"] <= EDITION:
            raise RulewrightError("the tokenizer is from a newer release of Rulewright; upgrade to use it")
        return cls(**settings)


def _holds_only_words(value: list[Any] | dict[Any, Any]) -> bool:
    words = [*value, *value.values()] if isinstance(value, dict) else value
    return all(isinstance(word, str) and word for word in words)
