"""The corpus: a text, and what is known of its labels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from .columns import Column, Flags, Indexes, owners, starts_of
from .nesting import MOST_LAYERS, Flat, depths
from .spans import Span, Spans
from .text import Document, Text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Corpus(Text):
    """A text with its gold `spans`, which are sorted and inside one sentence. They may nest or overlap.

    `unknown` flags the tokens whose label nobody has stated, which is not the same as `O`; None flags none. No span
    covers one. `excluded` holds spans that are known to be no mention of their label; they may overlap.
    `token_labels` says that each token has a label of its own, as with parts of speech. `flat` says that it was read
    with only those of its nested mentions.
    """

    spans: Spans = field(default_factory=Spans.of)
    unknown: Flags | None = None
    excluded: Spans = field(default_factory=Spans.of)
    token_labels: bool = False
    flat: Flat = None

    def __post_init__(self) -> None:
        # `replace` is not type-checked, and may be given lists.
        vars(self).update(spans=Spans.of(self.spans), excluded=Spans.of(self.excluded))

    @classmethod
    def from_sentences(cls, sentences: Iterable[Sequence[str]], spans: Iterable[Span] = ()) -> Corpus:
        """One document made of already tokenized sentences."""
        kept, ordered = [sentence for sentence in sentences if sentence], sorted(Span(*span) for span in spans)
        corpus = cls(
            Column.of(list(chain.from_iterable(kept))),
            starts_of([len(sentence) for sentence in kept]),
            starts_of([len(kept)]),
            [Document("")],
        )
        if not ordered:
            return corpus
        corpus._check(ordered)
        return corpus.with_spans(ordered)

    def _check(self, spans: Sequence[Span]) -> None:
        for before, span in zip((None, *spans), spans, strict=False):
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
            elif before == span:
                cause = "is given twice"
            else:
                continue
            raise RulewrightError(f"{span} {cause}")
        if depths(Spans.of(spans)).max(initial=0) >= MOST_LAYERS:
            raise RulewrightError(f"spans are nested more than {MOST_LAYERS} deep, which is the limit")

    def __repr__(self) -> str:
        return f"<Corpus: {len(self.documents)} documents, {len(self)} tokens, {len(self.spans)} spans>"

    @cached_property
    def labels(self) -> list[str]:
        return sorted(set(self.spans.labels.tolist()))

    @cached_property
    def known(self) -> Flags:
        """For each token, whether its label is known."""
        return np.ones(len(self), bool) if self.unknown is None else ~self.unknown

    @cached_property
    def complete(self) -> Flags:
        """For each sentence, whether it was labelled completely. Only these may be scored."""
        complete = np.bincount(self.sentence_of[~self.known], minlength=self.sentence_count) == 0
        if self.unknown is None or self.token_labels or complete.all():
            return complete
        # Where only mentions were marked, a sentence that is nothing but mentions has no unknown token by chance.
        outside = self.known & ~self.spans.covered(len(self))
        has_outside = np.bincount(self.sentence_of[outside], minlength=self.sentence_count) > 0
        blocks = owners(self.block_starts)
        in_partial_block = (np.bincount(blocks, ~complete) > 0)[blocks]
        return complete & (has_outside | (~in_partial_block & has_outside[complete].any()))

    def with_labels(self, spans: Iterable[Span], unknown: Flags | None, excluded: Iterable[Span] = ()) -> Corpus:
        """The same text, and the same cache, under other labels."""
        spans, excluded = Spans.of(spans).in_order(), Spans.of(excluded).in_order()
        return self._sharing_cache(replace(self, spans=spans, unknown=unknown, excluded=excluded))

    def with_spans(self, spans: Iterable[Span]) -> Corpus:
        return self.with_labels(spans, self.unknown, self.excluded)

    def partial(self) -> Corpus:
        """The same corpus, with every token outside its spans unknown."""
        return self.with_labels(self.spans, ~self.spans.covered(len(self)), self.excluded)

    def unlabelled(self) -> Corpus:
        """The same text, with every label unknown."""
        return self.with_labels((), np.ones(len(self), bool))

    def spans_in(self, sentences: Indexes, spans: Spans | None = None) -> Spans:
        """Those of the spans, by default its own, that lie in these sentences."""
        spans = self.spans if spans is None else spans
        return spans.take(np.isin(self.sentence_of[spans.starts], sentences))

    def _selected(self, sentences: NDArray[np.integer], tokens: Indexes) -> dict[str, Any]:
        renumbered = np.full(len(self), -1)
        renumbered[tokens] = np.arange(len(tokens))

        def moved(spans: Spans) -> Spans:
            kept = spans.take(renumbered[spans.starts] >= 0)
            return kept.shifted(renumbered[kept.starts] - kept.starts)

        unknown = None if self.unknown is None else self.unknown[tokens]
        labels = {"spans": moved(self.spans), "excluded": moved(self.excluded), "unknown": unknown}
        return super()._selected(sentences, tokens) | labels


def concatenate(parts: Sequence[Corpus]) -> Corpus:
    """The corpora one after another, with the extra columns that all of them have."""
    if len(parts) == 1:
        return parts[0]

    shifts = starts_of([len(part) for part in parts]).tolist()

    def shifted(spans: Iterable[Spans]) -> Spans:
        return Spans.joined([own.shifted(shift) for own, shift in zip(spans, shifts, strict=False)])

    any_unknown = any(part.unknown is not None for part in parts)
    offsets = [np.zeros((len(part), 2), np.int32) if part.offsets is None else part.offsets for part in parts]
    return Corpus(
        Column.joined([part.tokens for part in parts]).distinct(),
        starts_of(np.concatenate([np.diff(part.sentence_starts) for part in parts])),
        starts_of(np.concatenate([np.diff(part.document_starts) for part in parts])),
        [document for part in parts for document in part.documents],
        spans=shifted(part.spans for part in parts),
        columns={
            name: Column.joined([part.columns[name] for part in parts]).distinct()
            for name in parts[0].columns
            if all(name in part.columns for part in parts)
        },
        offsets=np.concatenate(offsets) if any(part.offsets is not None for part in parts) else None,
        token_labels=all(part.token_labels for part in parts),
        unknown=np.concatenate([~part.known for part in parts]) if any_unknown else None,
        excluded=shifted(part.excluded for part in parts),
        flat=parts[0].flat,
    )
