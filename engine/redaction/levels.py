"""Levels: for each token, the highest threshold that hides it; and the stretches of text that a threshold hides."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from tempfile import TemporaryFile
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Flags, Spans, ranges
from ..corpus.layout import continues
from ..features.extraction import TrainingWords
from ..support.simd import Floats
from ..text.prose import with_text
from .repeats import Repeats, Words
from .suspects import NAME

T = TypeVar("T")


@dataclass(slots=True)
class Stretch:
    """Characters of a document that one replacement hides. Those from `name_start` to `name_end` are its name."""

    start: int
    end: int
    label: str
    name_start: int
    name_end: int
    sought: Repeats


@dataclass(frozen=True, eq=False)
class Levels:
    """A `text` whose spans are the suspects; their `repeats`; and what was `sought` in each of its documents."""

    text: Corpus
    words: Words
    repeats: Spans
    sought: list[Repeats]

    @cached_property
    def has_words(self) -> Flags:
        return np.diff(self.words.starts) > 0

    @cached_property
    def _spans(self) -> Spans:
        """A repeat adds nothing to a name that holds it."""
        own, repeats = self.text.spans, self.repeats
        is_open = ~own.take(np.asarray(own.scores == NAME)).covered(len(self.text))
        return own + repeats.take(repeats.touch(is_open))

    @cached_property
    def of_tokens(self) -> Floats:
        levels, spans = np.zeros(len(self.text), np.float32), self._spans
        if spans:
            assert spans.scores is not None
            np.maximum.at(levels, ranges(spans.starts, spans.ends), np.repeat(spans.scores, spans.ends - spans.starts))
        return levels

    @cached_property
    def stretches(self) -> list[list[Stretch]]:
        """For each document, what hides all its suspects and repeats.

        Spans that overlap make one stretch. A lone token joins a neighbour of its label, on its line.
        Punctuation joins the stretch before it, and makes none of its own.
        """
        text, spans, found = self.text, self._spans, [list[Stretch]() for _ in self.text.documents]
        if not spans:
            return found
        assert text.offsets is not None and spans.scores is not None
        spans = spans.take(np.lexsort((-spans.scores, -spans.ends, spans.starts)))
        places = text.document_of[spans.starts], text.offsets[spans.starts, 0], text.offsets[spans.ends - 1, 1]
        is_names, has_name = np.asarray(spans.scores == NAME), False
        is_marks = ~is_names & ~spans.touch(self.has_words)
        for number, start, end, label, is_name, is_mark in _rows(*places, spans.labels, is_names, is_marks):
            own = found[number]
            may_join = own and (is_mark or (label == own[-1].label and not (is_name and has_name)))
            if (own and start < own[-1].end) or (
                may_join and _is_joint((text.documents[number].text or "")[own[-1].end : start])
            ):
                last = own[-1]
                last.end = max(end, last.end)
                if is_name and not has_name:
                    last.label, last.name_start, last.name_end = label, start, end
                elif is_name or not has_name:
                    last.name_end = max(end, last.name_end)
                has_name |= is_name
            elif not is_mark:
                own.append(Stretch(start, end, label, start, end, self.sought[number]))
                has_name = is_name
        return found


def _rows(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _is_joint(gap: str) -> bool:
    """A space, or one mark inside a word or a number."""
    return not gap or (len(gap) == 1 and not gap.isalnum() and gap.splitlines() == [gap])


def _gathered(text: Corpus, known: TrainingWords, earlier: Repeats | None) -> tuple[Words, list[Repeats]]:
    """What to seek in each document. The first goes on from an `earlier` one, if that is given."""
    words, sought, spans = Words(text), [earlier or Repeats()], text.spans
    for pair in pairwise(text.documents):
        sought.append(sought[-1] if continues(*pair) else Repeats())
    for repeats, bounds in zip(sought, _word_bounds(text, words), strict=True):
        repeats.add_text(words, *bounds)
    if spans:
        assert spans.scores is not None
        names = spans.take(np.asarray(spans.scores == NAME))
        for number, (start, end, label) in zip(text.document_of[names.starts].tolist(), names, strict=True):
            own = words.words[words.starts[start] : words.starts[end]]
            sought[number].add_name(text.phrase(start, end), own, NAME, label)
        tokens, lengths = ranges(spans.starts, spans.ends), spans.ends - spans.starts
        spellings = np.array(text.tokens.values, object)[text.tokens.codes[tokens]]
        facts = ~known.knows(text)[tokens], np.repeat(spans.scores, lengths), np.repeat(spans.labels, lengths)
        for number, token, is_new, level, label in _rows(text.document_of[tokens], spellings, *facts):
            sought[number].add_token(token, is_new, level, label)
    return words, sought


def _word_bounds(text: Corpus, words: Words) -> Iterator[tuple[int, int]]:
    return pairwise(words.starts[text.sentence_starts[text.document_starts]].tolist())


def _levels(text: Corpus, words: Words, sought: list[Repeats]) -> Levels:
    found = [row for own, at in zip(sought, _word_bounds(text, words), strict=True) for row in own.find(words, *at)]
    types = np.int32, np.int32, object, np.float32
    starts, ends, labels, levels = (np.array([row[at] for row in found], each) for at, each in enumerate(types))
    return Levels(
        with_text(text), words, Spans(words.token_of[starts], words.token_of[ends - 1] + 1, labels, levels), sought
    )


def levels_of(suspected: Corpus, known: TrainingWords) -> Levels:
    """Of whole documents, whose spans are the suspects. `known` are the model's words."""
    return _levels(suspected, *_gathered(suspected, known, None))


def levels_in(batches: Iterable[tuple[Corpus, T]], known: TrainingWords) -> Iterator[tuple[Levels, T]]:
    """The same for a file's batches, each with whatever goes with it.

    A name late in a long document hides its repeats in earlier batches, so those wait in a private file with no name.
    """
    waiting: list[list[Repeats]] = []
    stream = iter(batches)
    batch, earlier = next(stream, None), None
    with TemporaryFile() as spool:
        while batch:
            words, sought = _gathered(batch[0], known, earlier)
            following = next(stream, None)
            goes_on = following and continues(batch[0].documents[-1], following[0].documents[0])
            if earlier := sought[-1] if goes_on else None:
                pickle.dump(batch, spool)
                waiting.append(sought)
            else:
                spool.seek(0)
                for own in waiting:
                    text, extra = pickle.load(spool)
                    yield _levels(text, Words(text), own), extra
                spool.seek(0)
                waiting.clear()
                yield _levels(batch[0], words, sought), batch[1]
            batch = following
