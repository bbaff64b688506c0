"""Scored text: a labelled corpus cut afresh as `tag` would cut it, and predictions carried back by character.

The readers cut tokens and join sentences to fit the mentions. A tagger that saw those would be told where names end.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Pattern, RuleSet
from ..corpus import Column, Corpus, Indexes, Spans, Text, ranges
from ..corpus.spans import MISCUT
from ..corpus.text import AnyText
from ..matching import fitted_to_rules
from ..matching.pieces import cut_by_us
from ..support.memo import Memo
from ..text import Tokenizer
from ..text.documents import Places, cut_documents
from .decoding import Prediction
from .recipe import Recipe

# A place holds its document's number above its offset.
_OFFSET_BITS = 32


class _Model(Protocol):
    """What is needed of `Model`, which imports this module."""

    @property
    def tokenizer(self) -> Tokenizer: ...

    @property
    def recipe(self) -> Recipe: ...

    def predict(self, corpus: Text) -> Prediction: ...


@dataclass(frozen=True, eq=False)
class Recut:
    """A text cut in two ways: as it was read, and as `bare`, in which no label had a say.

    `read_places` and `bare_places` (n, 2) lay the tokens of both on one line. `read_sentences` are sentence starts.
    """

    bare: Corpus
    bare_places: Places
    read_places: Places
    read_sentences: Indexes

    @cached_property
    def bare_tokens(self) -> Indexes:
        """For each token as read, the bare token in which it starts."""
        found = np.searchsorted(self.bare_places[:, 1], self.read_places[:, 0], "right")
        return np.minimum(found, len(self.bare) - 1).astype(np.int32)

    @cached_property
    def read_tokens(self) -> NDArray[np.intp]:
        """For each bare token, the token as read in which it starts."""
        return _origins(self.read_places, self.bare_places)

    def bounds_as_read(self, bounds: Indexes) -> Indexes:
        """Rows of (start, end) in bare tokens, as the tokens as read that they touch."""
        spans, whole = Spans(bounds[:, 0], bounds[:, 1], np.full(len(bounds), None)), self.read_sentences[[0, -1]]
        return self._carried(spans, self.bare_places, self.read_places, whole).bounds

    def spans_as_read(self, spans: Spans) -> Spans:
        """Spans of bare tokens, in the tokens as read."""
        return self._carried(spans, self.bare_places, self.read_places, self.read_sentences)

    def spans_as_bare(self, spans: Spans) -> Spans:
        """Spans of the tokens as read, in bare tokens."""
        return self._carried(spans, self.read_places, self.bare_places, self.bare.sentence_starts)

    def labelled_like(self, read: Corpus) -> Corpus:
        """The bare text under the labels of the text as read. Its spans may be miscuts, so it serves only to score."""
        unknown = None if read.unknown is None else read.unknown[self.read_tokens]
        return self.bare.with_labels(self.spans_as_bare(read.spans), unknown)

    def _carried(self, spans: Spans, source: Places, target: Places, sentence_starts: Indexes) -> Spans:
        starts, ends = source[spans.starts, 0], source[spans.ends - 1, 1]
        firsts = np.minimum(np.searchsorted(target[:, 1], starts, "right"), len(target) - 1)
        limits = sentence_starts[np.searchsorted(sentence_starts, firsts, "right")]
        lasts = np.clip(np.searchsorted(target[:, 0], ends), firsts + 1, limits)
        miscuts = np.full(len(spans), None)
        for number in np.flatnonzero((target[firsts, 0] != starts) | (target[lasts - 1, 1] != ends)).tolist():
            document, start = divmod(int(starts[number]), 1 << _OFFSET_BITS)
            text = self.bare.documents[document].text or ""
            miscuts[number] = text[start : start + int(ends[number] - starts[number])]
        values = {**spans.values, MISCUT: miscuts}
        return replace(spans, starts=firsts.astype(np.int32), ends=lasts.astype(np.int32), values=values)


def recut(
    corpus: Text, tokenizer: Tokenizer, rules: RuleSet | None = None, typed: Iterable[Pattern] = ()
) -> Recut | None:
    """The corpus cut afresh, and fitted to the rules and any `typed` patterns. None where that changes nothing."""
    cut = corpus.memo.get(("recut", tokenizer), lambda: _recut(corpus, tokenizer))
    text = cut.bare if cut else corpus
    # Models of the first edition go on cutting sentences as they did.
    fit = text if rules is None else fitted_to_rules(text, rules, typed, joins=tokenizer.style.edition > 1)
    if fit is text:
        return cut
    assert isinstance(fit, Corpus)
    return corpus.memo.get("fitted", lambda: Memo(2)).get(fit, lambda: _refitted(corpus, cut, fit))


def bare(corpus: AnyText, tokenizer: Tokenizer, rules: RuleSet | None = None) -> AnyText | Corpus:
    """The text as it would be cut if its file had no labels."""
    cut = recut(corpus, tokenizer, rules)
    return corpus if cut is None else cut.bare


def predict_scored(model: _Model, corpus: Text) -> Prediction:
    """What the model predicts for the bare text, in the corpus's token numbers, to be compared with its spans."""
    cut = recut(corpus, model.tokenizer, model.recipe.rules)
    if cut is None:
        return model.predict(corpus)
    if not len(cut.bare):
        return replace(model.predict(corpus), spans=replace(Spans.of(), scores=np.zeros(0, np.float32)))
    found, tokens = model.predict(cut.bare), cut.bare_tokens
    return replace(
        found,
        spans=cut.spans_as_read(found.spans),
        tags=found.tags[tokens],
        certainty=found.certainty[tokens],
        details=lambda: (found.probabilities[tokens], found.adjustments[tokens]),
    )


