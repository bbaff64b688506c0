"""Context-word selection: frequent words that mostly stand beside one label."""

from fnmatch import fnmatchcase
from typing import Literal, NamedTuple

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Attribute
from ..corpus import Corpus
from ..corpus.attributes import attribute_column


class ContextWord(NamedTuple):
    """`beside` of the word's `occurrences` stand on the asked side of the label."""

    word: str
    beside: int
    occurrences: int

    @property
    def share(self) -> float:
        return self.beside / self.occurrences


def context_words(corpus: Corpus, label: str, side: Literal["after", "before"], top: int = 20) -> list[ContextWord]:
    """The words that most often stand just after (or before) a span with this label, in the same sentence.

    `label` may hold wildcards, as `NN*` does. A word that stands after the label suits a `Before:` term.
    Half of its occurrences must stand there, or for a rare label five times as many as chance would put there.
    """
    labels = {label} if label in corpus.labels else {name for name in corpus.labels if fnmatchcase(name, label)}
    if not labels:
        raise RulewrightError(f"the corpus has no label '{label}' (it has: {', '.join(corpus.labels) or 'none'})")
    edges = np.array([span.end if side == "after" else span.start for span in corpus.spans if span.label in labels])
    neighbours = edges[~np.isin(edges, corpus.sentence_starts)] - (side == "before")
    words = attribute_column(corpus, Attribute("word"))
    beside = np.bincount(words.codes[neighbours], minlength=len(words.values))
    occurrences = np.bincount(words.codes, minlength=len(words.values))
    least_share = min(0.5, 5 * len(neighbours) / len(corpus))
    codes = np.flatnonzero((beside > 0) & (beside >= least_share * occurrences)).tolist()
    found = [ContextWord(words.values[code], int(beside[code]), int(occurrences[code])) for code in codes]
    return sorted(found, key=lambda item: (-item.beside, item.occurrences, item.word))[:top]
