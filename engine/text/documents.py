"""Cutting documents into tokens and sentences by their layout and a tokenizer, with no regard to labels."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column, Corpus, Document, TextLayout, starts_of
from .tokenizer import Tokenizer

# Places in the documents' texts laid end to end.
Places = NDArray[np.int64]
_BETWEEN = "\n\n"


def end_to_end(texts: Sequence[str]) -> tuple[str, Places]:
    """The texts as one, and where each starts in it, with the total."""
    return _BETWEEN.join(texts), starts_of([len(text) + len(_BETWEEN) for text in texts]).astype(np.int64)


def cut_documents(documents: Sequence[Document], tokenizer: Tokenizer) -> Corpus:
    """The documents' texts as a corpus. The tokenizer finds the tokens and sentences that a layout does not give."""
    texts = [document.text or "" for document in documents]
    layouts = [document.layout or TextLayout() for document in documents]
    text, shifts = end_to_end(texts)
    cut = tokenizer.corpus(own if layout.tokens is None else "" for own, layout in zip(texts, layouts, strict=True))
    assert cut.offsets is not None
    found = cut.offsets + shifts[cut.document_of, None]
    counts = [len(layout.tokens or ()) for layout in layouts]
    given = np.fromiter(chain.from_iterable(token for own in layouts for token in own.tokens or ()), np.int64)
    given = given.reshape(-1, 2) + np.repeat(shifts[:-1], counts)[:, None]
    words = Column.of(cut.tokens.strings() + [text[start:end] for start, end in zip(*given.T.tolist(), strict=True)])
    tokens = np.concatenate([found, given])
    order = np.argsort(tokens[:, 0], kind="stable")
    tokens = tokens[order]

    is_open = np.array([not layout.sentences_given for layout in layouts], bool)
    firsts = cut.sentence_starts[:-1]
    stated = [shift + at for layout, shift in zip(layouts, shifts.tolist(), strict=False) for at in layout.breaks]
    breaks = [shifts, np.array(stated, np.int64), found[firsts[is_open[cut.document_of[firsts]]], 0]]
    if len(unsplit := given[np.repeat(is_open, counts)]):
        breaks.append(unsplit[tokenizer.sentence_starts(text, unsplit.astype(np.int32))[:-1], 0])
    sentence_starts = np.unique(np.searchsorted(tokens[:, 0], np.concatenate(breaks))).astype(np.int32)
    first_tokens = np.searchsorted(tokens[:, 0], shifts)
    return Corpus(
        Column(words.values, words.codes[order]),
        sentence_starts,
        np.searchsorted(sentence_starts, first_tokens).astype(np.int32),
        documents,
        offsets=(tokens - np.repeat(shifts[:-1], np.diff(first_tokens))[:, None]).astype(np.int32),
    )
