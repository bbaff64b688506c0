"""A person's labels win: in tagged text, the sentences that were labelled in the workbench come out as labelled."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Column, Corpus, Indexes, Span, Spans, Text, code_points, ranges, starts_of
from ...engine.corpus.nesting import clashes, outermost
from ...engine.model.model import Model
from ...engine.text.characters import chunk_bounds
from ...engine.text.prose import with_text
from .answers import Answer, Check
from .checking import placed
from .passages import passage_name

#: The value that marks a person's mentions.
SOURCE = {"source": "workbench"}
# Text is looked up every so many letters, which finds any sentence that is twice as long.
_STEP = 20
_LONG = 2 * _STEP


def _letters(text: str) -> str:
    return "".join(text.split())


class _Known(NamedTuple):
    """An answer without its white space. `mentions` count its `letters`."""

    letters: str
    mentions: list[Span]


def _in_each_normal_form(answer: Answer) -> Iterator[_Known]:
    text = answer.sentence.text
    for spelt in (str, lambda s: unicodedata.normalize("NFC", s), lambda s: unicodedata.normalize("NFD", s)):
        mentions = [
            Span(len(_letters(spelt(text[:start]))), len(_letters(spelt(text[:end]))), label)
            for start, end, label in answer.mentions
        ]
        yield _Known(_letters(spelt(text)), mentions)


class _Letters:
    """A tagged text without its white space, and where its tokens, sentences, documents and spans lie in that."""

    def __init__(self, corpus: Corpus) -> None:
        corpus = with_text(corpus)
        assert corpus.offsets is not None
        self.texts = [document.text or "" for document in corpus.documents]
        whole, self.shifts = " ".join(self.texts), starts_of([len(text) + 1 for text in self.texts])
        self.letters, self.characters = _letters(whole), ranges(*chunk_bounds(code_points(whole)))
        self.tokens = self.characters.searchsorted(corpus.offsets + self.shifts[corpus.document_of, None]).astype(
            np.int32
        )
        self.document_starts = self.characters.searchsorted(self.shifts)
        self.sentence_starts: list[int] = self.tokens[corpus.sentence_starts[:-1], 0].tolist()
        self.sentence_ends: list[int] = self.tokens[corpus.sentence_starts[1:] - 1, 1].tolist()
        spans = corpus.spans
        self.guessed = replace(spans, starts=self.tokens[spans.starts, 0], ends=self.tokens[spans.ends - 1, 1])
        # Between two letters of a token or of a mention, a sentence neither starts nor ends.
        self.is_inside = np.zeros(len(self.letters) + 1, bool)
        for starts, ends in self.tokens.T, (self.guessed.starts, self.guessed.ends):
            self.is_inside[ranges(starts + 1, np.maximum(ends, starts + 1))] = True


class PersonLabels:
    """Lays the answers over a model's spans. `count` says how many sentences it has met so far.

    An answer holds where it was given; wherever the model's sentences spell it; and, if it is long, wherever it
    stands without cutting a token or a mention. White space and Unicode normal form do not matter.
    """

    def __init__(self, answers: Sequence[Answer] = (), checks: Collection[Check] = ()) -> None:
        self.count, self.value_names, self._checks = 0, set(SOURCE if answers or checks else ()), checks
        self._short: dict[str, _Known] = {}
        self._by_part: defaultdict[str, list[tuple[int, _Known]]] = defaultdict(list)
        self._by_origin: defaultdict[str, list[tuple[int, _Known]]] = defaultdict(list)
        for answer in answers:
            sentence, forms = answer.sentence, list(_in_each_normal_form(answer))
            for origin in sentence.passage, PurePath(sentence.document).name:
                self._by_origin[origin].append((sentence.start, forms[0]))
            for known in {known.letters: known for known in forms}.values():
                if len(known.letters) < _LONG:
                    self._short[known.letters] = known
                    continue
                for start in range(_STEP):
                    self._by_part[known.letters[start : start + _STEP]].append((start, known))

    def _at_home(self, corpus: Text, text: _Letters) -> Iterator[tuple[int, _Known]]:
        for document, own, shift in zip(corpus.documents, text.texts, text.shifts.tolist(), strict=False):
            for origin in passage_name(own), PurePath(document.name).name:
                for start, known in self._by_origin.get(origin, ()):
                    if start < len(own):
                        yield int(text.characters.searchsorted(shift + start)), known

    def _elsewhere(self, text: _Letters) -> Iterator[tuple[int, _Known]]:
        letters, ends = text.letters, text.sentence_ends
        for place in range(0, len(letters), _STEP):
            for start, known in self._by_part.get(letters[place : place + _STEP], ()):
                edges = [place - start, place - start + len(known.letters)]
                if edges[0] >= 0 and letters.startswith(known.letters, edges[0]) and not text.is_inside[edges].any():
                    yield edges[0], known
        for number, start in enumerate(text.sentence_starts):
            while number < len(ends) and ends[number] - start < _LONG:
                if known := self._short.get(letters[start : ends[number]]):
                    yield start, known
                number += 1

    def _found(self, corpus: Text, text: _Letters) -> list[tuple[int, _Known]]:
        """Where answers start. Of two that overlap, that which was given there wins, and then the longer."""
        others = sorted(self._elsewhere(text), key=lambda found: -len(found[1].letters))
        is_taken, kept = np.zeros(len(text.letters), bool), []
        for start, known in (*self._at_home(corpus, text), *others):
            end = start + len(known.letters)
            first, last = text.document_starts.searchsorted([start, end - 1], "right")
            if first == last and text.letters.startswith(known.letters, start) and not is_taken[start:end].any():
                is_taken[start:end] = True
                kept.append((start, known))
        return kept

    def over(self, tagged: Corpus, model: Model, to_hide: bool = False) -> Corpus:
        """The text that the model tagged, with the answers' mentions in place of its own where there are answers.

        These have a confidence of 1, the value `SOURCE`, and the values that the model's rules give. Tokens are split
        and sentences joined to fit them. Spans `to_hide` only gain mentions: what a person left unmarked or
        rejected may still be a name, of a label that they did not have in mind.
        """
        if not to_hide and self._checks and len(tagged) and not model.token_labels:
            tagged = _as_checked(tagged, model, *placed(self._checks, tagged))
        if not self._by_origin or not len(tagged) or model.token_labels:
            return tagged
        text = _Letters(tagged)
        if not (found := self._found(tagged, text)):
            return tagged
        self.count += len(found)
        mentions = Spans.of(Span(at + s, at + e, label) for at, known in found for s, e, label in known.mentions)
        answered = Spans.of(Span(at, at + len(known.letters), "") for at, known in found).covered(len(text.letters))
        guessed = text.guessed
        guessed = guessed.take(guessed.touch(~mentions.covered(len(answered))) if to_hide else ~guessed.touch(answered))
        corpus, tokens = _split(tagged, text, mentions.bounds.ravel())
        stated = _on_tokens(mentions, tokens)
        corpus = _joined(corpus, stated)
        return corpus.with_labels(_on_tokens(guessed, tokens) + _as_stated(stated, corpus, model), None)


def _as_stated(spans: Spans, corpus: Corpus, model: Model) -> Spans:
    values = {name: np.full(len(spans), value, object) for name, value in SOURCE.items()}
    spans = model.with_values(model.with_columns(corpus), spans)
    return replace(spans, scores=np.ones(len(spans), np.float32), values={**spans.values, **values})


def _as_checked(tagged: Corpus, model: Model, right: Spans, wrong: Spans) -> Corpus:
    if not right and not wrong:
        return tagged
    guessed, nests = tagged.spans.take(~tagged.spans.among(wrong)), bool(model.recipe.rules.nesting)
    right = right if nests else outermost(right)
    gone = [span for hit in right for span in guessed.overlapping(*hit[:2]) if not nests or clashes(span, hit)]
    return tagged.with_labels(guessed.take(~guessed.among(Spans.of(gone))) + _as_stated(right, tagged, model), None)


def _on_tokens(spans: Spans, tokens: Indexes) -> Spans:
    """Spans of letters as spans of these tokens. One that holds no token is dropped."""
    starts, ends = tokens[:, 0].searchsorted(spans.starts), tokens[:, 1].searchsorted(spans.ends, "right")
    return replace(spans, starts=starts.astype(np.int32), ends=ends.astype(np.int32)).take(starts < ends)


def _split(corpus: Corpus, text: _Letters, edges: Indexes) -> tuple[Corpus, Indexes]:
    """The corpus with no token across any of these edges, and its tokens' places among the letters."""
    holders = text.tokens[np.maximum(text.tokens[:, 0].searchsorted(edges, "right") - 1, 0)]
    if not len(cuts := np.unique(edges[(holders[:, 0] < edges) & (edges < holders[:, 1])])):
        return corpus, text.tokens
    tokens = np.column_stack([np.sort(np.append(text.tokens[:, side], cuts)) for side in (0, 1)]).astype(np.int32)
    origins = text.tokens[:, 0].searchsorted(tokens[:, 0], "right") - 1
    documents = corpus.document_of[origins]
    offsets = text.characters[tokens - [0, 1]] + [0, 1] - text.shifts[documents, None]
    forms = corpus.tokens.take(origins).strings()
    for token in np.flatnonzero(np.isin(tokens, cuts).any(axis=1)).tolist():
        forms[token] = text.texts[documents[token]][slice(*offsets[token])]
    split = Corpus(
        Column.of(forms),
        origins.searchsorted(corpus.sentence_starts).astype(np.int32),
        corpus.document_starts,
        corpus.documents,
        columns={name: column.take(origins) for name, column in corpus.columns.items()},
        offsets=offsets.astype(np.int32),
    )
    return split, tokens


def _joined(corpus: Corpus, spans: Spans) -> Corpus:
    """The corpus with no sentence end inside a span."""
    starts = np.setdiff1d(corpus.sentence_starts, ranges(spans.starts + 1, spans.ends))
    if len(starts) == len(corpus.sentence_starts):
        return corpus
    documents = starts.searchsorted(corpus.sentence_starts[corpus.document_starts]).astype(np.int32)
    return replace(corpus, sentence_starts=starts, document_starts=documents, origin=None)
