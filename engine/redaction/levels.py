"""Levels: for each token, the highest threshold that hides it; and the stretches of text that a threshold hides."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from tempfile import TemporaryFile
from typing import TypeVar

import numpy as np

from ..corpus import Corpus, Indexes, ranges
from ..corpus.layout import continues
from ..features.extraction import TrainingWords
from ..support.simd import Floats
from ..text.prose import with_text
from .forms import NAME, words_in
from .repeats import Repeats

T = TypeVar("T")


@dataclass(slots=True)
class Stretch:
    """Characters of a document that one replacement hides, and the first `name` among them, if they have one."""

    start: int
    end: int
    label: str
    name: str


class Levels:
    """Of a text whose spans are the suspects. It was added to `sought`, which gave its `documents` these numbers."""

    def __init__(self, text: Corpus, documents: Indexes, sought: Repeats) -> None:
        self.text, self.documents, self.sought = with_text(text), documents, sought
        self.has_words = text.tokens.where(words_in)
        # A repeat adds nothing to a name that holds it.
        names = text.spans.take(np.asarray(text.spans.scores == NAME)) if text.spans else text.spans
        repeats = sought.find(text, documents[text.document_of])
        self._spans = text.spans + repeats.take(repeats.touch(~names.covered(len(text))))

    @cached_property
    def of_tokens(self) -> Floats:
        levels, spans = np.zeros(len(self.text), np.float32), self._spans
        if spans.scores is not None:
            np.maximum.at(levels, ranges(spans.starts, spans.ends), np.repeat(spans.scores, spans.ends - spans.starts))
        return levels

    @cached_property
    def stretches(self) -> list[list[Stretch]]:
        """For each document, what hides all its suspects and repeats.

        Spans that overlap make one stretch. A lone token joins a neighbour of its label, on its line.
        Punctuation joins the stretch before it, and makes none of its own.
        """
        spans, found = self._spans, [list[Stretch]() for _ in self.text.documents]
        if spans.scores is None:
            return found
        spans = spans.take(np.lexsort((-spans.scores, -spans.ends, spans.starts)))
        facts = np.asarray(spans.scores == NAME).tolist(), spans.touch(self.has_words).tolist()
        rows = zip(self.text.in_characters(spans), *facts, spans.values.get("letters", [""] * len(spans)), strict=True)
        for (number, start, end, label), is_name, has_words, letters in rows:
            text, last = self.text.documents[number].text or "", next(reversed(found[number]), None)
            name, is_mark = (letters or text[start:end]) if is_name else "", not (is_name or has_words)
            may_join = last and (is_mark or (label == last.label and not (name and last.name)))
            if last and (start < last.end or (may_join and _is_joint(text[last.end : start]))):
                last.end = max(end, last.end)
                if name and not last.name:
                    last.label, last.name = label, name
            elif not is_mark:
                found[number].append(Stretch(start, end, label, name))
        return found


def _is_joint(gap: str) -> bool:
    """A space, or one mark inside a word or a number."""
    return not gap or (len(gap) == 1 and not gap.isalnum() and gap.splitlines() == [gap])


def levels_of(suspected: Corpus, known: TrainingWords) -> Levels:
    """Of whole documents, whose spans are the suspects. `known` are the model's words."""
    sought = Repeats()
    return Levels(suspected, sought.add(suspected, ~known.knows(suspected)), sought)


def levels_in(batches: Iterable[tuple[Corpus, T]], known: TrainingWords) -> Iterator[tuple[Levels, T]]:
    """The same for a file's batches, each with whatever goes with it.

    A name late in a long document hides its repeats in earlier batches, so those wait in a private file with no name.
    """
    sought, waiting = Repeats(), 0
    with TemporaryFile() as spool:
        for batch, following in pairwise(chain(batches, [None])):
            assert batch is not None
            row = *batch, sought.add(batch[0], ~known.knows(batch[0]))
            if following and continues(batch[0].documents[-1], following[0].documents[0]):
                pickle.dump(row, spool)
                waiting += 1
                continue
            spool.seek(0)
            for text, extra, documents in chain((pickle.load(spool) for _ in range(waiting)), [row]):
                yield Levels(text, documents, sought), extra
            spool.seek(0)
            sought, waiting = Repeats(), 0
