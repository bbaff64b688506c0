"""Phrase matching for strings and word-class entries."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import accumulate, count
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.limits import PHRASE_TOKENS
from ...grammar.syntax.nodes import RuleSet, WordClass
from ..corpus import Column, Indexes, Text, interned, starts_of
from .fingerprints import word_class_digest, word_class_named
from .mending import mended
from .pieces import token_memo
from .spelling import Spelling, spellings
from .token_sets import NO_TOKENS, united

_ONE_TOKEN = np.array([0, 1], np.int32)


def _common(first: Collection[str], second: Collection[str]) -> list[str]:
    smaller, larger = (first, second) if len(first) < len(second) else (second, first)
    return list(filter(larger.__contains__, smaller))


def _has_prefix(ordered: list[str], prefix: str) -> bool:
    """Whether one of the sorted strings starts with the prefix and has more."""
    place = bisect_right(ordered, prefix)
    return place < len(ordered) and ordered[place].startswith(prefix)


class PhraseIndex:
    """A set of phrases, spelled once and then looked for in any corpus."""

    def __init__(self, phrases: set[str], manner: Spelling) -> None:
        self.manner, self._spellings = manner, phrases
        # Only a phrase of several runs can span tokens.
        self._divisible = sorted(spelled for spelled in phrases if " " in spelled)
        self._first_runs = {spelled.partition(" ")[0] for spelled in self._divisible}
        self.holds = phrases.__contains__

    def continues(self, spelled: str) -> bool:
        """Whether some phrase may start so and have more."""
        return _has_prefix(self._divisible, spelled + " ")

    def among(self, words: Collection[str], by_first_run: Mapping[str, list[str]]) -> tuple[list[str], list[str]]:
        """The spellings that are a whole phrase, and those that may open one."""
        openings = _common(self._first_runs, words)
        for run in _common(self._first_runs, by_first_run):
            openings += filter(self.continues, by_first_run[run])
        return _common(self._spellings, words), openings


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

    def __init__(self, phrases: set[str], manner: Spelling) -> None:
        self.manner = manner
        self._spellings: dict[str, tuple[str, ...]] = {}
        for spelled in phrases:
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

    def among(self, words: Collection[str], _by_first_run: object) -> tuple[list[str], list[str]]:
        return list(filter(self.holds, words)), list(filter(self.continues, words))


Index = PhraseIndex | _LooseIndex


def index_of(phrases: Iterable[str], manner: Spelling) -> Index:
    return (_LooseIndex if manner.strictness == "loose" else PhraseIndex)({*spellings(phrases, manner)} - {""}, manner)


class _SpelledTokens:
    """Tokens by their spellings. It knows no sentences, so texts that differ only in those share it."""

    def __init__(self, tokens: Column, manner: Spelling) -> None:
        # A spelling's number is the code of one of the values that have it.
        self._values = spellings(tokens.values, manner)
        self._numbers = dict(zip(self._values, count()))
        self._codes = np.fromiter(map(self._numbers.__getitem__, self._values), np.int64).take(tokens.codes)
        self._tokens = np.sort(self._codes << 32 | np.arange(len(self._codes))).astype(np.int32)
        self._starts = starts_of(np.bincount(self._codes, minlength=len(self._values)))
        self._by_first_run: dict[str, list[str]] = {}
        for spelled in [spelled for spelled in self._numbers if " " in spelled]:
            self._by_first_run.setdefault(spelled.partition(" ")[0], []).append(spelled)
        self.found = WeakKeyDictionary[Index, Indexes]()

    def _spelled(self, wanted: Iterable[str]) -> Indexes:
        own = [self._tokens[self._starts[n] : self._starts[n + 1]] for n in map(self._numbers.__getitem__, wanted)]
        return own[0] if len(own) == 1 else np.sort(np.concatenate([NO_TOKENS, *own]))

    def search(self, index: Index) -> Indexes:
        wholes, openings = index.among(self._numbers, self._by_first_run)
        found, starts = [self._spelled(wholes)[:, None] + _ONE_TOKEN], self._spelled(openings)
        texts, text_of, size, length = self._values, self._codes[starts], len(self._values), 1
        # All candidates grow by a token a round; each distinct text among them is looked up once.
        growing = starts + length < len(self._codes)
        while growing.any() and length < PHRASE_TOKENS:
            starts, text_of = starts[growing], text_of[growing].astype(np.int64)
            pairs, text_of = interned((text_of * size + self._codes[starts + length]).tolist())
            texts, length = [f"{texts[pair // size]} {self._values[pair % size]}" for pair in pairs], length + 1
            found.append(starts[np.array([*map(index.holds, texts)])[text_of], None] + _ONE_TOKEN * length)
            growing = np.array([*map(index.continues, texts)])[text_of] & (starts + length < len(self._codes))
        return united(found)


def _find_in_tokens(corpus: Text, index: Index) -> Indexes:
    tokens = token_memo(corpus).get(index.manner, lambda: _SpelledTokens(corpus.tokens, index.manner))
    if (found := tokens.found.get(index)) is None:
        found = tokens.found[index] = tokens.search(index)
    longer = np.flatnonzero(found[:, 1] - found[:, 0] > 1)
    across = longer[corpus.sentence_of[found[longer, 0]] != corpus.sentence_of[found[longer, 1] - 1]]
    return np.delete(found, across, axis=0) if len(across) else found


def find(corpus: Text, index: Index) -> Indexes:
    """Each occurrence of a phrase, as rows of (start, end), sorted."""
    found = _find_in_tokens(corpus, index)
    if (mending := mended(corpus)) is None:
        return found
    text, bounds = mending
    starts, ends = _find_in_tokens(text, index).T
    more = np.column_stack([bounds[starts, 0], bounds[ends - 1, 1]])
    # Those that hold no mended word are found already.
    return united([found, more[more[:, 1] - more[:, 0] > ends - starts]])


# Each load of a rule file makes new word classes, mostly with the old entries; those share the old index.
_indexes_in_use: WeakValueDictionary[tuple[str, Spelling], Index] = WeakValueDictionary()


@once_per_object
def word_class_indexes(word_class: WordClass, language: str) -> list[Index]:
    """An index for each strictness that the class has."""

    def index(entries: Iterable[str], manner: Spelling) -> Index:
        key = word_class_digest(word_class), manner
        return _indexes_in_use.get(key) or _indexes_in_use.setdefault(key, index_of(entries, manner))

    return [index(entries, Spelling.of(language, kind)) for kind, entries in word_class.by_strictness().items()]


@lru_cache(maxsize=8192)
def string_index(text: str, language: str) -> Index:
    return index_of([text], Spelling.of(language))


def occurrences(corpus: Text, word_class_name: str, rules: RuleSet) -> Indexes:
    """Each whole occurrence of an entry, as rows of (start, end), sorted. They may overlap."""
    word_class = word_class_named(word_class_name, rules)
    return corpus.memo.get(
        ("occurrences", word_class_digest(word_class), rules.language),
        lambda: united([find(corpus, index) for index in word_class_indexes(word_class, rules.language)]),
    )
