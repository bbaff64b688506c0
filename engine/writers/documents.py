"""Output documents: batches of token spans as texts with character spans."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Indexes, Span, Spans
from ..corpus.layout import continues
from ..text.prose import gap_after, with_text


class Tagged(NamedTuple):
    """A corpus with the spans to write, in place of its own, and perhaps a confidence for each."""

    corpus: Corpus
    spans: Sequence[Span]
    confidences: Sequence[float] | NDArray[np.floating] | None = None

    def as_written(self) -> "Tagged":
        """Unknown labels are the corpus's own. Other spans than those are a model's, which has judged every token."""
        corpus = self.corpus
        is_partial = corpus.unknown is not None or corpus.excluded
        if not is_partial or (self.confidences is None and list(self.spans) == list(corpus.spans)):
            return self
        return self._replace(corpus=corpus.with_labels(corpus.spans, None))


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

    def marked_up(self, plain: Callable[[str], str], marked: Callable[[str, WrittenMention], str]) -> str:
        """The text passed through `plain`, with each mention then passed through `marked`."""
        parts, place = [self.lead or ""], 0
        for mention in self.mentions:
            parts.append(plain(self.text[place : mention.start]))
            parts.append(marked(plain(self.text[mention.start : mention.end]), mention))
            place = mention.end
        return "".join([*parts, plain(self.text[place:])])


def passages_of(batches: Iterable[Tagged]) -> Iterator[Passage]:
    earlier, gap = None, ""
    for original, spans, confidences in batches:
        corpus = with_text(original)
        assert corpus.offsets is not None
        order = sorted(range(len(spans)), key=spans.__getitem__)
        firsts = np.array([spans[index].start for index in order], np.int32)
        lasts = np.array([spans[index].end - 1 for index in order], np.int32)
        values = spans.values_of if isinstance(spans, Spans) and spans.values else lambda _: None
        mentions = [
            WrittenMention(
                start,
                end,
                spans[index].label,
                None if confidences is None else float(confidences[index]),
                values(index),
            )
            for start, end, index in zip(
                corpus.offsets[firsts, 0].tolist(), corpus.offsets[lasts, 1].tolist(), order, strict=True
            )
        ]
        bounds = np.searchsorted(firsts, corpus.sentence_starts[corpus.document_starts]).tolist()
        excluded: defaultdict[int, list[WrittenMention]] = defaultdict(list)
        for start, end, label in corpus.excluded:
            extent = int(corpus.offsets[start, 0]), int(corpus.offsets[end - 1, 1])
            excluded[int(corpus.document_of[start])].append(WrittenMention(*extent, label, None))
        for number, document in enumerate(original.documents):
            lead = gap if continues(earlier, document) else None
            own = mentions[bounds[number] : bounds[number + 1]]
            yield Passage(
                document.name, corpus.documents[number].text or "", own, corpus, number, lead, excluded[number]
            )
            earlier, gap = document, ""
            if document.text is None and not document.marked:
                gap = gap_after(corpus, number)


def documents_of(batches: Iterable[Tagged]) -> Iterator[tuple[str, Iterator[Passage]]]:
    """Each document's name and passages. They are read as they are asked for, so use each before the next."""
    opened = 0

    def identity(passage: Passage) -> tuple[int, str]:
        nonlocal opened
        opened += passage.lead is None
        return opened, passage.name

    return ((name, passages) for (_, name), passages in groupby(passages_of(batches), identity))
