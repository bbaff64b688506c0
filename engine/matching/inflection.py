"""Inflection: which words are forms of one word, by their stems or, in any language, by how they begin."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil

import regex

from ...grammar.syntax.nodes import RuleSet
from .spelling import LETTER, Spelling, spelling

# Their names take no endings, so `Mario` is no form of `Maria`, though the two have one stem.
_FIXED_NAMES = ("catalan", "dutch", "english", "french", "indonesian", "italian", "portuguese", "spanish")
_WORD = regex.compile(f"{LETTER}{{3,}}", regex.V1)
_LONGEST_ACRONYM = 4
SHORTEST_ROOT = 3


class Headwords:
    """Spells every form of a word as the first that it met. It changes nothing unless the rules state a language."""

    def __init__(self, rules: RuleSet) -> None:
        self._language = rules.stated_language
        self._heads: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return _WORD.sub(lambda word: self._head(word[0]), name) if self._language else name

    def _head(self, word: str) -> str:
        plain = spelling(word, Spelling.of(self._language))
        if not word.islower() and (
            self._language in _FIXED_NAMES or (word.isupper() and len(word) <= _LONGEST_ACRONYM)
        ):
            return self._heads.setdefault(plain, word)
        # A stemmer cuts a name's own last letters too, so that `Петрову` gives `петров`, but that gives `петр`.
        stem = spelling(word, Spelling.of(self._language, "stem"))
        head = self._heads.setdefault(plain, self._heads.get(stem, word))
        self._heads.setdefault(stem, head)
        return head


def _without_last_vowel(word: str) -> list[str]:
    return [word[:-2] + word[-1]] if len(word) > 4 and word[-2] in "eoео" else []


@lru_cache(1 << 16)
def roots(word: str) -> Sequence[str]:
    """What may be left of a word when it takes an ending: `Kowalsk`, `Virta` of `Virtanen`, `Mark` of `Marek`."""
    found = [word[:end] for end in range(max(SHORTEST_ROOT, ceil(len(word) * 5 / 8), len(word) - 3), len(word) + 1)]
    return found + _without_last_vowel(word)


def without_endings(form: str) -> list[str]:
    """The roots that it may have, longest first. A short root takes only a short ending."""
    found = [form[:end] for end in range(len(form), max(0, len(form) - 7), -1) if len(form) - end <= 2 * end - 4]
    return found + _without_last_vowel(form)
