"""Tokens in rows, whatever file they came from, made into a corpus."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...corpus import Column, Corpus, Document, Flags, Indexes, Span, Spans, starts_of
from ...corpus.schemes import has_prefix, parse_tag
from ...text.prose import with_spacing
from ..alignment import with_unknown
from ..options import PER_TOKEN
from ..report import Source, empty_corpus, shown
from .breaks import break_at_punctuation, flagged, with_mentions_cut, with_sentences_joined
from .layout import Layout
from .tags import OUTSIDE_TAGS, read_tags, unknown_tags

# HIPE's flags for the part of a token that a mention covers, its OCR errors, and the citation that it stands in.
_OF_MENTIONS = re.compile(r"Partial-+\d+:-?\d+|LED\d\.\d+|In(?:Primary|Secondary)Reference")


@dataclass(frozen=True)
class Table:
    """A row for each token. `breaks` marks the rows that start a sentence.

    `documents` maps the rows that start a document to its name, which may be empty.
    `unbroken` says that the file marks no sentences, so that punctuation has to.
    `flagged` marks further rows that start a sentence, though a mention may run on over them.
    """

    columns: Sequence[Column]
    lines: Indexes
    breaks: Flags
    documents: dict[int, str]
    unbroken: bool = False
    flagged: Flags | None = None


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
        break_at_punctuation(breaks, tokens, source)
    if table.flagged is not None:
        breaks |= table.flagged
    firsts = sorted({0, *table.documents})
    documents = [
        Document(table.documents.get(row) or f"{source.name}#{number}")
        for number, row in enumerate(firsts, earlier_documents + 1)
    ]
    sentence_starts, attributes = _starts(breaks), {layout.names[n]: table.columns[n] for n in layout.attributes}
    corpus = Corpus(
        tokens,
        sentence_starts,
        np.searchsorted(sentence_starts, [*firsts, count]).astype(np.int32),
        documents if table.documents else [Document(source.name, marked=False)],
        spans=Spans.of(spans),
        columns={name: _without_mention_flags(column, name, source) for name, column in attributes.items()},
        token_labels=source.scheme == PER_TOKEN and len(spans) == count,
    )
    corpus, rows = _without_empty_tokens(corpus, table.lines, source)
    if (attached := flagged("NoSpaceAfter", table.columns, layout)).any():
        corpus = with_spacing(corpus, attached[rows].tolist())
    if table.unbroken or table.flagged is not None:
        corpus = with_mentions_cut(corpus) if source.keeps_unlabelled else with_sentences_joined(corpus)
    return with_unknown(corpus, unknown[rows]), rows


def _starts(breaks: Flags) -> Indexes:
    return np.append(np.flatnonzero(breaks), len(breaks)).astype(np.int32)


def _without_language_prefix(tokens: Column, source: Source) -> Column:
    """WikiANN writes every token as `en:word`."""
    prefix = re.match(r"[a-z]{2,3}(?:-[a-z]+)*:", tokens[0])
    if prefix is None or len(tokens.values) < 3 or not all(v.startswith(prefix[0]) for v in tokens.values):
        return tokens
    source.repaired(None, f"every token begins with {shown(prefix[0])}, which is left out")
    return Column([value.removeprefix(prefix[0]) for value in tokens.values], tokens.codes)


def _without_mention_flags(column: Column, name: str, source: Source) -> Column:
    """The column as rules may see it: flags that annotation left behind would give the mentions away."""
    if not _OF_MENTIONS.search("|".join(column.values)):
        return column
    kept = ["|".join(flag for flag in cell.split("|") if not _OF_MENTIONS.fullmatch(flag)) for cell in column.values]
    if kept == list(column.values):
        return column
    source.assumed(None, f"flags such as Partial-0:4 in {name} are annotation, so rules cannot test them")
    cells = Column.of([cell or "_" for cell in kept])
    return Column(cells.values, cells.codes[column.codes])


def _without_empty_tokens(corpus: Corpus, lines: Indexes, source: Source) -> tuple[Corpus, Indexes]:
    """Rows whose token is white space are left out only now, since their tags may begin a mention."""
    kept = corpus.tokens.where(str.strip)
    rows = np.flatnonzero(kept).astype(np.int32)
    if kept.all():
        return corpus, rows
    for line in lines[~kept].tolist():
        source.repaired(line, "the token is empty or white space; left out")
    renumbered, spans = starts_of(kept).tolist(), set[Span]()
    for start, end, label in corpus.spans:
        if renumbered[start] < renumbered[end]:
            spans.add(Span(renumbered[start], renumbered[end], label))
        else:
            source.set_aside(int(lines[start]), f"a {shown(label)} mention of nothing but white space")
    return with_only(corpus, rows, sorted(spans)), rows


def with_only(corpus: Corpus, tokens: Indexes, spans: Sequence[Span]) -> Corpus:
    """The corpus with only these tokens, and with spans that count them."""
    starts = np.searchsorted(tokens, corpus.sentence_starts)
    sentence_starts = np.unique(starts).astype(np.int32)
    firsts = np.searchsorted(sentence_starts, starts[corpus.document_starts]).astype(np.int32)
    columns = {name: column.take(tokens) for name, column in corpus.columns.items()}
    fewer = replace(corpus, tokens=corpus.tokens.take(tokens), columns=columns, spans=spans, unknown=None)
    return replace(fewer, sentence_starts=sentence_starts, document_starts=firsts)
