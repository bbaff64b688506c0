"""Tokens in rows, whatever file they came from, made into a corpus."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...corpus import Column, Corpus, Document, Indexes, Span, Spans, TextLayout, starts_of
from ...corpus.schemes import has_prefix, parse_tag
from ...text.prose import with_spacing, with_text
from ..alignment import with_unknown
from ..options import PER_TOKEN
from ..report import Source, empty_corpus, shown
from .hipe import flagged, without_mention_flags
from .layout import Layout
from .tags import OUTSIDE_TAGS, read_tags, unknown_tags

_SENTENCE_ENDS = frozenset([*".!?。！？؟।…", "?!", "!?"])
_CLOSERS = frozenset([*")]”’»」』）", "''", "-RRB-"]) | _SENTENCE_ENDS


@dataclass(frozen=True)
class Table:
    """A row for each token. `breaks` marks the rows that start a sentence.

    `documents` maps the rows that start a document to its name, which may be empty.
    `unbroken` says that the file marks no sentences, so that punctuation has to.
    `flagged` marks further rows that start a sentence, though a mention may run on over them.
    """

    columns: Sequence[Column]
    lines: Indexes
    breaks: NDArray[np.bool_]
    documents: dict[int, str]
    unbroken: bool = False
    flagged: NDArray[np.bool_] | None = None


def table_corpus(table: Table, layout: Layout, source: Source, earlier_documents: int = 0) -> tuple[Corpus, Indexes]:
    """The corpus, and the row that each of its tokens came from."""
    source.columns, source.token_column = layout.names, layout.names[layout.token]
    count = len(table.lines)
    if count == 0:
        return empty_corpus(), table.lines
    used = {layout.token, layout.label, layout.sentence, layout.document, layout.index, *layout.attributes}
    for number, (name, column) in enumerate(zip(layout.names, table.columns, strict=True)):
        if number not in (*used, *layout.inner) and not OUTSIDE_TAGS.issuperset(column.values):
            source.unread.add(name)
    breaks = table.breaks.copy()
    breaks[[0, *table.documents]] = True
    spans: list[Span] = []
    unknown = np.zeros(count, bool)
    if layout.label is not None:
        source.label_column = layout.names[layout.label]
        tags, inner = table.columns[layout.label], [table.columns[number] for number in layout.inner]
        if table.flagged is not None:
            breaks |= table.flagged & ~has_prefix([parse_tag(value) for value in tags.values], "IMEL")[tags.codes]
        spans = read_tags(tags, _starts(breaks), table.lines, source, inner)
        unknown = unknown_tags(tags, source)
    tokens = _without_language_prefix(table.columns[layout.token], source)
    for code in [code for code, value in enumerate(tokens.values) if "\n" in value]:
        for line in table.lines[tokens.codes == code].tolist():
            source.assumed(line, f"{shown(tokens.values[code])} is one token, though it runs over several lines")
    if table.unbroken:
        _break_at_punctuation(breaks, tokens, source)
    if table.flagged is not None:
        breaks |= table.flagged
    firsts = sorted({0, *table.documents})
    documents = [
        Document(table.documents.get(row) or f"{source.name}#{number}")
        for number, row in enumerate(firsts, earlier_documents + 1)
    ]
    sentence_starts = _starts(breaks)
    corpus = Corpus(
        tokens,
        sentence_starts,
        np.searchsorted(sentence_starts, [*firsts, count]).astype(np.int32),
        documents if table.documents else [Document(source.name, marked=False)],
        spans=Spans.of(spans),
        columns={
            layout.names[n]: without_mention_flags(table.columns[n], layout.names[n], source) for n in layout.attributes
        },
        token_labels=source.scheme == PER_TOKEN and len(spans) == count,
    )
    corpus, rows = _without_empty_tokens(corpus, table.lines, source)
    if (attached := flagged("NoSpaceAfter", table.columns, layout)).any():
        corpus = with_spacing(corpus, attached[rows].tolist())
    if table.unbroken or table.flagged is not None:
        corpus = _with_mentions_cut(corpus) if source.keeps_unlabelled else _with_sentences_joined(corpus)
    return with_unknown(corpus, unknown[rows]), rows


def _starts(breaks: NDArray[np.bool_]) -> Indexes:
    return np.append(np.flatnonzero(breaks), len(breaks)).astype(np.int32)


def _without_language_prefix(tokens: Column, source: Source) -> Column:
    """WikiANN writes every token as `en:word`."""
    prefix = re.match(r"[a-z]{2,3}(?:-[a-z]+)*:", tokens[0])
    if prefix is None or len(tokens.values) < 3 or not all(v.startswith(prefix[0]) for v in tokens.values):
        return tokens
    source.repaired(None, f"every token begins with {shown(prefix[0])}, which is left out")
    return Column([value.removeprefix(prefix[0]) for value in tokens.values], tokens.codes)


def _break_at_punctuation(breaks: NDArray[np.bool_], tokens: Column, source: Source) -> None:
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


def _with_mentions_cut(corpus: Corpus) -> Corpus:
    """In text that is to be tagged, a mention gives way to the end of a sentence."""
    spans = []
    for start, end, label in corpus.spans:
        inner = corpus.sentence_starts[corpus.sentence_of[start] + 1 : corpus.sentence_of[end - 1] + 1]
        spans += [Span(first, last, label) for first, last in pairwise([start, *inner.tolist(), end])]
    return corpus.with_spans(set(spans))


def _with_sentences_joined(corpus: Corpus) -> Corpus:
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


def _without_empty_tokens(corpus: Corpus, lines: Indexes, source: Source) -> tuple[Corpus, Indexes]:
    """Rows whose token is white space are left out only now, since their tags may begin a mention."""
    kept = np.array([value.strip() != "" for value in corpus.tokens.values], bool)[corpus.tokens.codes]
    rows = np.flatnonzero(kept).astype(np.int32)
    if kept.all():
        return corpus, rows
    for line in lines[~kept].tolist():
        source.repaired(line, "the token is empty or white space; left out")
    renumbered = starts_of(kept.astype(np.int32))
    spans = []
    for start, end, label in corpus.spans:
        if renumbered[start] < renumbered[end]:
            spans.append(Span(int(renumbered[start]), int(renumbered[end]), label))
        else:
            source.set_aside(int(lines[start]), f"a {shown(label)} mention of nothing but white space")
    sentence_starts = np.unique(renumbered[corpus.sentence_starts])
    firsts = renumbered[corpus.sentence_starts[corpus.document_starts]]
    shortened = replace(
        corpus,
        tokens=corpus.tokens.take(rows),
        sentence_starts=sentence_starts,
        document_starts=np.searchsorted(sentence_starts, firsts).astype(np.int32),
        spans=sorted(set(spans)),
        columns={name: column.take(rows) for name, column in corpus.columns.items()},
    )
    return shortened, rows
