"""The corpus: tokens, sentences, documents and labelled spans, held as integer columns."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress, repeat
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from ..support.memo import Memo
from .columns import Column, Indexes, owners, ranges, starts_of
from .spacing import estimate_attachment

# Where a file marks no documents, this many consecutive sentences stand in for one.
BLOCK_SENTENCES = 20


class Span(NamedTuple):
    """Tokens `start` to `end` (exclusive), counted through the whole corpus."""

    start: int
    end: int
    label: str


def span_edges(spans: Sequence[Span], side: int) -> Indexes:
    """The starts (side 0) or the ends (side 1)."""
    return np.fromiter(map(itemgetter(side), spans), np.int32, len(spans))


def make_spans(starts: NDArray[np.integer], ends: NDArray[np.integer], labels: Iterable[str]) -> list[Span]:
    """Several times quicker than calling `Span` for each."""
    # So many new tuples would set off collections of the whole heap, and they can be in no cycle.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return list(map(tuple.__new__, repeat(Span), zip(starts.tolist(), ends.tolist(), labels, strict=True)))
    finally:
        if collecting:
            gc.enable()


class TextLayout(NamedTuple):
    """How a file divides a text, whatever its mentions. Without `tokens` the tokenizer finds them.

    A sentence starts at each offset in `breaks`. If `sentences_given`, no others do.
    """

    tokens: Sequence[tuple[int, int]] | None = None
    breaks: Sequence[int] = ()
    sentences_given: bool = False


class Document(NamedTuple):
    """`text` is None where the file held tokens only. `marked` is False where it marked no documents.

    A long raw text is read as several passages of one name; `offset` is where this one starts in its file.
    A document has a `layout` if its mentions had a say in how it was cut. It is cut afresh before it is scored.
    """

    name: str
    text: str | None = None
    marked: bool = True
    offset: int = 0
    layout: TextLayout | None = None


class Origin(NamedTuple):
    """Token i of a selection is token `tokens[i]` of `whole`, which has no labels."""

    whole: Corpus
    tokens: Indexes

    def own(self, tokens: Indexes) -> Indexes:
        """Those of the whole's ascending tokens that the selection has, by their numbers in it."""
        if not len(self.tokens):
            return self.tokens
        first, last = tokens.searchsorted(self.tokens[0]), tokens.searchsorted(self.tokens[-1], "right")
        places = self.tokens.searchsorted(tokens[first:last]).astype(np.int32)
        return places[self.tokens[places] == tokens[first:last]]


