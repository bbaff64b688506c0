"""Running text for corpora that hold only tokens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column, Corpus, Indexes, Text, starts_of
from .token_flags import CLOSER, QUOTE, STOP, WIDE_STOP, kinds_of

_NOTHING, _SPACE, _LINE_BREAK = range(3)
_GAPS = np.array(["", " ", "\n"], object)


def with_text(corpus: Corpus) -> Corpus:
    """The corpus with a text and offsets for each document that lacks them. Tokens are spelt as they stand.

    Sentences run on, and a line break follows only one that has no final punctuation, such as a headline.
    """
    if corpus.offsets is not None and all(document.text is not None for document in corpus.documents):
        return corpus
    gaps = np.where(np.roll(corpus.attached, -1), _NOTHING, _SPACE)
    gaps[corpus.sentence_starts[1:] - 1] = _sentence_gaps(corpus.tokens, corpus.sentence_starts)
    return _laid_out(corpus, gaps)


def with_spacing(corpus: Corpus, attached_to_next: Sequence[bool]) -> Corpus:
    """Give each document the text that its tokens make, with a space after each that is not attached to the next."""
    return _laid_out(replace(corpus, offsets=None), np.where(attached_to_next, _NOTHING, _SPACE))


def _laid_out(corpus: Corpus, gaps: NDArray[np.integer]) -> Corpus:
    bounds = corpus.sentence_starts[corpus.document_starts]
    gaps[bounds[bounds > 0] - 1] = _NOTHING

    lengths = np.array([len(value) for value in corpus.tokens.values], np.int32)[corpus.tokens.codes]
    places = starts_of(lengths + (gaps != _NOTHING))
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


def gap_after(corpus: Text, document: int) -> str:
    """What `with_text` would put between this document's last sentence and a further one."""
    first, last = corpus.document_starts[document : document + 2]
    if first == last:
        return ""
    sentence = corpus.tokens.take(corpus.tokens_of(np.array([last - 1])))
    return _GAPS.item(_sentence_gaps(sentence, starts_of([len(sentence.codes)])).item())


def _sentence_gaps(tokens: Column, sentence_starts: Indexes) -> NDArray[np.integer]:
    kinds = kinds_of(tokens)
    finals = sentence_starts[1:] - 1
    for _ in range(3):
        finals -= (kinds[finals] & (CLOSER | QUOTE) > 0) & (finals > sentence_starts[:-1])
    return np.select([kinds[finals] & WIDE_STOP > 0, kinds[finals] & STOP > 0], [_NOTHING, _SPACE], _LINE_BREAK)
