"""Tokens in rows, whatever file they came from, made into a corpus."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...corpus import Column, Corpus, Document, Indexes, Span, starts_of
from ..options import PER_TOKEN
from ..report import Source, empty_corpus, shown
from ..unknown import with_unknown
from .layout import Layout
from .tags import read_tags, unknown_tags

_SENTENCE_ENDS = frozenset([*".!?。！？؟।…", "?!", "!?"])
_CLOSERS = frozenset([*")]”’»」』）", "''", "-RRB-"]) | _SENTENCE_ENDS


@dataclass(frozen=True)
class Table:
    """A row for each token. `breaks` marks the rows that start a sentence.

    `documents` maps the rows that start a document to its name, which may be empty.
    `unbroken` says that the file marks no sentences, so that punctuation has to.
    """

    columns: Sequence[Column]
    lines: Indexes
    breaks: NDArray[np.bool_]
    documents: dict[int, str]
    unbroken: bool = False


def table_corpus(table: Table, layout: Layout, source: Source, earlier_documents: int = 0) -> tuple[Corpus, Indexes]:
    """The corpus, and the row that each of its tokens came from."""
    source.columns, source.token_column = layout.names, layout.names[layout.token]
    count = len(table.lines)
    if count == 0:
        return empty_corpus(), table.lines
    breaks = table.breaks.copy()
    breaks[[0, *table.documents]] = True
    spans: list[Span] = []
    unknown = np.zeros(count, bool)
    if layout.label is not None:
        source.label_column = layout.names[layout.label]
        tags, inner = table.columns[layout.label], [table.columns[number] for number in layout.inner]
        spans = read_tags(tags, _starts(breaks), table.lines, source, inner)
        unknown = unknown_tags(tags, source)
    tokens = _without_language_prefix(table.columns[layout.token], source)
    for code in [code for code, value in enumerate(tokens.values) if "\n" in value]:
        for line in table.lines[tokens.codes == code].tolist():
            source.assumed(line, f"{shown(tokens.values[code])} is one token, though it runs over several lines")
    if table.unbroken:
        _break_at_punctuation(breaks, tokens, spans, source)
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
        spans,
        {layout.names[number]: table.columns[number] for number in layout.attributes},
        token_labels=source.scheme == PER_TOKEN and len(spans) == count,
    )
    corpus, rows = _without_empty_tokens(corpus, table.lines, source)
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


def _break_at_punctuation(breaks: NDArray[np.bool_], tokens: Column, spans: Sequence[Span], source: Source) -> None:
    """Start a sentence after each full stop and the quotes that close with it, but never inside a span."""
    words = tokens.strings()
    inside = np.zeros(len(words), bool)
    for start, end, _ in spans:
        inside[start + 1 : end] = True
    is_cased = any(value[:1].isupper() for value in tokens.values)
    ended, quoted, before = False, False, int(breaks.sum())
    for row, word in enumerate(words):
        if ended and word not in _CLOSERS and not (word == '"' and quoted):
            breaks[row] |= not (inside[row] or word == "," or (is_cased and word[:1].islower()))
            ended = False
        quoted ^= word == '"'
        if word in _SENTENCE_ENDS:
            ended |= word != "." or not source.tokenizer.style.is_abbreviation(words[row - 1])
    if breaks.sum() > before:
        source.assumed(None, "the file marks no sentences, so they were cut at sentence-final punctuation")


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
        spans=spans,
        columns={name: column.take(rows) for name, column in corpus.columns.items()},
    )
    return shortened, rows
