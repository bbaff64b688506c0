"""Tokens in rows, whatever file they came from, made into a corpus."""

import re
from dataclasses import replace

import numpy as np

from ...corpus import Column, Corpus, Document, Flags, Indexes, Span, Spans, starts_of
from ...text.prose import with_spacing
from ..alignment import with_unknown
from ..mentions import token_spans
from ..options import PER_TOKEN
from ..report import Source, empty_corpus, shown
from .breaks import flagged, sentence_breaks, with_mentions_cut, with_sentences_joined
from .layout import Layout, Table
from .tags import OUTSIDE_TAGS, read_tags, unknown_tags

# HIPE's flags for the part of a token that a mention covers, its OCR errors, and the citation that it stands in.
_OF_MENTIONS = re.compile(r"Partial-+\d+:-?\d+|LED\d\.\d+|In(?:Primary|Secondary)Reference")


def table_corpus(table: Table, layout: Layout, source: Source, earlier_documents: int = 0) -> tuple[Corpus, Indexes]:
    """The corpus, and the row that each of its tokens came from."""
    source.columns, source.token_column = layout.names, layout.names[layout.token]
    columns, lines, count = table.columns, np.asarray(table.lines, np.int32), len(table.lines)
    if count == 0:
        return empty_corpus(), lines
    used = {layout.token, layout.label, *layout.numbering.values(), *layout.attributes, *layout.inner}
    filled = (number for number, column in enumerate(columns) if not OUTSIDE_TAGS.issuperset(column.values))
    source.unread.update(layout.names[number] for number in filled if number not in used)
    tokens = _without_language_prefix(columns[layout.token], source)
    for row in np.flatnonzero(tokens.where(lambda token: "\n" in token)).tolist():
        source.assumed(int(lines[row]), f"{shown(tokens[row])} is one token, though it runs over several lines")
    breaks, likely, names = sentence_breaks(table, layout, tokens, source)
    spans, unknown = token_spans(table.mentions, source), np.zeros(count, bool)
    if layout.label is not None:
        source.label_column = layout.names[layout.label]
        spans = read_tags([columns[number] for number in (layout.label, *layout.inner)], _starts(breaks), lines, source)
        unknown = unknown_tags(columns[layout.label], source)
    firsts, starts = sorted({0, *names}), _starts(breaks | likely)
    documents = [
        Document(names.get(row) or f"{source.name}#{n}") for n, row in enumerate(firsts, earlier_documents + 1)
    ]
    attributes = {layout.names[number]: columns[number] for number in layout.attributes}
    corpus = Corpus(
        tokens,
        starts,
        np.searchsorted(starts, [*firsts, count]).astype(np.int32),
        documents if names else [Document(source.name, marked=False)],
        spans=Spans.of(spans),
        columns={name: _without_mention_flags(column, name, source) for name, column in attributes.items()},
        token_labels=source.scheme == PER_TOKEN and len(spans) == count,
    )
    corpus, rows = _as_tokens(corpus, set(table.parts), lines, source)
    if (attached := flagged("NoSpaceAfter", table, layout)).any():
        corpus = with_spacing(corpus, attached[rows].tolist())
    if likely.any():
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


def _as_tokens(corpus: Corpus, parts: set[int], lines: Indexes, source: Source) -> tuple[Corpus, Indexes]:
    """Rows that are white space or parts of a token are left out only now, since their tags may begin a mention."""
    kept = corpus.tokens.where(str.strip)
    for line in lines[~kept].tolist():
        source.repaired(line, "the token is empty or white space; left out")
    kept[list(parts)] = False
    rows = np.flatnonzero(kept).astype(np.int32)
    if kept.all():
        return corpus, rows
    tokens_before, spans, last_end = starts_of(kept).tolist(), set[Span](), 0
    for start, end, label in (span for span in corpus.spans if not (corpus.token_labels and span.start in parts)):
        span = Span(max(tokens_before[start] - (start in parts), 0), tokens_before[end], label)
        mention, line = f"a {shown(label)} mention", int(lines[start])
        if span.start == span.end:
            source.set_aside(line, f"{mention} of nothing but white space")
        elif span in spans or (last_end <= start and tokens_before[last_end] > span.start):
            source.set_aside(line, f"{mention} shares a token with another")
        else:
            for edge in () if corpus.token_labels else parts.intersection((start, end)):
                word = shown(corpus.tokens[int(rows[tokens_before[edge] - 1])])
                source.repaired(int(lines[edge]), f"{mention} holds a part of {word}; given all of it")
            spans.add(span)
            last_end = end
    starts = np.searchsorted(rows, corpus.sentence_starts)
    sentence_starts = np.unique(starts).astype(np.int32)
    firsts = np.searchsorted(sentence_starts, starts[corpus.document_starts]).astype(np.int32)
    columns = {name: column.take(rows) for name, column in corpus.columns.items()}
    fewer = replace(corpus, tokens=corpus.tokens.take(rows), columns=columns, spans=sorted(spans))
    return replace(fewer, sentence_starts=sentence_starts, document_starts=firsts), rows
