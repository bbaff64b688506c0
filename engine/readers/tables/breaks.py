"""Where a table's sentences and documents end: as its numbers and flags show, or else its punctuation."""

from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ...corpus import Column, Corpus, Flags, Indexes, Span, TextLayout
from ...corpus.schemes import parse_tag
from ...text.prose import with_text
from ..report import Source
from .layout import Layout, Table
from .tags import is_integer

_LONGEST_UNBROKEN = 200
_SENTENCE_ENDS = frozenset([*".!?。！？؟।…", "?!", "!?"])
_CLOSERS = frozenset([*")]”’»」』）", "''", "-RRB-"]) | _SENTENCE_ENDS
# How spreadsheets and data frames write a missing number.
_MISSING = frozenset({"", "na", "nan", "n/a", "<na>", "none", "null", "_", "-"})


def sentence_breaks(
    table: Table, layout: Layout, tokens: Column, source: Source
) -> tuple[Flags, Flags, dict[int, str]]:
    """The rows that surely start a sentence; those that do unless a mention runs on over them; and the documents."""
    count = len(table.lines)
    breaks, documents = np.isin(np.arange(count), table.starts), {r: n for r, n in table.documents.items() if r < count}
    numbers = {role: table.columns[number] for role, number in layout.numbering.items()}
    # A few empty lines in a long file part its documents or chapters, not its sentences.
    unbroken = table.may_lack_breaks and (not breaks[1:].any() or count > _LONGEST_UNBROKEN * int(breaks[1:].sum()))
    if "document" in numbers and not documents:
        documents = {row: numbers["document"][row] for row in _numbered_rows(numbers["document"])[1].tolist()}
    if "sentence" in numbers:
        _break_at_numbers(numbers["sentence"], breaks, documents)
        unbroken = False
    elif "index" in numbers and unbroken:
        index = np.array([int(v) if is_integer(v) else -1 for v in numbers["index"].values])[numbers["index"].codes]
        restarts = (np.diff(index) <= 0) & (index[1:] >= 0) & (index[1:] <= 1)
        breaks[1:] |= restarts
        unbroken = not restarts.any()
    breaks[[0, *documents]] = True
    ends = flagged("EndOfSentence", table, layout)
    if unbroken and not ends.any():
        return breaks, _after_punctuation(breaks, tokens, source), documents
    likely = np.append(False, ends[:-1])
    if layout.label is not None and likely.any():
        breaks |= likely & ~table.columns[layout.label].where(lambda tag: parse_tag(tag).prefix in [*"IMEL"])
    return breaks, likely, documents


def flagged(flag: str, table: Table, layout: Layout) -> Flags:
    """For each row, whether it has this of HIPE's flags, as in `NoSpaceAfter|EndOfLine`."""
    others = (column for number, column in enumerate(table.columns) if number != layout.token)
    found = (column.where(lambda cell: flag.lower() in cell.lower().split("|")) for column in others)
    return reduce(np.logical_or, found, np.zeros(len(table.lines), bool))


def _numbered_rows(column: Column) -> tuple[Indexes, Indexes]:
    """The rows that have a number, and those of them with another than the last."""
    given = np.flatnonzero(column.where(lambda cell: cell.lower() not in _MISSING)).astype(np.int32)
    return given, given[np.diff(column.codes[given], prepend=-1) != 0]


def _break_at_numbers(column: Column, breaks: Flags, documents: dict[int, str]) -> None:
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


def _after_punctuation(breaks: Flags, tokens: Column, source: Source) -> Flags:
    """The further rows that follow a full stop and the quotes that close with it."""
    words, found = tokens.strings(), np.zeros_like(breaks)
    is_cased = any(value[:1].isupper() for value in tokens.values)
    ended = quoted = False
    for row, word in enumerate(words):
        if ended and word not in _CLOSERS and not (word == '"' and quoted):
            found[row], ended = not (breaks[row] or word == "," or (is_cased and word[:1].islower())), False
        quoted ^= word == '"'
        if word in _SENTENCE_ENDS:
            ended |= word != "." or not source.tokenizer.style.is_abbreviation(words[row - 1])
    if found.any():
        source.assumed(None, "the file marks no sentences, so they were cut at sentence-final punctuation")
    return found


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