def _has_layout(corpus: Text) -> NDArray[np.bool_]:
    return np.array([document.layout is not None for document in corpus.documents], bool)[corpus.document_of]


def _read_places(corpus: Text) -> Places:
    assert corpus.offsets is not None
    # Tokens that are never cut again may have no text, so their numbers stand in for offsets.
    numbered, may_change = np.arange(len(corpus))[:, None] + np.arange(2), _has_layout(corpus) | cut_by_us(corpus)
    return on_one_line(corpus.document_of, np.where(may_change[:, None], corpus.offsets, numbered))


def _refitted(corpus: Text, cut: Recut | None, fit: Corpus) -> Recut:
    """`fit` is the cut's bare text, or else the corpus, fitted to rules."""
    read_places = cut.read_places if cut else _read_places(corpus)
    places = cut.bare_places if cut else read_places
    if fit.split_at is not None:
        assert fit.offsets is not None
        unsplit = places[np.cumsum(fit.split_at == 0) - 1]
        places = np.where(cut_by_us(fit)[:, None], on_one_line(fit.document_of, fit.offsets), unsplit)
    return Recut(fit, places, read_places, corpus.sentence_starts)


def _recut(corpus: Text, tokenizer: Tokenizer) -> Recut | None:
    is_recut = _has_layout(corpus)
    if corpus.offsets is None or not is_recut.any():
        return None
    fresh, picked, documents = _fresh_tokens(corpus, is_recut, tokenizer)
    assert fresh.offsets is not None
    read_places = _read_places(corpus)
    kept = np.flatnonzero(~is_recut)
    places = np.concatenate([read_places[kept], on_one_line(documents, fresh.offsets[picked])])
    order = np.argsort(places[:, 0], kind="stable")
    places = places[order]

    def merged(own: NDArray, new: NDArray) -> NDArray:
        return np.concatenate([own[kept], new])[order]

    # A selection may leave out sentences in the middle of a text.
    opens = _opens(fresh)[picked] | (np.diff(picked, prepend=-2) != 1) | (np.diff(documents, prepend=-1) != 0)
    sentence_starts = np.append(np.flatnonzero(merged(_opens(corpus), opens)), len(places)).astype(np.int32)
    spellings = Column.of([*corpus.tokens.values, *fresh.tokens.values])
    codes = spellings.codes[merged(corpus.tokens.codes, fresh.tokens.codes[picked] + len(corpus.tokens.values))]
    if (
        np.array_equal(places, read_places)
        and np.array_equal(sentence_starts, corpus.sentence_starts)
        and np.array_equal(codes, spellings.codes[corpus.tokens.codes])
    ):
        return None
    first_tokens = np.searchsorted(places[:, 0] >> _OFFSET_BITS, np.arange(len(corpus.documents) + 1))
    origins = _origins(read_places, places)
    text = Corpus(
        Column(spellings.values, codes).take(np.arange(len(codes))),
        sentence_starts,
        np.searchsorted(sentence_starts, first_tokens).astype(np.int32),
        [document._replace(layout=None) for document in corpus.documents],
        columns={name: column.take(origins) for name, column in corpus.columns.items() if name != FIRST_PASS},
        offsets=merged(corpus.offsets, fresh.offsets[picked]),
    )
    return Recut(text, places, read_places, corpus.sentence_starts)


def _fresh_tokens(corpus: Text, is_recut: NDArray[np.bool_], tokenizer: Tokenizer) -> tuple[Corpus, Indexes, Indexes]:
    """The whole texts cut afresh; those of their tokens that start in the corpus's sentences; and each one's document.

    The blocks of one text, which a selection makes into documents, share its layout. It is cut once for them all.
    """
    texts = {(id(d.layout), d.text): d for d in corpus.documents if d.layout is not None}
    numbers = {key: number for number, key in enumerate(texts)}
    text_of = np.array([numbers.get((id(d.layout), d.text), -1) for d in corpus.documents])
    fresh = cut_documents(list(texts.values()), tokenizer)
    assert corpus.offsets is not None and fresh.offsets is not None
    firsts, lasts = corpus.sentence_starts[:-1], corpus.sentence_starts[1:] - 1
    firsts, lasts = firsts[is_recut[firsts]], lasts[is_recut[firsts]]
    documents = corpus.document_of[firsts]
    stretches = on_one_line(text_of[documents], np.stack([corpus.offsets[firsts, 0], corpus.offsets[lasts, 1]], axis=1))
    starts, ends = np.searchsorted(on_one_line(fresh.document_of, fresh.offsets)[:, 0], stretches).T
    return fresh, ranges(starts, ends), np.repeat(documents, ends - starts)


def on_one_line(documents: NDArray[np.integer], offsets: NDArray[np.integer]) -> Places:
    """Offsets (n, 2) in these documents, as places that are ordered through them all."""
    return (documents.astype(np.int64)[:, None] << _OFFSET_BITS) + offsets


def _origins(read_places: Places, bare_places: Places) -> NDArray[np.intp]:
    """For each bare token, the token as read in which it starts."""
    return np.maximum(np.searchsorted(read_places[:, 0], bare_places[:, 0], "right") - 1, 0)


def _opens(corpus: Text) -> NDArray[np.bool_]:
    """For each token, whether it starts a sentence."""
    opens = np.zeros(len(corpus), bool)
    opens[corpus.sentence_starts[:-1]] = True
    return opens
