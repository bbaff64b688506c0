"""Phrase matching for strings and word-class entries."""

from bisect import bisect_left
from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache
from itertools import chain, repeat
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import RuleSet, WordClass
from ..corpus import Indexes, Text
from .fingerprints import word_class_digest, word_class_named
from .spelling import Spelling, piece_count, spelling
from .token_sets import ValueIndex


class PhraseIndex:
    """A set of phrases, spelled once and then looked for in any corpus."""

    def __init__(self, phrases: Iterable[str], manner: Spelling) -> None:
        self.manner = manner
        self.spellings = set(map(spelling, phrases, repeat(manner))) - {""}
        # Only a phrase of several pieces can span tokens. In sorted order, one bisection tests for a prefix.
        self.divisible = sorted(spelled for spelled in self.spellings if " " in spelled)
        self.first_pieces = {spelled.partition(" ")[0] for spelled in self.divisible}

    def continues(self, spelled: str) -> bool:
        """Whether some phrase starts with these pieces and has more."""
        prefix = spelled + " "
        place = bisect_left(self.divisible, prefix)
        return place < len(self.divisible) and self.divisible[place].startswith(prefix)


class Vocabulary(ValueIndex):
    """The distinct spellings of a corpus's tokens."""

    def __init__(self, corpus: Text, manner: Spelling) -> None:
        super().__init__(map(spelling, corpus.tokens.values, repeat(manner)), corpus.tokens.codes)
        self.by_first_piece: dict[str, list[str]] = {}
        for spelled in self.values:
            if " " in spelled:
                self.by_first_piece.setdefault(spelled.partition(" ")[0], []).append(spelled)

    @cached_property
    def piece_counts(self) -> Indexes:
        """How many pieces each token has."""
        counts = np.ones(len(self.values), np.int32)
        for spelled in chain.from_iterable(self.by_first_piece.values()):
            counts[self.numbers[spelled]] = piece_count(spelled)
        return counts.take(self.number_of_code).take(self.codes)

    def numbers_at(self, tokens: Indexes) -> NDArray[np.int64]:
        return self.number_of_code[self.codes[tokens]].astype(np.int64)

    def tokens_spelled(self, spellings: Iterable[str]) -> Indexes:
        return np.flatnonzero(self.flags(spellings)).astype(np.int32)


def vocabulary_of(corpus: Text, manner: Spelling) -> Vocabulary:
    return corpus.memo.get(("spellings", manner), lambda: Vocabulary(corpus, manner))


def _common(first: Collection[str], second: Collection[str]) -> list[str]:
    smaller, larger = sorted((first, second), key=len)
    return list(filter(larger.__contains__, smaller))


def _find(corpus: Text, index: PhraseIndex) -> Indexes:
    vocabulary = vocabulary_of(corpus, index.manner)
    singles = vocabulary.tokens_spelled(_common(index.spellings, vocabulary.numbers))
    found = [np.column_stack([singles, singles + 1])]

    openings = _common(index.first_pieces, vocabulary.numbers)
    for piece in _common(index.first_pieces, vocabulary.by_first_piece):
        openings += filter(index.continues, vocabulary.by_first_piece[piece])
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
        whole = starts[np.fromiter(map(index.spellings.__contains__, texts), bool, len(texts))[text_of]]
        found.append(np.column_stack([whole, whole + length]))
        growing = np.fromiter(map(index.continues, texts), bool, len(texts))[text_of] & (starts + length < limits)
    spans = np.concatenate(found)
    return spans[np.argsort(spans[:, 0], kind="stable")]


# Each load of a rule file makes new word classes, mostly with the old entries; those share the old index.
_indexes_in_use: WeakValueDictionary[tuple[str, Spelling], PhraseIndex] = WeakValueDictionary()


@once_per_object
def _indexes_kept(_word_class: WordClass) -> dict[Spelling, list[PhraseIndex]]:
    """By the spelling of the class's plain entries, which the language decides."""
    return {}


def word_class_indexes(word_class: WordClass, language: str) -> list[PhraseIndex]:
    """An index for each strictness that the class has."""

    def index(entries: Iterable[str], manner: Spelling) -> PhraseIndex:
        key = word_class_digest(word_class), manner
        return _indexes_in_use.get(key) or _indexes_in_use.setdefault(key, PhraseIndex(entries, manner))

    kept, plain = _indexes_kept(word_class), Spelling.of(language)
    if plain not in kept:
        groups = word_class.by_strictness().items()
        kept[plain] = [index(entries, Spelling.of(language, strictness)) for strictness, entries in groups]
    return kept[plain]


@lru_cache(maxsize=8192)
def _string_index(text: str, manner: Spelling) -> PhraseIndex:
    return PhraseIndex([text], manner)


def string_occurrences(corpus: Text, text: str, language: str) -> Indexes:
    """Each occurrence of the string, as rows of (start, end), sorted."""
    return _find(corpus, _string_index(text, Spelling.of(language)))


def occurrences(corpus: Text, word_class_name: str, rules: RuleSet) -> Indexes:
    """Each whole occurrence of an entry, as rows of (start, end), sorted. They may overlap."""
    word_class = word_class_named(word_class_name, rules)

    def find() -> Indexes:
        found = [_find(corpus, index) for index in word_class_indexes(word_class, rules.language)]
        return found[0] if len(found) == 1 else np.unique(np.concatenate(found), axis=0)

    return corpus.memo.get(("occurrences", word_class_digest(word_class), Spelling.of(rules.language)), find)
