"""Output documents: batches of labelled text as texts with character spans."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..corpus import Corpus, Indexes, Spans
from ..corpus.layout import continues
from ..text.prose import gap_after, with_text

CONTEXT_CHARACTERS = 60
# Context is cut at a space, unless there is none this near.
_LONGEST_WORD = 20
_WIDE = re.compile("[\U00010000-\U0010ffff]")


def utf16_counter(text: str) -> Callable[[int], int]:
    """Turns an offset into the text from characters into UTF-16 units."""
    wide = [found.start() for found in _WIDE.finditer(text)]
    return lambda offset: offset + bisect_left(wide, offset)


class WrittenMention(NamedTuple):
    """Characters `start` to `end` of a passage's text."""

    start: int
    end: int
    label: str
    confidence: float | None
    values: Mapping[str, str] | None = None

    @property
    def id(self) -> str:
        """Of what it names; empty if it has none."""
        return (self.values or {}).get("id", "")

    @property
    def attributes(self) -> dict[str, str]:
        """Its values but the id, for which formats have a place of its own."""
        return {name: value for name, value in (self.values or {}).items() if name != "id"}


@dataclass(frozen=True)
class Passage:
    """A document, or as much of a long one as a batch holds. `number` is its place in `corpus`."""

    name: str
    text: str
    mentions: Sequence[WrittenMention]
    corpus: Corpus
    number: int
    # What stands between the passage before and this one, or None if this one opens a document.
    lead: str | None
    excluded: Sequence[WrittenMention] = ()
    # Where its text starts in the whole document's.
    offset: int = 0

    @property
    def meta(self) -> Mapping[str, Any] | None:
        return self.corpus.documents[self.number].meta

    @property
    def sentence_bounds(self) -> Indexes:
        """The first token of each of its sentences, and the end of the last."""
        first, last = self.corpus.document_starts[self.number : self.number + 2]
        return self.corpus.sentence_starts[first : last + 1]

    def extents(self, firsts: Indexes, ends: Indexes) -> list[tuple[int, int]]:
        """The characters of the tokens from each of `firsts` to the one before each of `ends`."""
        offsets = self.corpus.offsets
        assert offsets is not None
        return list(zip(offsets[firsts, 0].tolist(), offsets[ends - 1, 1].tolist(), strict=True))

    def tokens(self) -> list[tuple[int, int]]:
        numbers = np.arange(*self.sentence_bounds[[0, -1]], dtype=np.int32)
        return self.extents(numbers, numbers + 1)

    def sentences(self) -> list[tuple[int, int]]:
        return self.extents(self.sentence_bounds[:-1], self.sentence_bounds[1:])

    def unknown(self) -> list[tuple[int, int]]:
        """Each run of tokens whose labels are unknown."""
        if self.corpus.unknown is None:
            return []
        first, last = self.sentence_bounds[[0, -1]]
        edges = first + np.flatnonzero(np.diff(self.corpus.unknown[first:last], prepend=False, append=False))
        return self.extents(edges[::2], edges[1::2])

    def context(self, mention: WrittenMention) -> tuple[str, str]:
        """The words before the mention and those after it, on one line."""
        first, last = max(mention.start - CONTEXT_CHARACTERS, 0), mention.end + CONTEXT_CHARACTERS
        left, right = self.text[first : mention.start], self.text[mention.end : last]
        if first:
            left = left[left.find(" ", 0, _LONGEST_WORD) + 1 :]
        if last < len(self.text) and (space := right.rfind(" ", -_LONGEST_WORD)) > 0:
            right = right[:space]
        # The dots keep a space beside the mention.
        return " ".join(f"{left}.".split())[:-1], " ".join(f".{right}".split())[1:]

    def marked_up(self, plain: Callable[[str], str], marked: Callable[[str, WrittenMention], str]) -> str:
        """The text passed through `plain`, with each mention then passed through `marked`. None may cross another."""
        waiting = sorted(self.mentions, key=lambda mention: (mention.start, -mention.end))[::-1]

        def stretch(place: int, end: int) -> str:
            parts = []
            while waiting and waiting[-1].start < end:
                mention = waiting.pop()
                parts += plain(self.text[place : mention.start]), marked(stretch(mention.start, mention.end), mention)
                place = mention.end
            return "".join([*parts, plain(self.text[place:end])])

        return (self.lead or "") + stretch(0, len(self.text))


def _by_document(corpus: Corpus, spans: Spans) -> defaultdict[int, list[WrittenMention]]:
    assert corpus.offsets is not None
    starts, ends = corpus.offsets[spans.starts, 0].tolist(), corpus.offsets[spans.ends - 1, 1].tolist()
    scores = [None] * len(spans) if spans.scores is None else spans.scores.tolist()
    values = map(spans.values_of, range(len(spans))) if spans.values else [None] * len(spans)
    mentions, found = map(WrittenMention, starts, ends, spans.labels.tolist(), scores, values), defaultdict(list)
    for document, mention in zip(corpus.document_of[spans.starts].tolist(), mentions, strict=True):
        found[document].append(mention)
    return found


def passages_of(batches: Iterable[Corpus]) -> Iterator[Passage]:
    earlier, gap, end = None, "", 0
    for original in batches:
        corpus = with_text(original)
        mentions, excluded = _by_document(corpus, corpus.spans), _by_document(corpus, corpus.excluded)
        for number, document in enumerate(original.documents):
            lead = gap if continues(earlier, document) else None
            text = corpus.documents[number].text or ""
            offset = document.offset or (0 if lead is None else end + len(lead))
            yield Passage(document.name, text, mentions[number], corpus, number, lead, excluded[number], offset)
            earlier, gap, end = document, "", offset + len(text)
            if document.text is None and not document.marked:
                gap = gap_after(corpus, number)


def documents_of(batches: Iterable[Corpus]) -> Iterator[tuple[str, Iterator[Passage]]]:
    """Each document's name and passages. They are read as they are asked for, so use each before the next."""
    opened = 0

    def identity(passage: Passage) -> tuple[int, str]:
        nonlocal opened
        opened += passage.lead is None
        return opened, passage.name

    return ((name, passages) for (_, name), passages in groupby(passages_of(batches), identity))
