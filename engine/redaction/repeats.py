"""Repeats: the other places in a document that spell a suspect, or a distinctive part of one.

Text is compared as words of letters or digits in their loose spelling, so case, accents, punctuation and line breaks
do not matter. Nor do the gaps between the words of a long name: `612 345 678` repeats `612345678`.
A name is also sought with other endings on its words, which needs no knowledge of the language.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, chain, compress
from typing import NamedTuple

import numpy as np
import regex

from ..corpus import Flags, Text, ranges, starts_of
from ..corpus.columns import owners
from ..matching.inflection import SHORTEST_ROOT, roots, without_endings
from ..matching.spelling import Spelling, spelling

# Korean particles are written on to a name, so each syllable is a word.
_WORD = regex.compile(r"\p{Hangul}|[\p{L}\p{N}][[\p{L}\p{M}\p{N}]--\p{Hangul}]*", regex.V1)
# Where no space parts a name: a word in katakana, the two ends of a name in Han, and a Korean given name.
_UNSPACED_PARTS = regex.compile(
    r"([\p{Katakana}ー]{3,})|(?<!\p{Han})(?=(\p{Han}{2}))\p{Han}{1,3}(\p{Han}{2})(?!\p{Han})|^\p{Hangul}(\p{Hangul}{2})$"
)
_FIRST_UNSPACED = "\u1100"
# So many letters are unlikely to spell something else by chance.
_LONG = 5
# A longer name is found by its parts.
_LONGEST = 120
# A part is an ordinary word if the document has it this many times as often in lower case as it is suspected.
_ORDINARY = 10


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
        self.is_lower: Flags = text.tokens.where(str.islower)[self.token_of]
        self.opens_sentence = np.zeros(len(self.words) + 1, bool)
        self.opens_sentence[self.starts[text.sentence_starts]] = True


@lru_cache(1 << 16)
def _distinctive_parts(token: str, is_new: bool) -> list[tuple[str, int, bool]]:
    """Each one's letters, its number of words, and whether it is sought in lower case too.

    That is so for a long number, and for a long word that is new to the model.
    """
    words, is_capital, found = words_in(token), token != token.lower(), []
    for part in [words, *([word] for word in words if len(words) > 1 and len(word) > 2)]:
        key = "".join(part)
        if len(key) >= _LONG and (is_new or key.isdigit()):
            found.append((key, len(part), True))
        elif key.isalpha() and not token.islower() and (len(key) > 1 if is_new else is_capital and len(key) > 2):
            found.append((key, len(part), False))
    return found


def _unspaced_parts(name: str) -> frozenset[str]:
    found = (
        _UNSPACED_PARTS.findall(spelling(name, Spelling.LOOSE).replace(" ", "")) if max(name) >= _FIRST_UNSPACED else ()
    )
    return frozenset(filter(None, chain.from_iterable(found)))


class _Sought(NamedTuple):
    level: float
    label: str
    words: int
    in_lower_case: bool


class Repeats:
    """What to seek in one document. All its text and suspects are added before any is sought."""

    def __init__(self) -> None:
        self._names: dict[str, _Sought] = {}
        self._parts: dict[tuple[str, bool], _Sought] = {}
        self._levels: defaultdict[str, float] = defaultdict(float)
        self._in_lower_case: Counter[str] = Counter()
        # Each name as it is spelt, by its letters; the names that hold each word; and the words by their roots.
        self._spelt: dict[str, str] = {}
        self._holders: defaultdict[str, list[str]] = defaultdict(list)
        self._by_root: dict[str, str] = {}
        self._beginnings: set[str] = set()

    def add_name(self, spelt: str, words: Sequence[str], level: float, label: str) -> None:
        """An initial or a small number alone names nobody, and is everywhere."""
        key = "".join(words)
        if key not in self._names and len(key) > (2 if key.isdigit() else key.lower() != key.upper()):
            self._names[key] = _Sought(level, label, len(words), True)
            self._spelt[key] = spelt
            parts = _unspaced_parts(spelt)
            self._parts |= {(part, True): _Sought(level, label, len(part), True) for part in parts}
            for word in parts | {word for word in words if len(word) > 2}:
                self._holders[word].append(spelt)
            for word in filter(str.isalpha, words):
                self._beginnings.add(word[:SHORTEST_ROOT])
                self._by_root.update({root: word for root in roots(word) if root not in self._holders or root == word})

    def add_token(self, token: str, is_new: bool, level: float, label: str) -> None:
        for key, words, in_lower_case in _distinctive_parts(token, is_new):
            self._levels[key] += level
            if (earlier := self._parts.get((key, in_lower_case))) is None or earlier.level < level:
                self._parts[key, in_lower_case] = _Sought(level, label, words, in_lower_case)

    def add_text(self, text: Words, first: int, last: int) -> None:
        # An address such as `ana.ruiz@x.org` does not show that `ana` is an ordinary word.
        tokens = text.token_of[first:last]
        is_plain = text.is_lower[first:last] & (text.starts[tokens + 1] - text.starts[tokens] == 1)
        self._in_lower_case.update(compress(text.words[first:last], is_plain.tolist()))

    @cached_property
    def _sought(self) -> Mapping[str, Sequence[_Sought]]:
        """By its letters, the surest first. Every beginning of those is a key too."""
        sought = {key: [name] for key, name in self._names.items()}
        for (key, _), part in self._parts.items():
            is_ordinary = self._in_lower_case[key] > _ORDINARY * (1 + self._levels[key])
            sought.setdefault(key, []).append(part._replace(in_lower_case=False) if is_ordinary else part)
        sought = {key: sorted(own, key=lambda each: -each.level) for key, own in sought.items() if len(key) <= _LONGEST}
        return {key[:end]: () for key in sought for end in range(1, len(key))} | sought

    def find(self, text: Words, first: int, last: int) -> Iterator[tuple[int, int, str, float]]:
        """Among the words `first` to `last`: each repeat's first word and end, its label and its level."""
        words = text.words[first:last]
        for start, end, key, own in self._places(words, first):
            for level, label, count, in_lower_case in own:
                if (len(key) >= _LONG or end - start == count) and (in_lower_case or self._has_capital(text, start)):
                    yield start, end, label, level
                    break
        plain = {word: self._uninflected(word) for word in set(words) if word[:SHORTEST_ROOT] in self._beginnings}
        uninflected = [*map(plain.get, words, words)]
        for start, end, key, own in self._places(uninflected, first) if uninflected != words else ():
            if key != "".join(text.words[start:end]) and self._may_be_form(text, start, end, key):
                yield start, end, own[0].label, own[0].level

    def _places(self, words: Sequence[str], first: int) -> Iterator[tuple[int, int, str, Sequence[_Sought]]]:
        sought = self._sought
        for start in compress(range(len(words)), map(sought.__contains__, words)):
            key, end = words[start], start + 1
            while (own := sought.get(key)) is not None:
                if own:
                    yield first + start, first + end, key, own
                if end == len(words):
                    break
                key, end = key + words[end], end + 1

    def _uninflected(self, word: str) -> str:
        """The word of a name of which it may be a form, or else itself."""
        found = () if word in self._holders or not word.isalpha() else map(self._by_root.get, without_endings(word))
        return next(filter(None, found), word)

    def _may_be_form(self, text: Words, start: int, end: int, key: str) -> bool:
        """Many words begin alike. So one alone needs a capital that says something, unless the name has none."""
        if end - start > 1:
            return key in self._names and end - start == self._names[key].words
        if len(key) >= _LONG and self._spelt.get(key, "").islower():
            return True
        return self._has_capital(text, start) and not (text.opens_sentence[start] and key in self._in_lower_case)

    def original(self, hidden: str) -> str:
        """The name that some hidden text repeats, or of which alone it repeats a word. Else the text itself."""
        words = words_in(hidden)
        if "".join(words) in self._names:
            return hidden
        for key in reversed([*accumulate(map(self._uninflected, words[:_LONGEST]))]):
            if key in self._spelt:
                return self._spelt[key]
            if holders := self._holders.get(key):
                return holders[0] if len(holders) == 1 else key
        return hidden

    def _has_capital(self, text: Words, at: int) -> bool:
        """A capital that opens a sentence says nothing if the document has the word in lower case too."""
        return not text.is_lower[at] and not (text.opens_sentence[at] and text.words[at] in self._in_lower_case)
