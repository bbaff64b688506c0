"""The unlabelled copies of a document that an export has in the other annotators' files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corpus import Corpus, Flags, starts_of
from .report import Source


def without_annotators_copies(parts: Sequence[tuple[Source, Corpus]]) -> list[tuple[Source, Corpus]]:
    """The files without their unlabelled copies of each other's documents.

    doccano exports a file for each annotator, with every text in it, and no labels where that one did no work.
    """
    counts = [np.bincount(own.document_of[own.spans.starts], minlength=len(own.documents)) for _, own in parts]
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


def _contents(corpus: Corpus) -> list[str]:
    """Each document's characters, without the spaces, which depend on how it was cut."""
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    return [
        "".join((corpus.phrase(first, last) if document.text is None else document.text).split())
        for document, first, last in zip(corpus.documents, bounds, bounds[1:], strict=False)
    ]


def _with_documents(corpus: Corpus, kept: Flags) -> Corpus:
    sizes = np.diff(corpus.document_starts)
    return replace(
        corpus.select(np.flatnonzero(np.repeat(kept, sizes))),
        document_starts=starts_of(sizes[kept]),
        documents=[document for document, is_kept in zip(corpus.documents, kept, strict=True) if is_kept],
        origin=None,
    )
