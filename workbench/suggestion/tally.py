"""Choosing the entries of a word class by the labels of what each word would mark."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Indexes
from ...engine.corpus.attributes import attribute_column
from ...engine.corpus.withholding import may_be_listed
from ...grammar.syntax.nodes import Attribute
from .candidates import tokens_in
from .residuals import PARTS, Labelled, Residuals

_LEAST_PRECISION = 0.8
# Different names, in as many documents. A name never supports itself twice, so no class lists the corpus's names.
LEAST_SUPPORT = 2
# From a person's labels, and from a teacher's.
_MOST_ENTRIES, _MOST_TAUGHT = 60, 400
_LEAST_HELD_OUT_SHARE = 0.6


def _distinct_counts(groups: NDArray[np.integer], values: NDArray[np.integer], group_count: int) -> NDArray[np.intp]:
    pairs = np.unique(values.astype(np.int64) * group_count + groups)
    return np.bincount(pairs % max(group_count, 1), minlength=group_count)


class WordSupport:
    """Run i of `hits` (h, 2) in the source is marked thanks to the word with the code `words[i]`.

    For each code, `needed` says how many different names, in as many documents, must speak for the word, and
    `precision` what share of its runs. `names` tells the runs' names apart, by default by their first and last words.
    Codes are those of the source's words, or places in `spellings`.
    """

    def __init__(
        self,
        source: Labelled,
        hits: Indexes,
        words: Indexes,
        needed: NDArray[np.integer],
        *,
        precision: float | NDArray[np.floating] = _LEAST_PRECISION,
        names: Indexes | None = None,
        spellings: Sequence[str] | None = None,
    ) -> None:
        column, (starts, ends) = attribute_column(source.corpus, Attribute("word")), hits.T
        self.labels = source.labels_of(starts, ends)
        self._source, self._hits, self._spellings = source, hits, column.values if spellings is None else spellings
        self._codes, self._words = np.unique(words, return_inverse=True)
        self._needed, self._precision = needed[self._codes], np.broadcast_to(precision, needed.shape)[self._codes]
        self._parts, self._documents = source.part_of[starts], source.document_of[starts]
        by_edges = column.codes[starts].astype(np.int64) * len(column.values) + column.codes[ends - 1]
        self._names = by_edges if names is None else names

    def _chosen(self, label: int, counted: NDArray[np.bool_]) -> NDArray[np.intp]:
        right, size = counted & (self.labels == label), len(self._codes)
        words = self._words[right]
        names, documents = (_distinct_counts(words, values[right], size) for values in (self._names, self._documents))
        support, hits = np.minimum(names, documents), np.bincount(self._words[counted], minlength=size)
        precise = np.bincount(words, minlength=size) >= self._precision * hits
        chosen = np.flatnonzero(precise & (support >= self._needed))
        listable, spellings = may_be_listed(self._source.corpus), self._spellings
        chosen = chosen[np.array([listable(spellings[int(code)]) for code in self._codes[chosen].tolist()], bool)]
        most = _MOST_ENTRIES if isinstance(self._source, Residuals) else _MOST_TAUGHT
        return chosen[np.argsort(-support[chosen], kind="stable")[:most]]

    def entries(self, label: int) -> tuple[str, ...]:
        """The words that nearly always mark this label, the best supported first."""
        chosen = self._chosen(label, np.ones(len(self._words), bool))
        return tuple(self._spellings[int(code)] for code in self._codes[chosen].tolist())

    def judged_tokens(self, label: int, residuals: Residuals, marked: Indexes) -> Indexes:
        """The tokens that judge a class with the hits `marked`: those whose own labels did not choose its entries.

        If the source is the residuals' text, each part of the documents is marked by what the other parts speak for.
        A class that finds far less that way has none: it would look better to the learner than it is.
        """
        if self._source is not residuals:
            return tokens_in(marked)
        kept = np.zeros(len(self._words), bool)
        for part in range(PARTS):
            kept |= (self._parts == part) & np.isin(self._words, self._chosen(label, self._parts != part))
        right = self.labels == label
        in_all = right & np.isin(self._words, self._chosen(label, np.ones(len(kept), bool)))
        return tokens_in(self._hits[kept & ((kept & right).sum() >= _LEAST_HELD_OUT_SHARE * in_all.sum())])
