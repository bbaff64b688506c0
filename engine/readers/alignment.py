"""Span alignment: character offsets to token spans, cutting tokens and joining sentences to fit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column, Corpus, Document, Span, starts_of
from ..text import Tokenizer
from .mentions import AnnotatedText, Mention, disjoint_mentions
from .report import Source, empty_corpus, shown

# Places in the documents' texts laid end to end.
Places = NDArray[np.int64]
_BETWEEN = "\n\n"
_FEWEST_TOKEN_LABELS = 20


def aligned_corpus(documents: Sequence[AnnotatedText], source: Source) -> Corpus:
    if not documents:
        return empty_corpus()
    text = _BETWEEN.join(document.text for document in documents)
    shifts = starts_of([len(document.text) + len(_BETWEEN) for document in documents]).astype(np.int64)
    mentions = [
        mention._replace(start=mention.start + shift, end=mention.end + shift)
        for document, shift in zip(documents, shifts.tolist(), strict=False)
        for mention in disjoint_mentions(document, source)
    ]
    whole, words, breaks = _tokenized(documents, text, shifts, source.tokenizer)
    tokens = _split_at_edges(whole, mentions, text, source)
    spans = _spans(tokens, mentions, text, source)

    is_start = np.zeros(len(tokens) + 1, bool)
    is_start[np.searchsorted(tokens[:, 0], breaks)] = True
    given = [shift + place for d, shift in zip(documents, shifts.tolist(), strict=False) for place in d.breaks]
    is_marked = np.zeros(len(tokens) + 1, bool)
    is_marked[np.searchsorted(tokens[:, 0], given)] = True
    for span, mention in spans.items():
        if span.end - span.start > 1:
            inner = slice(span.start + 1, span.end)
            if is_marked[inner].any():
                source.repaired(mention.line, f"{_quoted(mention, text)} runs over a sentence end; joined")
            is_start[inner] = is_marked[inner] = False
    first_tokens = np.searchsorted(tokens[:, 0], shifts)
    is_start[first_tokens] = True
    sentence_starts = np.flatnonzero(is_start | is_marked).astype(np.int32)

    origins = (np.searchsorted(whole[:, 0], tokens[:, 0], "right") - 1).astype(np.int32)
    forms = [words[origin] for origin in origins.tolist()]
    for piece in np.flatnonzero((tokens != whole[origins]).any(axis=1)).tolist():
        forms[piece] = text[tokens[piece, 0] : tokens[piece, 1]]
    filled = [document for document in documents if document.text.strip()] or documents
    names = [name for name in filled[0].columns if all(name in document.columns for document in filled)]
    columns = {name: Column.of([v for d in filled for v in d.columns[name]]).take(origins) for name in names}
    return Corpus(
        Column.of(forms),
        sentence_starts,
        np.searchsorted(sentence_starts, first_tokens).astype(np.int32),
        [Document(document.name, document.text, document.marked) for document in documents],
        list(spans),
        columns,
        (tokens - np.repeat(shifts[:-1], np.diff(first_tokens))[:, None]).astype(np.int32),
        # Parts of speech that were written out as spans.
        token_labels=len(spans) == len(tokens) >= max(_FEWEST_TOKEN_LABELS, 2 * len(sentence_starts)),
    )


def _quoted(mention: Mention, text: str) -> str:
    return f"{shown(text[mention.start : mention.end])} ({shown(mention.label)[1:-1]})"


def _tokenized(
    documents: Sequence[AnnotatedText], text: str, shifts: Places, tokenizer: Tokenizer
) -> tuple[Places, list[str], Places]:
    """The tokens (n, 2), their forms, and where the tokenizer starts sentences that the file does not give."""
    cut = tokenizer.corpus(document.text if document.tokens is None else "" for document in documents)
    assert cut.offsets is not None
    found = cut.offsets + shifts[cut.document_of, None]
    counts = [len(document.tokens or ()) for document in documents]
    given = np.array([token for document in documents for token in document.tokens or ()], np.int64)
    given = given.reshape(-1, 2) + np.repeat(shifts[:-1], counts)[:, None]
    words = cut.tokens.strings() + [text[start:end] for start, end in given.tolist()]
    tokens = np.concatenate([found, given])
    order = np.argsort(tokens[:, 0], kind="stable")

    is_open = np.array([not document.sentences_given for document in documents])
    firsts = cut.sentence_starts[:-1]
    breaks = found[firsts[is_open[cut.document_of[firsts]]], 0]
    if len(unsplit := given[np.repeat(is_open, counts)]):
        breaks = np.append(breaks, unsplit[tokenizer.sentence_starts(text, unsplit.astype(np.int32))[:-1], 0])
    return tokens[order], [words[number] for number in order.tolist()], breaks


def _split_at_edges(tokens: Places, mentions: Sequence[Mention], text: str, source: Source) -> Places:
    """The tokens, cut wherever a mention starts or ends inside one."""
    if len(tokens) == 0:
        return tokens
    edges = np.array([(mention.start, mention.end) for mention in mentions], np.int64).reshape(-1, 2)
    holders = tokens[np.maximum(np.searchsorted(tokens[:, 0], edges, "right") - 1, 0)]
    inside = (holders[..., 0] < edges) & (edges < holders[..., 1])
    if not inside.any():
        return tokens
    for number, side in np.argwhere(inside).tolist():
        mention, (start, end) = mentions[number], holders[number, side]
        where = f"{('starts', 'ends')[side]} inside the token {shown(text[start : min(end, start + 60)])}"
        source.repaired(mention.line, f"{_quoted(mention, text)} {where}; split it")
    cuts = np.unique(edges[inside])
    pieces = np.stack([np.sort(np.append(tokens[:, side], cuts)) for side in (0, 1)], axis=1)
    # A given token may hold spaces, which must not end up at the edge of a piece.
    for number in np.flatnonzero(np.isin(pieces, cuts).any(axis=1)).tolist():
        start, end = pieces[number].tolist()
        piece = text[start:end]
        pieces[number] = end - len(piece.lstrip()), start + len(piece.rstrip())
    return pieces[pieces[:, 0] < pieces[:, 1]]


def _spans(tokens: Places, mentions: Sequence[Mention], text: str, source: Source) -> dict[Span, Mention]:
    firsts = np.searchsorted(tokens[:, 0], [mention.start for mention in mentions]).tolist()
    lasts = np.searchsorted(tokens[:, 1], [mention.end for mention in mentions], "right").tolist()
    spans = {}
    for mention, first, last in zip(mentions, firsts, lasts, strict=True):
        if first >= last:
            source.set_aside(mention.line, f"{_quoted(mention, text)} covers no token")
            continue
        if tokens[first, 0] != mention.start or tokens[last - 1, 1] != mention.end:
            source.repaired(mention.line, f"{_quoted(mention, text)} has an edge that is in no token; trimmed")
        spans[Span(first, last, mention.label)] = mention
    return spans
