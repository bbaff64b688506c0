"""The text around a place in the corpus: one aligned line, or its vicinity with the spans there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Corpus, Span, Text
from ..evaluation.errors import overlapping
from ..evaluation.results import Result


class Line(NamedTuple):
    """Tokens with a space between each two. The context stays inside the sentence."""

    left: str
    middle: str
    right: str


def line_around(corpus: Text, start: int, end: int, width: int = 12) -> Line:
    """`width` is the most tokens on each side."""
    first, last = corpus.sentence_bounds(start)
    left, right = corpus.phrase(max(first, start - width), start), corpus.phrase(end, min(last, end + width))
    return Line(left, corpus.phrase(start, end), right)


class Vicinity(NamedTuple):
    """The `words` from token `start` on, the white space before each, and the spans among them."""

    document: str
    start: int
    words: Sequence[str]
    gaps: Sequence[str]
    gold: Sequence[Span]
    predicted: Sequence[Span]


def vicinity_of(source: Result | Corpus, token: int, sentences: int = 5, most_tokens: int = 400) -> Vicinity:
    """The token's sentence, with up to `sentences` of its document and `most_tokens` on each side.

    Of a result, which must have scored the token, it keeps to scored sentences and has predicted spans.
    """
    result, corpus = (source, source.corpus) if isinstance(source, Result) else (None, source)
    block = corpus.block_of[token]
    shown = np.arange(*corpus.block_starts[block : block + 2])
    shown = set((np.intersect1d(shown, result.sentences) if result else shown).tolist())
    first = last = sentence = int(corpus.sentence_of[token])
    while first - 1 in shown and sentence - first < sentences:
        first -= 1
    while last + 1 in shown and last - sentence < sentences:
        last += 1
    line_starts = corpus.sentence_starts[first : last + 2].tolist()
    start, end = max(line_starts[0], token - most_tokens), min(line_starts[-1], token + most_tokens + 1)
    gaps = ["", *("" if corpus.attached[at] else "\n" if at in line_starts else " " for at in range(start + 1, end))]
    gold, predicted = (overlapping(spans, start, end) for spans in (corpus.spans, result.predicted if result else ()))
    name = corpus.documents[corpus.document_of[token]].name
    return Vicinity(name, start, corpus.tokens.strings(start, end), gaps, gold, predicted)
