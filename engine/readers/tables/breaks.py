"""Where a table's sentences and documents end: as its numbers and flags show, or else its punctuation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ...corpus import Column, Corpus, Flags, Indexes, Span, TextLayout
from ...text.prose import with_text
from ..report import Source
from .layout import Layout
from .tags import is_integer

_SENTENCE_ENDS = frozenset([*".!?。！？؟।…", "?!", "!?"])
_CLOSERS = frozenset([*")]”’»」』）", "''", "-RRB-"]) | _SENTENCE_ENDS
# How spreadsheets and data frames write a missing number.
_MISSING = frozenset({"", "na", "nan", "n/a", "<na>", "none", "null", "_", "-"})


def flagged(flag: str, columns: Sequence[Column], layout: Layout) -> Flags:
    """For each row, whether it has this of HIPE's flags, as in `NoSpaceAfter|EndOfLine`."""
    others = (column for number, column in enumerate(columns) if number != layout.token)
    found = (column.where(lambda cell: flag.lower() in cell.lower().split("|")) for column in others)
    return reduce(np.logical_or, found, np.zeros(len(columns[0].codes), bool))


def _numbered_rows(column: Column) -> tuple[Indexes, Indexes]:
    """The rows that have a number, and those of them with another than the last."""
    given = np.flatnonzero(column.where(lambda cell: cell.lower() not in _MISSING)).astype(np.int32)
    return given, given[np.diff(column.codes[given], prepend=-1) != 0]


def apply_numbering(
    columns: Sequence[Column], layout: Layout, breaks: Flags, documents: dict[int, str], unbroken: bool
) -> bool:
    """Add the breaks that columns of sentence, document or token numbers show. True if they show sentences."""
    if layout.document is not None and not documents:
        names = columns[layout.document]
        documents.update({row: names[row] for row in _numbered_rows(names)[1].tolist()})
    if layout.sentence is not None:
        column = columns[layout.sentence]
        given, changes = _numbered_rows(column)
        repeats = np.count_nonzero((np.diff(given) == 1) & (np.diff(column.codes[given]) == 0))
        # Where only first rows have a number, each starts a sentence, whatever it says.
        starts = given if 2 * len(given) <= len(breaks) and 10 * repeats <= len(given) else changes
        if len(starts) > max(1, breaks[1:].sum()):
            breaks[:] = False  # the empty rows are only empty rows
        elif len(starts) > 1 and breaks[starts[1:]].all() and not documents:
            # Each number covers several sentences, so it is a document's.
            documents.update({row: column[row] for row in starts.tolist()})
        breaks[starts] = True
        return True
    if layout.index is not None and unbroken:
        index = columns[layout.index]
        numbers = np.array([int(value) if is_integer(value) else -1 for value in index.values])[index.codes]
        restarts = np.flatnonzero((np.diff(numbers) <= 0) & (numbers[1:] >= 0) & (numbers[1:] <= 1)) + 1
        breaks[restarts] = True
        return len(restarts) > 0
    return False


def break_at_punctuation(breaks: Flags, tokens: Column, source: Source) -> None:
    """Start a sentence after each full stop and the quotes that close with it."""
    words = tokens.strings()
    is_cased = any(value[:1].isupper() for value in tokens.values)
    ended, quoted, before = False, False, int(breaks.sum())
    for row, word in enumerate(words):
        if ended and word not in _CLOSERS and not (word == '"' and quoted):
            breaks[row] |= not (word == "," or (is_cased and word[:1].islower()))
            ended = False
        quoted ^= word == '"'
        if word in _SENTENCE_ENDS:
            ended |= word != "." or not source.tokenizer.style.is_abbreviation(words[row - 1])
    if breaks.sum() > before:
        source.assumed(None, "the file marks no sentences, so they were cut at sentence-final punctuation")


def with_mentions_cut(corpus: Corpus) -> Corpus:
    """In text that is to be tagged, a mention gives way to the end of a sentence."""
    spans = []
    for start, end, label in corpus.spans:
        inner = corpus.sentence_starts[corpus.sentence_of[start] + 1 : corpus.sentence_of[end - 1] + 1]
        spans += [Span(first, last, label) for first, last in pairwise([start, *inner.tolist(), end])]
    return corpus.with_spans(set(spans))


def with_sentences_joined(corpus: Corpus) -> Corpus:
    """Join the sentences that a mention runs over.

    That tells where a name goes on, so such a document gets a text and a layout, and is cut afresh for scoring.
    """
    starts = corpus.sentence_starts
    is_inside = np.zeros(len(corpus) + 1, bool)
    for start, end, _ in corpus.spans:
        is_inside[start + 1 : end] = True
    if not is_inside[starts].any():
        return corpus
    written, documents = with_text(corpus), list(corpus.documents)
    assert written.offsets is not None
    for number in np.unique(corpus.document_of[starts[is_inside[starts]]]).tolist():
        own = starts[corpus.document_starts[number] : corpus.document_starts[number + 1] + 1]
        tokens = tuple((start, end) for start, end in written.offsets[own[0] : own[-1]].tolist())
        layout = TextLayout(tokens, tuple(written.offsets[own[:-1], 0].tolist()), sentences_given=True)
        documents[number] = written.documents[number]._replace(layout=layout)
    kept = starts[~is_inside[starts]]
    firsts = np.searchsorted(kept, starts[corpus.document_starts]).astype(np.int32)
    return replace(corpus, sentence_starts=kept, document_starts=firsts, documents=documents, offsets=written.offsets)
