"""Span alignment: character offsets to token spans, cutting tokens and joining sentences to fit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corpus import Column, Corpus, Document, Flags, Span, Spans, TextLayout
from ..text.documents import Places, cut_documents, end_to_end
from .bookkeeping import set_structure_aside
from .mentions import AnnotatedText, Mention, mentions_of, quoted
from .offsets import correct_offsets
from .report import Source, empty_corpus, shown

_FEWEST_TOKEN_LABELS = 20


def aligned_corpus(documents: Sequence[AnnotatedText], source: Source) -> Corpus:
    """A corpus that can be trained on. Its documents keep their layouts, so that it can be scored as bare text."""
    return aligned_files([(documents, source)]) if documents else empty_corpus()


class _Texts:
    """The documents of some files, laid end to end with their mentions."""

    def __init__(self, files: Sequence[tuple[Sequence[AnnotatedText], Source]]) -> None:
        for documents, source in files:
            correct_offsets(documents, source)
            set_structure_aside(documents, source)
        self.documents = [document for documents, _ in files for document in documents]
        self.sources = [source for documents, source in files for _ in documents]
        self.text, self.shifts = end_to_end([document.text for document in self.documents])
        self.mentions = [
            Mention(mention.start + shift, mention.end + shift, *mention[2:])
            for document, source, shift in zip(self.documents, self.sources, self.shifts.tolist(), strict=False)
            for mention in mentions_of(document, source)
        ]

    def note(self, mention: Mention, what: str, is_kept: bool = True) -> None:
        source = self.sources[int(np.searchsorted(self.shifts, mention.start, "right")) - 1]
        message = f"{quoted(self.text[mention.start : mention.end], mention.label)} {what}"
        (source.repaired if is_kept else source.set_aside)(mention.line, message)


def aligned_files(files: Sequence[tuple[Sequence[AnnotatedText], Source]]) -> Corpus:
    """The documents of several files at once, which is much quicker for short ones."""
    texts = _Texts(files)
    documents, text, shifts = texts.documents, texts.text, texts.shifts
    bare = cut_documents([_laid_out(document) for document in documents], files[0][1].tokenizer)
    assert bare.offsets is not None
    whole = bare.offsets + shifts[bare.document_of, None]
    tokens = _split_at_edges(whole, texts)
    spans = _spans(tokens, texts)
    origins = (np.searchsorted(whole[:, 0], tokens[:, 0], "right") - 1).astype(np.int32)
    is_refitted = (tokens != whole[origins]).any(axis=1)
    forms = bare.tokens
    if is_refitted.any():
        words = Column(forms.values, forms.codes[origins]).strings()
        for piece in np.flatnonzero(is_refitted).tolist():
            words[piece] = text[tokens[piece, 0] : tokens[piece, 1]]
        forms = Column.of(words)

    is_start, is_marked = np.zeros((2, len(tokens) + 1), bool)
    is_start[np.searchsorted(origins, bare.sentence_starts)] = True
    given = [shift + place for d, shift in zip(documents, shifts.tolist(), strict=False) for place in d.breaks]
    is_marked[np.searchsorted(tokens[:, 0], given)] = True
    for span, mention in spans.items():
        inner = slice(span.start + 1, span.end)
        if span.end - span.start > 1 and is_start[inner].any():
            if is_marked[inner].any():
                texts.note(mention, "runs over a sentence end; joined")
            is_start[inner], is_refitted[span.start] = False, True
    first_tokens = np.searchsorted(tokens[:, 0], shifts)
    sentence_starts = np.flatnonzero(is_start).astype(np.int32)

    filled = [document for document in documents if document.text.strip()] or documents
    names = [name for name in filled[0].columns if all(name in document.columns for document in filled)]
    columns = {name: Column.of([v for d in filled for v in d.columns[name]]).take(origins) for name in names}
    refitted = set(bare.document_of[origins[is_refitted]].tolist())
    corpus = Corpus(
        forms,
        sentence_starts,
        np.searchsorted(sentence_starts, first_tokens).astype(np.int32),
        [
            # Tokens that the file gave, and no mention changed, are scored as they are.
            document if number in refitted or documents[number].tokens is None else document._replace(layout=None)
            for number, document in enumerate(bare.documents)
        ],
        spans=Spans.of(spans, [mention.values or {} for mention in spans.values()]),
        columns=columns,
        offsets=(tokens - np.repeat(shifts[:-1], np.diff(first_tokens))[:, None]).astype(np.int32),
        # Parts of speech that were written out as spans.
        token_labels=len(spans) == len(tokens) >= max(_FEWEST_TOKEN_LABELS, 2 * len(sentence_starts)),
    )
    return _with_gaps(corpus, texts) if any(each.unknown or each.excluded for each in documents) else corpus


def _laid_out(document: AnnotatedText) -> Document:
    tokens = None if document.tokens is None else tuple(document.tokens)
    layout = TextLayout(tokens, tuple(document.breaks), document.sentences_given)
    return Document(document.name, document.text, document.marked, layout=layout, meta=document.meta, given=layout)


def _split_at_edges(tokens: Places, texts: _Texts) -> Places:
    """The tokens, cut wherever a mention starts or ends inside one."""
    if len(tokens) == 0:
        return tokens
    mentions, text = texts.mentions, texts.text
    edges = np.array([(mention.start, mention.end) for mention in mentions], np.int64).reshape(-1, 2)
    holders = tokens[np.maximum(np.searchsorted(tokens[:, 0], edges, "right") - 1, 0)]
    inside = (holders[..., 0] < edges) & (edges < holders[..., 1])
    if not inside.any():
        return tokens
    for number, side in np.argwhere(inside).tolist():
        mention, (start, end) = mentions[number], holders[number, side]
        where = f"{('starts', 'ends')[side]} inside the token {shown(text[start : min(end, start + 60)])}"
        texts.note(mention, f"{where}; split it")
    cuts = np.unique(edges[inside])
    pieces = np.stack([np.sort(np.append(tokens[:, side], cuts)) for side in (0, 1)], axis=1)
    # A given token may hold spaces, which must not end up at the edge of a piece.
    for number in np.flatnonzero(np.isin(pieces, cuts).any(axis=1)).tolist():
        start, end = pieces[number].tolist()
        piece = text[start:end]
        pieces[number] = end - len(piece.lstrip()), start + len(piece.rstrip())
    return pieces[pieces[:, 0] < pieces[:, 1]]


def _spans(tokens: Places, texts: _Texts) -> dict[Span, Mention]:
    firsts = np.searchsorted(tokens[:, 0], [mention.start for mention in texts.mentions]).tolist()
    lasts = np.searchsorted(tokens[:, 1], [mention.end for mention in texts.mentions], "right").tolist()
    spans = {}
    for mention, first, last in zip(texts.mentions, firsts, lasts, strict=True):
        if first >= last:
            texts.note(mention, "covers no token", is_kept=False)
            continue
        if tokens[first, 0] != mention.start or tokens[last - 1, 1] != mention.end:
            texts.note(mention, "has an edge that is in no token; trimmed")
        spans[Span(first, last, mention.label)] = mention
    return spans


def _with_gaps(corpus: Corpus, texts: _Texts) -> Corpus:
    """The corpus with the documents' unknown stretches and excluded spans."""
    assert corpus.offsets is not None
    flags, excluded = np.zeros(len(corpus), bool), set()
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    for document, source, first, last in zip(texts.documents, texts.sources, bounds, bounds[1:], strict=False):
        starts, ends = corpus.offsets[first:last].T
        for start, end in document.unknown:
            flags[first + np.searchsorted(ends, start, "right") : first + np.searchsorted(starts, end)] = True
        for mention in document.excluded:
            start = first + int(np.searchsorted(starts, mention.start))
            end = first + int(np.searchsorted(ends, mention.end, "right"))
            fits = start < end and (corpus.offsets[start, 0], corpus.offsets[end - 1, 1]) == mention[:2]
            if not fits or end > corpus.sentence_bounds(start)[1]:
                cause = "is not made of whole tokens of one sentence"
                source.set_aside(mention.line, f"the rejected span {document.describe(mention)} {cause}", 0)
            elif label := source.renamed(mention.label):
                excluded.add(Span(start, end, label))
    # Once labels are merged, "not a" no longer says "not B".
    met = {label for source in texts.sources for label in source.labels_met}
    old_names = Counter(map(texts.sources[0].renamed, met))
    kept = Spans.of(sorted(span for span in excluded.difference(corpus.spans) if old_names[span.label] < 2))
    return with_unknown(replace(corpus, excluded=kept) if kept else corpus, flags)


def with_unknown(corpus: Corpus, flags: Flags) -> Corpus:
    """The corpus with these tokens unknown too, except those in its spans."""
    if not flags.any():
        return corpus
    unknown = (flags | ~corpus.known) & ~corpus.partial().known
    return replace(corpus, unknown=unknown if unknown.any() else None)
