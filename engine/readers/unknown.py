"""Unknown labels: the text that a file leaves unlabelled, which is not text without entities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Span, Spans, starts_of
from .alignment import aligned_corpus
from .mentions import AnnotatedText
from .report import Source


def with_unknown(corpus: Corpus, flags: NDArray[np.bool_]) -> Corpus:
    """The corpus with these tokens unknown too, except those in its spans."""
    if not flags.any():
        return corpus
    unknown = (flags | ~corpus.known) & ~corpus.partial().known
    return replace(corpus, unknown=unknown if unknown.any() else None)


def partly_labelled_corpus(documents: Sequence[AnnotatedText], source: Source) -> Corpus:
    """`aligned_corpus`, with the documents' unknown stretches and excluded spans."""
    corpus = aligned_corpus(documents, source)
    if corpus.offsets is None:
        return corpus
    flags, excluded = np.zeros(len(corpus), bool), set()
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    for document, first, last in zip(documents, bounds, bounds[1:], strict=False):
        starts, ends = corpus.offsets[first:last].T
        for start, end in document.unknown:
            flags[first + np.searchsorted(ends, start, "right") : first + np.searchsorted(starts, end)] = True
        for mention in document.excluded:
            start, end = first + int(np.searchsorted(starts, mention.start)), first + int(np.sum(ends <= mention.end))
            fits = start < end and (corpus.offsets[start, 0], corpus.offsets[end - 1, 1]) == mention[:2]
            if not fits or end > corpus.sentence_bounds(start)[1]:
                cause = "is not made of whole tokens of one sentence"
                source.set_aside(mention.line, f"the rejected span {document.describe(mention)} {cause}", 0)
            elif label := source.renamed(mention.label):
                excluded.add(Span(start, end, label))
    # Once labels are merged, "not a" no longer says "not B".
    merged = source.merged_labels
    kept = Spans.of(sorted(span for span in excluded.difference(corpus.spans) if span.label not in merged))
    return with_unknown(replace(corpus, excluded=kept) if kept else corpus, flags)


def without_annotators_copies(parts: Sequence[tuple[Source, Corpus]]) -> list[tuple[Source, Corpus]]:
    """The files without their unlabelled copies of each other's documents.

    doccano exports a file for each annotator, with every text in it, and no labels where that one did no work.
    """
    counts = [_mention_counts(corpus) for _, corpus in parts]
    if len(parts) < 2 or all(count.all() for count in counts) or not any(count.any() for count in counts):
        return list(parts)
    contents = [_contents(corpus) for _, corpus in parts]
    labelled = [{own[number] for number in np.flatnonzero(count)} for own, count in zip(contents, counts, strict=True)]
    anywhere = set().union(*labelled)
    copied = [anywhere.intersection(own) - here for own, here in zip(contents, labelled, strict=True)]
    if not any(copied):
        return list(parts)
    earlier: set[str] = set()
    result = []
    for (source, corpus), own, elsewhere in zip(parts, contents, copied, strict=True):
        # In such an export, a text in which nobody found an entity is still one text.
        left_out = np.array([text in elsewhere or text in earlier for text in own], bool)
        earlier.update(set(own) - anywhere - {""})
        if left_out.all():
            source.notes[:] = [note for note in source.notes if note.kind != "assumed"]
        if left_out.any():
            share = f"{left_out.sum():,} of {len(own):,}"
            source.assumed(None, f"documents that have no labels here and are in another file are left out: {share}")
            corpus = _with_documents(corpus, ~left_out)
        result.append((source, corpus))
    return result


def _mention_counts(corpus: Corpus) -> NDArray[np.integer]:
    return np.bincount(corpus.document_of[[span.start for span in corpus.spans]], minlength=len(corpus.documents))


def _contents(corpus: Corpus) -> list[str]:
    """Each document's characters, without the spaces, which depend on how it was cut."""
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    return [
        "".join((corpus.phrase(first, last) if document.text is None else document.text).split())
        for document, first, last in zip(corpus.documents, bounds, bounds[1:], strict=False)
    ]


def _with_documents(corpus: Corpus, kept: NDArray[np.bool_]) -> Corpus:
    sizes = np.diff(corpus.document_starts)
    return replace(
        corpus.select(np.flatnonzero(np.repeat(kept, sizes))),
        document_starts=starts_of(sizes[kept]),
        documents=[document for document, is_kept in zip(corpus.documents, kept, strict=True) if is_kept],
        origin=None,
    )
