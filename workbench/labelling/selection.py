"""Sentence selection: the sentences that settle the most doubt for each token read, and differ from each other.

A word is worth the tagger's doubt about it, and more if it is common in the pool. A sentence is worth the sum over
its distinct words, divided by its length. Picking is greedy, and a word that was picked once is worth little again.
"""

from collections.abc import Iterable

import numpy as np
import scipy  # Its submodules load on first use, so opening a project does not wait for them.
from numpy.typing import NDArray

from ...engine.corpus import Text, interned
from ...engine.support.simd import Floats

# How much a word's frequency counts, as a power.
FREQUENCY_POWER = 0.25
# Turning to another sentence costs the reader about as much as these many tokens.
SENTENCE_COST = 5
# What is left of a word's worth once a sentence with it has been picked.
REPEAT_WORTH = 0.1
_SHORTLIST = 2_000


def most_useful(
    corpus: Text, probabilities: Floats, is_open: NDArray[np.bool_], count: int, settled: Iterable[int] = ()
) -> list[int]:
    """Up to `count` of the open sentences, best first. `settled` ones are labelled, but not yet learned."""
    words, word_of_code = interned([value.casefold() for value in corpus.tokens.values])
    word_of = word_of_code[corpus.tokens.codes].astype(np.int64)
    doubt = np.maximum(1 - probabilities.max(axis=1), 0).astype(np.float64)

    # Each sentence's distinct words, with the greatest doubt about each.
    pairs, pair_of = np.unique(corpus.sentence_of.astype(np.int64) * len(words) + word_of, return_inverse=True)
    greatest = np.zeros(len(pairs))
    np.maximum.at(greatest, pair_of, doubt)
    table = scipy.sparse.csr_array((greatest, np.divmod(pairs, len(words))), shape=(corpus.sentence_count, len(words)))

    def words_in(sentence: int) -> NDArray[np.int64]:
        return word_of[corpus.sentence_starts[sentence] : corpus.sentence_starts[sentence + 1]]

    worth = (1 + np.bincount(word_of, doubt, len(words))) ** FREQUENCY_POWER
    for sentence in settled:
        worth[words_in(sentence)] *= REPEAT_WORTH
    costs = np.diff(corpus.sentence_starts) + SENTENCE_COST
    candidates = np.flatnonzero(is_open)
    candidates = candidates[np.argsort(-(table @ worth / costs)[candidates], kind="stable")[:_SHORTLIST]]
    table, costs = table[candidates], costs[candidates]
    picked: list[int] = []
    for _ in range(min(count, len(candidates))):
        gains = table @ worth / costs
        gains[picked] = -1
        picked.append(int(gains.argmax()))
        worth[words_in(candidates[picked[-1]])] *= REPEAT_WORTH
    return candidates[picked].tolist()
