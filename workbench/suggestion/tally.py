"""Choosing the entries of a word class by the labels of what each word would mark."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Indexes
from ...engine.corpus.attributes import attribute_column
from ...grammar.syntax.nodes import Attribute
from .candidates import tokens_in
from .residuals import PARTS, Residuals

_LEAST_PRECISION = 0.8
# Different names, in as many documents. A name never supports itself twice, so no class lists the corpus's names.
LEAST_SUPPORT = 2
_MOST_ENTRIES = 60


def _distinct_counts(groups: NDArray[np.integer], values: NDArray[np.integer], group_count: int) -> NDArray[np.intp]:
    pairs = np.unique(values.astype(np.int64) * group_count + groups)
    return np.bincount(pairs % group_count, minlength=group_count)


class Tally:
    """Run i of `hits` (h, 2) is marked thanks to the word with the code `words[i]`.

    `needed` gives for each code how many different names, in as many documents, must speak for the word,
    and `precision` the share of its runs that must have the label.
    `names` tells those of the runs apart, by default by their first and last words. With `spellings`, the codes are
    not those of the corpus's words.
    """

    def __init__(self, residuals: Residuals, hits: Indexes, words: Indexes, needed: NDArray[np.integer], names: Indexes | None = None, spellings: Sequence[str] | None = None, precision: float | NDArray[np.floating] = _LEAST_PRECISION) -> None:
        column, (starts, ends) = attribute_column(residuals.corpus, Attribute("word")), hits.T
        self.labels = residuals.labels_of(starts, ends)
        self._hits, self._spellings = hits, spellings or column.values
        self._codes, self._words = np.unique(words, return_inverse=True)
        self._needed = needed[self._codes]
        self._precision = np.broadcast_to(precision, needed.shape)[self._codes]
        self._parts, self._documents = residuals.part_of[starts], residuals.document_of[starts]
        self._names = column.codes[starts].astype(np.int64) * len(column.values) + column.codes[ends - 1]
        if names is not None:
            self._names = names

    def _chosen(self, label: int, counted: NDArray[np.bool_]) -> NDArray[np.intp]:
        right, size = counted & (self.labels == label), len(self._codes)
        words = self._words[right]
        names, documents = (_distinct_counts(words, values[right], size) for values in (self._names, self._documents))
        support, hits = np.minimum(names, documents), np.bincount(self._words[counted], minlength=size)
        precise = np.bincount(words, minlength=size) >= self._precision * hits
        chosen = np.flatnonzero(precise & (support >= self._needed))
        return chosen[np.argsort(-support[chosen], kind="stable")[:_MOST_ENTRIES]]

    def entries(self, label: int) -> tuple[str, ...]:
        """The words that nearly always mark this label, the best supported first."""
        chosen = self._chosen(label, np.ones(len(self._words), bool))
        return tuple(self._spellings[int(code)] for code in self._codes[chosen].tolist())

    def held_out_tokens(self, label: int) -> Indexes:
        """In each part of the documents, the tokens marked by the entries that the other parts speak for."""
        marked = np.zeros(len(self._words), bool)
        for part in range(PARTS):
            marked |= (self._parts == part) & np.isin(self._words, self._chosen(label, self._parts != part))
        return tokens_in(self._hits[marked])
