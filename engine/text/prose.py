"""Running text for corpora that hold only tokens."""

from dataclasses import replace

import numpy as np

from ..corpus import Corpus, starts_of
from .kinds import CLOSER, QUOTE, STOP, WIDE_STOP, kinds_of

_GAPS = np.array(["", " ", "\n"], object)


def with_text(corpus: Corpus) -> Corpus:
    """The corpus with a text and offsets for each document that lacks them. Tokens are spelt as they stand.

    Sentences run on, and a line break follows only one that has no final punctuation, such as a headline.
    """
    if corpus.offsets is not None and all(document.text is not None for document in corpus.documents):
        return corpus
    kinds = kinds_of(corpus.tokens)
    firsts, lasts = corpus.sentence_starts[:-1], corpus.sentence_starts[1:] - 1
    finals = lasts
    for _ in range(3):
        finals = finals - ((kinds[finals] & (CLOSER | QUOTE) > 0) & (finals > firsts))

    # What follows each token, as an index into _GAPS.
    gaps = np.where(np.roll(corpus.attached, -1), 0, 1)
    gaps[lasts] = np.select([kinds[finals] & WIDE_STOP > 0, kinds[finals] & STOP > 0], [0, 1], 2)
    bounds = corpus.sentence_starts[corpus.document_starts]
    gaps[bounds[bounds > 0] - 1] = 0

    lengths = np.array([len(value) for value in corpus.tokens.values], np.int32)[corpus.tokens.codes]
    places = starts_of(lengths + (gaps > 0))
    starts = places[:-1] - places[bounds][corpus.document_of]
    offsets = np.stack([starts, starts + lengths], axis=1)
    parts = np.stack([np.array(corpus.tokens.values, object)[corpus.tokens.codes], _GAPS[gaps]], axis=1)

    documents = []
    for document, first, last in zip(corpus.documents, bounds.tolist(), bounds[1:].tolist(), strict=False):
        if document.text is None or corpus.offsets is None:
            document = document._replace(text="".join(parts[first:last].ravel().tolist()))
        else:
            offsets[first:last] = corpus.offsets[first:last]
        documents.append(document)
    return replace(corpus, documents=documents, offsets=offsets)
