"""The nearest terms to a phrase: the cosine of TF-IDF vectors over the character trigrams of their words.

A term's vector is the sum of its words', so only the distinct words are cut into trigrams. A search scores the words
first, and then only the terms that have a word which is somewhat like the phrase.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..corpus import Indexes, interned, ranges, starts_of
from ..corpus.columns import owners
from ..support.simd import Floats, kernel

# A term of seven words or fewer that is near the phrase has a word with about this cosine, or more.
_LEAST_WORD_COSINE = 0.25
_MOST_FOUND = 20


def _trigrams(word: str) -> list[str]:
    padded = f" {word} "
    return [padded[start : start + 3] for start in range(len(word))]


@kernel
def _fill_norms(
    starts: Indexes, words: Indexes, firsts: Indexes, trigrams: Indexes, weights: Floats, counts: Indexes, norms: Floats
) -> None:
    for term in range(len(norms)):
        total = 1e-9
        for word in words[starts[term] : starts[term + 1]]:
            for trigram in trigrams[firsts[word] : firsts[word + 1]]:
                total += (2 * counts[trigram] + 1) * weights[trigram] ** 2
                counts[trigram] += 1
        for word in words[starts[term] : starts[term + 1]]:
            for trigram in trigrams[firsts[word] : firsts[word + 1]]:
                counts[trigram] = 0
        norms[term] = total**0.5


def _norms(starts: Indexes, words: Indexes, firsts: Indexes, trigrams: Indexes, weights: Floats) -> Floats:
    """The length of each term's vector."""
    norms = np.empty(len(starts) - 1, np.float32)
    _fill_norms(starts, words, firsts, trigrams, weights, np.zeros(len(weights), np.int32), norms)
    return norms


@kernel
def _sum_words(by_word: Floats, terms: Indexes, starts: Indexes, words: Indexes, sums: Floats) -> None:
    for number in range(len(terms)):
        for word in words[starts[terms[number]] : starts[terms[number] + 1]]:
            sums[number] += by_word[word]


def _inverted(items: Indexes, starts: Indexes, count: int) -> tuple[Indexes, Indexes]:
    """For runs of items below `count`: where each item's runs start among the second array, which lists them."""
    return starts_of(np.bincount(items, minlength=count)), owners(starts)[np.argsort(items)]


class TrigramIndex:
    """Term i has the words numbered `words[starts[i]:starts[i + 1]]`, which `spellings` spell."""

    def __init__(self, spellings: Sequence[str], words: Indexes, starts: Indexes) -> None:
        distinct, trigrams = interned(trigram for word in spellings for trigram in _trigrams(word))
        firsts, self._terms = starts_of([*map(len, spellings)]), (starts, words)
        self._numbers = dict(zip(distinct, range(len(distinct)), strict=True))
        self._words_with = _inverted(trigrams, firsts, len(distinct))
        self._terms_with = _inverted(words, starts, len(spellings))
        frequencies = np.bincount(trigrams, np.diff(self._terms_with[0])[owners(firsts)], len(distinct))
        self._weights = np.maximum(1 + np.log(len(starts) / (1 + frequencies)), 1).astype(np.float32)
        self._unseen_weight = float(self._weights.max(initial=1))
        each = np.arange(len(spellings) + 1, dtype=np.int32)
        self._least = _LEAST_WORD_COSINE * _norms(each, each[:-1], firsts, trigrams, self._weights)
        self._norms = _norms(starts, words, firsts, trigrams, self._weights)

    def nearest(self, words: Sequence[str], least: float) -> list[tuple[float, int]]:
        """The likenesses that reach `least`, highest first, each with its term.

        That is the cosine, times the root of the ratio of the vectors' lengths where the term's is the longer:
        a term that says more than the phrase is more often wrong than one that says less.
        """
        counts, (firsts, having) = Counter(trigram for word in words for trigram in _trigrams(word)), self._words_with
        by_word, square = np.zeros(len(self._least), np.float32), 1e-9
        for trigram, count in counts.items():
            number = self._numbers.get(trigram)
            weight = self._unseen_weight if number is None else self._weights[number]
            square += float(count * weight) ** 2
            if number is not None:
                np.add.at(by_word, having[firsts[number] : firsts[number + 1]], np.float32(count * weight**2))
        by_word /= square**0.5
        liked, (firsts, having) = np.flatnonzero(by_word >= self._least), self._terms_with
        terms = having[ranges(firsts[liked], firsts[liked + 1])]
        _sum_words(by_word, terms, *self._terms, sums := np.zeros(len(terms), np.float32))
        norms = self._norms[terms]
        likeness = sums / norms * np.sqrt(np.minimum(1, square**0.5 / norms))
        kept = likeness >= least
        return sorted({*zip(likeness[kept].tolist(), terms[kept].tolist(), strict=True)}, reverse=True)[:_MOST_FOUND]