@dataclass(frozen=True, eq=False, repr=False)
class Corpus:
    """An immutable corpus of n tokens.

    `sentence_starts` holds token numbers and `document_starts` sentence numbers; each ends with the total.
    Sentences are never empty, documents may be. Spans are sorted, disjoint and inside one sentence.
    `offsets` (n, 2) places each token in its document's text; its rows mean nothing where that is None.
    `token_labels` says that each token has a label of its own, as with parts of speech.

    `unknown` flags the tokens whose label nobody has stated, which is not the same as `O`; None flags none. No span
    covers one. `excluded` holds spans that are known to be no mention of their label; they may overlap.
    """

    tokens: Column
    sentence_starts: Indexes
    document_starts: Indexes
    documents: Sequence[Document]
    spans: Sequence[Span] = ()
    columns: Mapping[str, Column] = field(default_factory=dict)
    offsets: Indexes | None = None
    token_labels: bool = False
    # For what is derived from the text alone, never from the spans.
    memo: Memo = field(default_factory=lambda: Memo(8192))
    unknown: NDArray[np.bool_] | None = None
    excluded: Sequence[Span] = ()
    # Set by `select`: the text around a selection, which an encoder reads too.
    origin: Origin | None = None
    # Set by `view`: the corpus whose attributes and marks it reads, in place of computing its own.
    viewed: Origin | None = None

    @classmethod
    def from_sentences(cls, sentences: Iterable[Sequence[str]], spans: Iterable[Span] = ()) -> Corpus:
        """One document made of already tokenized sentences."""
        kept = [sentence for sentence in sentences if sentence]
        corpus = cls(
            Column.of(list(chain.from_iterable(kept))),
            starts_of([len(sentence) for sentence in kept]),
            starts_of([len(kept)]),
            [Document("")],
            sorted(Span(*span) for span in spans),
        )
        corpus._check_spans()
        return corpus

    def _check_spans(self) -> None:
        for before, span in zip((None, *self.spans), self.spans, strict=False):
            if not all(isinstance(edge, int | np.integer) for edge in span[:2]):
                cause = "does not count in whole tokens"
            elif not isinstance(span.label, str) or not span.label:
                cause = "has no label"
            elif span.start >= span.end:
                cause = "holds no token: its end is exclusive"
            elif span.start < 0 or span.end > len(self):
                cause = f"lies outside the corpus's {len(self)} tokens"
            elif self.sentence_of[span.start] != self.sentence_of[span.end - 1]:
                cause = "crosses the end of a sentence: spans count tokens through the whole corpus"
            elif before and before.end > span.start:
                cause = f"overlaps {before}: spans cannot nest or overlap"
            else:
                continue
            raise RulewrightError(f"{span} {cause}")

    def __len__(self) -> int:
        return len(self.tokens.codes)

    def __repr__(self) -> str:
        return f"<Corpus: {len(self.documents)} documents, {len(self)} tokens, {len(self.spans)} spans>"

    @property
    def sentence_count(self) -> int:
        return len(self.sentence_starts) - 1

    @cached_property
    def labels(self) -> list[str]:
        return sorted({span.label for span in self.spans})

    @cached_property
    def known(self) -> NDArray[np.bool_]:
        """For each token, whether its label is known."""
        return np.ones(len(self), bool) if self.unknown is None else ~self.unknown

    @cached_property
    def complete(self) -> NDArray[np.bool_]:
        """For each sentence, whether it was labelled completely. Only these may be scored."""
        complete = np.bincount(self.sentence_of[~self.known], minlength=self.sentence_count) == 0
        if self.unknown is None or self.token_labels or complete.all():
            return complete
        # Where only mentions were marked, a sentence that is nothing but mentions has no unknown token by chance.
        has_outside = np.bincount(self.sentence_of[self.known & ~self._in_spans], minlength=self.sentence_count) > 0
        blocks = owners(self.block_starts)
        in_partial_block = (np.bincount(blocks, ~complete) > 0)[blocks]
        return complete & (has_outside | (~in_partial_block & has_outside[complete].any()))

    @cached_property
    def _in_spans(self) -> NDArray[np.bool_]:
        inside = np.zeros(len(self), bool)
        inside[ranges(*np.array([span[:2] for span in self.spans], np.int32).reshape(-1, 2).T)] = True
        return inside

    @cached_property
    def sentence_of(self) -> Indexes:
        """Each token's sentence."""
        return owners(self.sentence_starts)

    @cached_property
    def document_of(self) -> Indexes:
        """Each token's document."""
        return owners(self.sentence_starts[self.document_starts])

    @cached_property
    def block_starts(self) -> Indexes:
        """Like `document_starts`, with unmarked documents cut into blocks and empty ones left out.

        Blocks are the unit of folds, of resampling and of document-wide evidence.
        """
        bounds = self.document_starts.tolist()
        cuts = [
            range(first, last, last - first if document.marked else BLOCK_SENTENCES)
            for document, first, last in zip(self.documents, bounds, bounds[1:], strict=False)
            if last > first
        ]
        return np.array([*chain.from_iterable(cuts), self.sentence_count], np.int32)

    @cached_property
    def block_of(self) -> Indexes:
        """Each token's block."""
        return owners(self.sentence_starts[self.block_starts])

    @cached_property
    def attached(self) -> NDArray[np.bool_]:
        """Whether no space precedes each token; estimated where there is no text."""
        has_text = np.array([document.text is not None for document in self.documents], bool)
        attached = np.zeros(len(self), bool)
        if self.offsets is not None:
            attached[1:] = self.offsets[1:, 0] == self.offsets[:-1, 1]
        if not has_text.all():
            estimate = estimate_attachment(self.tokens.values, self.tokens.codes, self.sentence_starts)
            attached = np.where(has_text[self.document_of], attached, estimate)
        attached[self.sentence_starts[:-1]] = False
        return attached

    def sentence_bounds(self, token: int) -> tuple[int, int]:
        sentence = self.sentence_of[token]
        return int(self.sentence_starts[sentence]), int(self.sentence_starts[sentence + 1])

    def phrase(self, start: int, end: int) -> str:
        """The tokens, with a space between each two."""
        return " ".join(self.tokens.strings(start, end))

    def with_spans(self, spans: Iterable[Span]) -> Corpus:
        """The same text under other labels. What was derived from the text is shared."""
        return replace(self, spans=sorted(spans))

    def partial(self) -> Corpus:
        """The same corpus, with every token outside its spans unknown."""
        return replace(self, unknown=~self._in_spans)

    def unlabelled(self) -> Corpus:
        """The text alone, with every label unknown."""
        return replace(self, spans=(), excluded=(), unknown=np.ones(len(self), bool))

    def tokens_of(self, sentences: NDArray[np.integer]) -> Indexes:
        """The token numbers of these sentences: token i of `select(sentences)` is item i of the result."""
        return ranges(self.sentence_starts[sentences], self.sentence_starts[sentences + 1])

    def select(self, sentences: NDArray[np.integer]) -> Corpus:
        """The corpus made of these sentences, given in ascending order. Each block becomes a document."""
        tokens = self.tokens_of(sentences)
        renumbered = np.full(len(self), -1)
        renumbered[tokens] = np.arange(len(tokens))

        def moved(spans: Sequence[Span]) -> list[Span]:
            starts = renumbered[span_edges(spans, 0)]
            kept = list(compress(spans, (starts >= 0).tolist()))
            starts = starts[starts >= 0]
            return make_spans(starts, starts + span_edges(kept, 1) - span_edges(kept, 0), map(itemgetter(2), kept))

        first_tokens = self.sentence_starts[sentences]
        _, firsts = np.unique(self.block_of[first_tokens], return_index=True)
        return Corpus(
            self.tokens.take(tokens),
            starts_of(np.diff(self.sentence_starts)[sentences]),
            np.append(firsts, len(sentences)).astype(np.int32),
            [self.documents[d]._replace(marked=True) for d in self.document_of[first_tokens[firsts]]],
            moved(self.spans),
            {name: column.take(tokens) for name, column in self.columns.items()},
            None if self.offsets is None else self.offsets[tokens],
            self.token_labels,
            unknown=None if self.unknown is None else self.unknown[tokens],
            excluded=moved(self.excluded),
            origin=Origin(self._text, tokens)
            if self.origin is None
            else Origin(self.origin.whole, self.origin.tokens[tokens]),
            viewed=self.viewed and Origin(self.viewed.whole, self.viewed.tokens[tokens]),
        )

    def view(self, sentences: NDArray[np.integer]) -> Corpus:
        """Like `select`, but what depends on a sentence alone is computed once, for this corpus and all its views.

        That pays for large parts of a corpus that is kept anyway, such as folds. Selections of a view are views.
        """
        part = self.select(sentences)
        if part.viewed:
            return part
        return replace(
            part, viewed=Origin(replace(self, spans=(), excluded=(), unknown=None), self.tokens_of(sentences))
        )

    @cached_property
    def _text(self) -> Corpus:
        """Without labels, and without the memo, which a selection must not keep alive."""
        return Corpus(self.tokens, self.sentence_starts, self.document_starts, self.documents, offsets=self.offsets)

    def select_documents(self, first: int, last: int) -> Corpus:
        """Documents `first` to `last` (exclusive)."""
        bounds = self.document_starts[first : last + 1]
        part = self.select(np.arange(bounds[0], bounds[-1]))
        return replace(part, document_starts=bounds - bounds[0], documents=self.documents[first:last])
