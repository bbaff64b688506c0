"""Phrase matching for strings and word-class entries."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, repeat
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import RuleSet, WordClass
from ..corpus import Column, Indexes, Text
from .fingerprints import word_class_digest, word_class_named
from .mending import mended
from .spelling import Spelling, spelling
from .token_sets import ValueIndex


class SpellingIndex(ValueIndex):
    """The distinct spellings of a corpus's tokens."""

    def __init__(self, tokens: Column, manner: Spelling) -> None:
        super().__init__(map(spelling, tokens.values, repeat(manner)), tokens.codes)
        self.by_first_run: dict[str, list[str]] = {}
        for spelled in self.values:
            if " " in spelled:
                self.by_first_run.setdefault(spelled.partition(" ")[0], []).append(spelled)

    def numbers_at(self, tokens: Indexes) -> NDArray[np.int64]:
        return self.number_of_code[self.codes[tokens]].astype(np.int64)

    def tokens_spelled(self, spellings: Iterable[str]) -> Indexes:
        return np.flatnonzero(self.flags(spellings)).astype(np.int32)


def vocabulary_of(corpus: Text, manner: Spelling) -> SpellingIndex:
    return corpus.memo.get(("spellings", manner), lambda: SpellingIndex(corpus.tokens, manner))


def _common(first: Collection[str], second: Collection[str]) -> list[str]:
    smaller, larger = sorted((first, second), key=len)
    return list(filter(larger.__contains__, smaller))


def _has_prefix(ordered: list[str], prefix: str) -> bool:
    """Whether one of the sorted strings starts with the prefix and has more."""
    place = bisect_right(ordered, prefix)
    return place < len(ordered) and ordered[place].startswith(prefix)


class PhraseIndex:
    """A set of phrases, spelled once and then looked for in any corpus."""

    def __init__(self, spellings: set[str], manner: Spelling) -> None:
        self.manner, self._spellings = manner, spellings
        # Only a phrase of several runs can span tokens.
        self._divisible = sorted(spelled for spelled in spellings if " " in spelled)
        self._first_runs = {spelled.partition(" ")[0] for spelled in self._divisible}
        self.holds = spellings.__contains__

    def continues(self, spelled: str) -> bool:
        """Whether some phrase may start so and have more."""
        return _has_prefix(self._divisible, spelled + " ")

    def among(self, vocabulary: SpellingIndex) -> tuple[list[str], list[str]]:
        """The tokens' spellings that are a whole phrase, and those that may open one."""
        openings = _common(self._first_runs, vocabulary.numbers)
        for run in _common(self._first_runs, vocabulary.by_first_run):
            openings += filter(self.continues, vocabulary.by_first_run[run])
        return _common(self._spellings, vocabulary.numbers), openings


def _closed_up(spelled: str) -> str:
    """The spelling without spaces and inner hyphens."""
    return spelled.replace(" - ", " ").replace(" ", "") if " " in spelled else spelled


def _breaks(spelled: str) -> tuple[set[int], set[int]]:
    """The places in its closed-up form at which runs meet with no hyphen, and at which they meet at all."""
    places = list(accumulate(map(len, spelled.replace(" - ", " ").split())))
    at_hyphens = accumulate(len(part.replace(" ", "")) for part in spelled.split(" - ")[:-1])
    return {*places} - {*at_hyphens}, {*places}


class _LooseIndex:
    """An index in which a hyphen matches a space or nothing. A space does not match nothing."""

    def __init__(self, spellings: set[str], manner: Spelling) -> None:
        self.manner = manner
        self._spellings: dict[str, tuple[str, ...]] = {}
        for spelled in spellings:
            closed = _closed_up(spelled)
            self._spellings[closed] = (*self._spellings.get(closed, ()), spelled)
        self._ordered = sorted(self._spellings)

    def holds(self, spelled: str) -> bool:
        entries = self._spellings.get(_closed_up(spelled), ())
        if not entries or spelled in entries:
            return bool(entries)
        spaces, breaks = _breaks(spelled)
        return any(spaces <= all_own and own <= breaks for own, all_own in map(_breaks, entries))

    def continues(self, spelled: str) -> bool:
        # A hyphen at the end may turn out to be an inner one.
        return _has_prefix(self._ordered, _closed_up(spelled.removesuffix(" -")))

    def among(self, vocabulary: SpellingIndex) -> tuple[list[str], list[str]]:
        return list(filter(self.holds, vocabulary.values)), list(filter(self.continues, vocabulary.values))


