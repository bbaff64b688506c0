"""The text around a place in the corpus: one aligned line, or the passage with its spans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...engine.corpus import Corpus, Span
from ..evaluation.errors import overlapping
from ..evaluation.results import Result


class Line(NamedTuple):
    """Tokens with a space between each two. The context stays inside the sentence."""

    left: str
    middle: str
    right: str


def line_around(corpus: Corpus, start: int, end: int, width: int = 12) -> Line:
    """`width` is the most tokens on each side."""
    first, last = corpus.sentence_bounds(start)
    left, right = corpus.phrase(max(first, start - width), start), corpus.phrase(end, min(last, end + width))
    return Line(left, corpus.phrase(start, end), right)


@dataclass(frozen=True)
class Excerpt:
    """Tokens `start` to `end` of the corpus as `text`, a sentence to a line, and the spans among them."""

    document: str
    text: str
    start: int
    end: int
    offsets: Sequence[tuple[int, int]]
    gold: Sequence[Span]
    predicted: Sequence[Span]

    def characters(self, start: int, end: int) -> tuple[int, int]:
        """Where these tokens lie in `text`, cut to the passage."""
        first, last = max(start, self.start) - self.start, min(end, self.end) - self.start - 1
        return self.offsets[first][0], self.offsets[last][1]


def passage_in(
    corpus: Corpus, token: int, sentences: int = 5, most_tokens: int = 400, within: Sequence[int] = ()
) -> Excerpt:
    """The token's sentence, with up to `sentences` of its document and `most_tokens` on each side.

    It has no predicted spans. With `within`, it keeps between the first and the last of those sentences.
    """
    sentence, block = int(corpus.sentence_of[token]), corpus.block_of[token]
    first, last = (within[0], within[-1] + 1) if within else corpus.block_starts[block : block + 2].tolist()
    first = min(sentence, max(first, sentence - sentences))
    last = max(sentence + 1, min(last, sentence + sentences + 1))
    start = max(int(corpus.sentence_starts[first]), token - most_tokens)
    end = min(int(corpus.sentence_starts[last]), token + most_tokens + 1)
    line_starts = set(corpus.sentence_starts[first:last].tolist())
    pieces, offsets, length = [], [], 0
    for number, word in enumerate(corpus.tokens.strings(start, end), start):
        gap = "" if number == start or corpus.attached[number] else "\n" if number in line_starts else " "
        pieces.append(gap + word)
        length += len(pieces[-1])
        offsets.append((length - len(word), length))
    name = corpus.documents[corpus.document_of[token]].name
    return Excerpt(name, "".join(pieces), start, end, offsets, overlapping(corpus.spans, start, end), ())


def passage_around(result: Result, token: int, sentences: int = 5, most_tokens: int = 400) -> Excerpt:
    """As `passage_in`, with the result's gold and predicted spans."""
    corpus = result.corpus
    block = corpus.block_of[token]
    first, last = corpus.block_starts[block : block + 2].tolist()
    # Where folds cut through documents, the passage must not run on into text that was not tagged.
    scored = set(result.sentences[(result.sentences >= first) & (result.sentences < last)].tolist())
    low = high = int(corpus.sentence_of[token])
    while low - 1 in scored:
        low -= 1
    while high + 1 in scored:
        high += 1
    passage = passage_in(corpus, token, sentences, most_tokens, (low, high) if scored else ())
    gold, predicted = (overlapping(spans, passage.start, passage.end) for spans in (result.gold, result.predicted))
    return replace(passage, gold=gold, predicted=predicted)
