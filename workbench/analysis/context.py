"""The text around a place in the corpus, as it is written: one aligned line, or its vicinity with the spans there."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Corpus, Span, Text
from ..evaluation.results import Result

# Stands for a line break, where the text is shown on one line.
LINE_BREAK = " ↵ "


class Line(NamedTuple):
    """The three parts, put together, are the text as it is written. The context stays inside the sentence."""

    left: str
    middle: str
    right: str


def gaps_before(corpus: Text, start: int, end: int) -> list[str]:
    """What stands before each of these tokens: "", " " or a line break; before the first, nothing.

    Where the file held only tokens, a space parts them, and each sentence is a line.
    """
    if end <= start:
        return []
    text = corpus.documents[corpus.document_of[start]].text
    if text is None or corpus.offsets is None:
        return ["", *("\n" if opens else " " for opens in np.diff(corpus.sentence_of[start:end]).tolist())]
    between = (text[left[1] : right[0]] for left, right in pairwise(corpus.offsets[start:end].tolist()))
    return ["", *(gap and ("\n" if gap.splitlines() != [gap] else " ") for gap in between)]


def _with_gaps(corpus: Text, start: int, end: int, line_break: str = LINE_BREAK) -> list[str]:
    """The gap before each token and the token, in turn."""
    gaps = (gap.replace("\n", line_break) for gap in gaps_before(corpus, start, end))
    return [part for pair in zip(gaps, corpus.tokens.strings(start, end), strict=True) for part in pair]


def written(corpus: Text, start: int, end: int, line_break: str = LINE_BREAK) -> str:
    """These tokens on one line, as they are written."""
    return "".join(_with_gaps(corpus, start, end, line_break))


def line_around(corpus: Text, start: int, end: int, width: int = 12) -> Line:
    """`width` is the most tokens on each side."""
    first, last = corpus.sentence_bounds(start)
    first, last = max(first, start - width), max(end, min(last, end + width))
    parts, opens, closes = _with_gaps(corpus, first, last), 2 * (start - first) + 1, 2 * (end - first)
    return Line("".join(parts[:opens]), "".join(parts[opens:closes]), "".join(parts[closes:]))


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
    start, end = corpus.sentence_starts[[first, last + 1]].tolist()
    start, end = max(start, token - most_tokens), min(end, token + most_tokens + 1)
    # A passage reads better with the spacing that is estimated for bare tokens.
    gaps = ["" if corpus.attached[token] else gap for token, gap in enumerate(gaps_before(corpus, start, end), start)]
    gold, predicted = corpus.spans.overlapping(start, end), result.predicted.overlapping(start, end) if result else ()
    name = corpus.documents[corpus.document_of[token]].name
    return Vicinity(name, start, corpus.tokens.strings(start, end), gaps, gold, predicted)
