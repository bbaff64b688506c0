"""The names of some documents: which words are forms of their words, and which name some hidden text repeats."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ..corpus import Column, Indexes, interned
from ..corpus.hashing import Vocabulary
from ..matching.inflection import SHORTEST_ROOT, roots, without_endings
from .forms import forms_of_name, keys_of, words_of


class Names:
    def __init__(self) -> None:
        #: Each name as it was first spelt, by its document and its letters. All are added before any other use.
        self.spelt: dict[tuple[int, str], str] = {}

    @cached_property
    def _roots(self) -> tuple[Vocabulary, Vocabulary, Column]:
        """Of the names' words: the keys of their first letters; those of their roots; and the word for each root."""
        names = Column(*interned(self.spelt.values()))
        words, name_of = names.split(lambda name: [*filter(str.isalpha, words_of(name))])
        documents, (own, word_of) = np.array([key[0] for key in self.spelt], np.int32)[name_of], words.split(roots)
        known, numbers = Vocabulary.of(keys_of(own, documents[word_of]))
        # A word of a name is no form of another. One that is too short to be a root gets the spare place.
        codes = np.zeros(len(known) + 1, np.int32)
        codes[numbers] = words.codes[word_of]
        codes[known.find(keys_of(words, documents))] = words.codes
        return Vocabulary.of(keys_of(words, documents, SHORTEST_ROOT))[0], known, Column(words.values, codes)

    def uninflected(self, words: Column, documents: Indexes) -> Column:
        """With the word of a name in place of each that may be a form of it. The others keep their codes."""
        beginnings, known, sources = self._roots
        alike = np.flatnonzero(beginnings.find(keys_of(words, documents, SHORTEST_ROOT)) >= 0)
        own, word_of = words.take(alike).split(lambda word: without_endings(word) if word.isalpha() else [])
        numbers, codes = known.find(keys_of(own, documents[alike[word_of]])), words.codes.copy()
        # The longest root goes last, and so wins.
        found = np.flatnonzero(numbers >= 0)[::-1]
        codes[alike[word_of[found]]] = len(words.values) + sources.codes[numbers[found]]
        return Column([*words.values, *sources.values], codes).distinct()

    @cached_property
    def _holders(self) -> dict[tuple[int, str], list[str]]:
        """The names that have each word, token or part."""
        holders = defaultdict[tuple[int, str], list[str]](list)
        for (document, _), name in self.spelt.items():
            words = [*words_of(name), *("".join(words_of(token)) for token in name.split(" "))]
            for part in {word for word in words if len(word) > 1} | {form.letters for form in forms_of_name(name)}:
                holders[document, part].append(name)
        return holders

    def original(self, document: int, hidden: str) -> str:
        """The name that some hidden text repeats, or of which alone it repeats a part. Else the text itself."""
        holders = self._holders.get(key := (document, "".join(words_of(hidden))), [])
        return self.spelt.get(key) or (holders[0] if len(holders) == 1 else hidden)