Index = PhraseIndex | _LooseIndex


def index_of(phrases: Iterable[str], manner: Spelling) -> Index:
    spellings = set(map(spelling, phrases, repeat(manner))) - {""}
    return (_LooseIndex if manner.strictness == "loose" else PhraseIndex)(spellings, manner)


def _find_in_tokens(corpus: Text, index: Index) -> Indexes:
    vocabulary = vocabulary_of(corpus, index.manner)
    wholes, openings = index.among(vocabulary)
    singles = vocabulary.tokens_spelled(wholes)
    found = [np.column_stack([singles, singles + 1])]
    if not openings:
        return found[0]

    # All candidates grow by a token a round; each distinct text among them is looked up once.
    starts = vocabulary.tokens_spelled(openings)
    limits = corpus.sentence_starts[corpus.sentence_of[starts] + 1]
    texts, text_of = vocabulary.values, vocabulary.numbers_at(starts)
    size, length = len(vocabulary.values), 1
    growing = starts + length < limits
    while growing.any():
        starts, limits, text_of = starts[growing], limits[growing], text_of[growing]
        pairs, text_of = np.unique(text_of * size + vocabulary.numbers_at(starts + length), return_inverse=True)
        texts = [f"{texts[pair // size]} {vocabulary.values[pair % size]}" for pair in pairs.tolist()]
        length += 1
        whole = starts[np.fromiter(map(index.holds, texts), bool, len(texts))[text_of]]
        found.append(np.column_stack([whole, whole + length]))
        growing = np.fromiter(map(index.continues, texts), bool, len(texts))[text_of] & (starts + length < limits)
    spans = np.concatenate(found)
    return spans[np.argsort(spans[:, 0], kind="stable")]


def united(parts: Sequence[Indexes]) -> Indexes:
    """The distinct rows of (start, end), sorted."""
    rows = np.concatenate([np.zeros((0, 2), np.int64), *parts])
    keys = np.unique(rows[:, 0] << 32 | rows[:, 1])
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)


def find(corpus: Text, index: Index) -> Indexes:
    """Each occurrence of a phrase, as rows of (start, end), sorted."""
    found = _find_in_tokens(corpus, index)
    if (mending := mended(corpus)) is None:
        return found
    text, bounds = mending
    starts, ends = _find_in_tokens(text, index).T
    return united([found, np.column_stack([bounds[starts, 0], bounds[ends - 1, 1]])]) if len(starts) else found


# Each load of a rule file makes new word classes, mostly with the old entries; those share the old index.
_indexes_in_use: WeakValueDictionary[tuple[str, Spelling], Index] = WeakValueDictionary()


@once_per_object
def _indexes_kept(_word_class: WordClass) -> dict[str, list[Index]]:
    """The phrase indexes that were built, by language."""
    return {}


def word_class_indexes(word_class: WordClass, language: str) -> list[Index]:
    """An index for each strictness that the class has."""

    def index(entries: Iterable[str], manner: Spelling) -> Index:
        key = word_class_digest(word_class), manner
        return _indexes_in_use.get(key) or _indexes_in_use.setdefault(key, index_of(entries, manner))

    kept = _indexes_kept(word_class)
    if language not in kept:
        groups = word_class.by_strictness().items()
        kept[language] = [index(entries, Spelling.of(language, strictness)) for strictness, entries in groups]
    return kept[language]


@lru_cache(maxsize=8192)
def _string_index(text: str, manner: Spelling) -> Index:
    return index_of([text], manner)


def string_occurrences(corpus: Text, text: str, language: str) -> Indexes:
    """Each occurrence of the string, as rows of (start, end), sorted."""
    return find(corpus, _string_index(text, Spelling.of(language)))


def occurrences(corpus: Text, word_class_name: str, rules: RuleSet) -> Indexes:
    """Each whole occurrence of an entry, as rows of (start, end), sorted. They may overlap."""
    word_class = word_class_named(word_class_name, rules)

    def compute() -> Indexes:
        found = [find(corpus, index) for index in word_class_indexes(word_class, rules.language)]
        return found[0] if len(found) == 1 else united(found)

    return corpus.memo.get(("occurrences", word_class_digest(word_class), rules.language), compute)
