"""Repeats: the other places in a document that spell a suspect, or a distinctive part of one.

Text is compared as words of letters or digits in their loose spelling, so case, accents, punctuation and line breaks
do not matter. Nor do the gaps between the words of a long name: `612 345 678` repeats `612345678`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
import regex

from ..corpus import Flags, Text, ranges, starts_of
from ..corpus.columns import owners
from ..matching.spelling import Spelling, spelling

# Korean particles are written on to a name, so each syllable is a word.
_WORD = regex.compile(r"\p{Hangul}|[\p{L}\p{N}][[\p{L}\p{M}\p{N}]--\p{Hangul}]*", regex.V1)
# So many letters are unlikely to spell something else by chance.
_LONG = 5
# A longer name is found by its parts.
_LONGEST = 120


@lru_cache(1 << 17)
def words_in(token: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(spelling(token, Spelling.LOOSE), concurrent=False))


class Words:
    """The words of a text. Those of token i are `words[starts[i] : starts[i + 1]]`."""

    def __init__(self, text: Text) -> None:
        codes, by_value = text.tokens.codes, [*map(words_in, text.tokens.values)]
        firsts = starts_of([*map(len, by_value)])
        chosen = ranges(firsts[codes], firsts[codes + 1])
        self.words: list[str] = np.array([*chain.from_iterable(by_value)], object)[chosen].tolist()
        self.starts = starts_of(np.diff(firsts)[codes])
        self.token_of = owners(self.starts)
        self.is_lower: Flags = np.array([*map(str.islower, text.tokens.values)], bool)[codes][self.token_of]
        self.opens_sentence = np.zeros(len(self.words) + 1, bool)
        self.opens_sentence[self.starts[text.sentence_starts]] = True

    def of(self, start: int, end: int) -> list[str]:
        return self.words[self.starts[start] : self.starts[end]]


class _Sought(NamedTuple):
    level: float
    label: str
    words: int


class Repeats:
    """What to seek in one document. All its suspects are added first."""

    def __init__(self) -> None:
        self._in_any_case: dict[str, _Sought] = {}
        self._capitalised: dict[str, _Sought] = {}
        self._beginnings: set[str] = set()
        self._in_lower_case: set[str] = set()

    def _add(self, words: Sequence[str], level: float, label: str, any_case: bool) -> None:
        key, sought = "".join(words), self._in_any_case if any_case else self._capitalised
        if len(key) <= _LONGEST and (key not in sought or sought[key].level < level):
            sought[key] = _Sought(level, label, len(words))
            self._beginnings.update(key[:end] for end in range(1, len(key) + 1))

    def add_name(self, words: Sequence[str], level: float, label: str) -> None:
        """An initial or a small number alone names nobody, and is everywhere."""
        key = "".join(words)
        if len(key) > (2 if key.isdigit() else key.lower() != key.upper()):
            self._add(words, level, label, any_case=True)

    def add_token(self, token: str, is_new: bool, level: float, label: str) -> None:
        """A long number, or a long word that is new to the model, is sought in any case; others with a capital."""
        words, is_capital = words_in(token), token != token.lower()
        for part in [words, *([word] for word in words if len(words) > 1 and len(word) > 2)]:
            key = "".join(part)
            if len(key) >= _LONG and (is_new or key.isdigit()):
                self._add(part, level, label, any_case=True)
            elif key.isalpha() and not token.islower() and (len(key) > 1 if is_new else is_capital and len(key) > 2):
                self._add(part, level, label, any_case=False)

    def add_text(self, text: Words, first: int, last: int) -> None:
        self._in_lower_case.update(compress(text.words[first:last], text.is_lower[first:last].tolist()))

    def _is_capitalised(self, text: Words, at: int) -> bool:
        """A capital that opens a sentence says nothing if the document has the word in lower case too."""
        return not text.is_lower[at] and not (text.opens_sentence[at] and text.words[at] in self._in_lower_case)

    def find(self, text: Words, first: int, last: int) -> Iterator[tuple[int, int, str, float]]:
        """Among the words `first` to `last`: each repeat's first token and end, its label and its level."""
        words, beginnings = text.words, self._beginnings
        for start in compress(range(first, last), map(beginnings.__contains__, words[first:last])):
            key = ""
            for end in range(start + 1, last + 1):
                if (key := key + words[end - 1]) not in beginnings:
                    break
                part = self._capitalised.get(key)
                for found in self._in_any_case.get(key), part and self._is_capitalised(text, start) and part:
                    if found and (len(key) >= _LONG or end - start == found.words):
                        yield text.token_of[start], text.token_of[end - 1] + 1, found.label, found.level
