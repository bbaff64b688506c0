"""Layout: the documents that passages make up, where tokens lie in their texts, and the lines of these."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import Column, Indexes
from .text import Document, Excerpts, Text

_LINE_END = re.compile("[\n\r\v\f\x85\u2028\u2029]")
_WORD_PART = re.compile(r"\w")
# A token alone on its line is both its first and its last.
BOTH_ENDS = "Both"


def continues(earlier: Document | None, later: Document) -> bool:
    """Whether the two are parts of one long raw text, or of one column file with no document marks."""
    if earlier is None or earlier.name != later.name:
        return False
    return later.offset > earlier.offset or not (earlier.marked or later.marked or later.text is not None)


def _follows(earlier: Document, later: Document) -> bool:
    """Whether it continues with nothing left out."""
    return continues(earlier, later) and earlier.offset + len(earlier.text or "") == later.offset


def opens_whole(corpus: Text) -> NDArray[np.bool_]:
    """For each of the corpus's documents, whether it starts a whole one, and is no later passage of that before."""
    documents = corpus.documents
    return np.array([True, *(not _follows(*pair) for pair in pairwise(documents))], bool)[: len(documents)]


def whole_documents(corpus: Text) -> Indexes:
    """For each token, a number for its document with all its passages; where none are marked, for its block."""
    is_marked = np.array([document.marked for document in corpus.documents], bool)[corpus.document_of]
    return np.where(is_marked, -opens_whole(corpus).cumsum()[corpus.document_of], corpus.block_of)


class WrittenDocument(NamedTuple):
    """A whole document's text, of which the corpus may hold only some. `offsets` place the `tokens` in it."""

    text: str
    tokens: slice
    offsets: Indexes

    def has_words(self, start: int, end: int) -> bool:
        return _WORD_PART.search(self.text, start, end) is not None

    def is_partial(self) -> bool:
        """Whether it has words outside the corpus's tokens."""
        gaps = np.concatenate([[0], self.offsets.ravel(), [len(self.text)]]).reshape(-1, 2)
        return any(self.has_words(*gap) for gap in gaps[gaps[:, 1] - gaps[:, 0] > 1].tolist())


def written_documents(corpus: Text) -> list[WrittenDocument]:
    """The documents that have a text and tokens, each with its passages joined."""
    if corpus.offsets is None:
        return []
    documents, bounds = corpus.documents, corpus.sentence_starts[corpus.document_starts].tolist()
    opens, found = opens_whole(corpus), []
    for number, (earlier, later) in enumerate(pairwise(documents), 1):
        # A selection makes the blocks of one text into documents.
        if later.text is earlier.text and 0 < (token := bounds[number]) < len(corpus):
            opens[number] &= later.text is None or corpus.offsets[token, 0] < corpus.offsets[token - 1, 1]
    for first, last in pairwise([*np.flatnonzero(opens).tolist(), len(documents)]):
        passages, tokens = documents[first:last], slice(bounds[first], bounds[last])
        if passages[0].text is not None and tokens.stop > tokens.start:
            shifts = np.array([passage.offset - passages[0].offset for passage in passages], np.int32)
            offsets = corpus.offsets[tokens] + shifts[corpus.document_of[tokens] - first, None]
            text = "".join({passage.offset: passage.text or "" for passage in passages}.values())
            found.append(WrittenDocument(text, tokens, offsets))
    return found


def excerpted(corpus: Text) -> Iterator[tuple[Excerpts, slice, Indexes]]:
    """For each document that is made of excerpts: those, its tokens and their offsets."""
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    for document, (first, last) in zip(corpus.documents, pairwise(bounds), strict=True):
        if document.excerpts and corpus.offsets is not None:
            yield document.excerpts, slice(first, last), corpus.offsets[first:last]


def _line_edges(document: WrittenDocument) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each token, whether it is the first on its line, and whether the last."""
    breaks = np.array([-1, *(found.start() for found in _LINE_END.finditer(document.text)), len(document.text)])
    starts, ends = document.offsets.T
    line_starts, line_ends = breaks[breaks.searchsorted(starts) - 1] + 1, breaks[breaks.searchsorted(ends)]
    is_first = np.append(True, ends[:-1] <= line_starts[1:])
    is_last = np.append(line_ends[:-1] <= starts[1:], True)
    # The corpus may lack the rest of a line, as a fold does.
    for flags, lefts, rights in ((is_first, line_starts, starts), (is_last, ends, line_ends)):
        for token in np.flatnonzero(flags & (rights > lefts)).tolist():
            flags[token] = not document.has_words(lefts[token], rights[token])
    return is_first, is_last


def line_column(corpus: Text) -> Column:
    """Where each token stands on its line. In a document with no text, each sentence is a line."""
    is_first, is_last = np.zeros((2, len(corpus)), bool)
    is_first[corpus.sentence_starts[:-1]] = is_last[corpus.sentence_starts[1:] - 1] = True
    for document in written_documents(corpus):
        is_first[document.tokens], is_last[document.tokens] = _line_edges(document)
    for excerpts, tokens, offsets in excerpted(corpus):
        starts, ends, _, starts_line, ends_line = np.array(excerpts.parts).T
        is_first[tokens] &= ~np.isin(offsets[:, 0], starts[starts_line == 0])
        is_last[tokens] &= ~np.isin(offsets[:, 1], ends[ends_line == 0])
    return Column(["None", "First", "Last", BOTH_ENDS], (is_first + 2 * is_last).astype(np.int32))
