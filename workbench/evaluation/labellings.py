"""Two labellings of one text, compared by character, whatever their formats and tokens."""

import warnings
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, Miscut, Span, Spans, starts_of
from ...engine.corpus.phrases import written
from ...engine.corpus.scoring import NothingToScoreError
from ...engine.model.recipe import Recipe
from ...engine.model.settings import Settings
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from .results import Part, Result, StoredPrediction


class _Characters:
    """A corpus as one string with no white space. `starts` places each token in it, and ends with its length."""

    def __init__(self, corpus: Corpus) -> None:
        tokens = ["".join(token.split()) for token in corpus.tokens.strings()]
        self.corpus, self.text, self.starts = corpus, "".join(tokens), starts_of([len(token) for token in tokens])
        self.sentences = self.starts[corpus.sentence_starts]
        self.documents = self.sentences[corpus.document_starts]
        self.paired = np.zeros(len(self.text), bool)

    def unpaired(self, bounds: Indexes) -> Iterator[tuple[int, int]]:
        return ((a, b) for a, b in pairwise(bounds.tolist()) if a < b and not self.paired[a:b].any())

    def token_at(self, places: NDArray[np.integer] | int) -> NDArray[np.intp]:
        return np.searchsorted(self.starts, places, "right") - 1

    def quote(self, place: int) -> str:
        if place >= len(self.text):
            return "its end"
        corpus, token = self.corpus, int(self.token_at(place))
        name = corpus.documents[corpus.document_of[token]].name
        first, last = corpus.sentence_bounds(token)
        return f'"{written(corpus, max(first, token - 3), min(last, token + 4))}"' + f" in {name}" * bool(name)


def _places_in(gold: _Characters, other: _Characters) -> Indexes:
    """Where each character of `other` lies in `gold`, or -1. Equal documents are paired, then equal sentences."""
    places = np.full(len(other.text), -1, np.int32)
    levels = [[side.starts[[0, -1]], side.documents, side.sentences] for side in (gold, other)]
    for gold_bounds, other_bounds in product(*levels):
        waiting: defaultdict[str, deque[int]] = defaultdict(deque)
        for start, end in gold.unpaired(gold_bounds):
            waiting[gold.text[start:end]].append(start)
        for start, end in other.unpaired(other_bounds):
            if found := waiting.get(other.text[start:end]):
                at = found.popleft()
                places[start:end] = np.arange(at, at + end - start)
                gold.paired[at : at + end - start] = other.paired[start:end] = True
    return places


def _check_same_text(gold: _Characters, other: _Characters) -> None:
    if 2 * gold.paired.sum() <= min(len(gold.text), len(other.text)):
        differences = (at for at, (a, b) in enumerate(zip(gold.text, other.text, strict=False)) if a != b)
        place = next(differences, min(len(gold.text), len(other.text)))
        raise RulewrightError(
            f"the two are not labellings of one text: where the gold text has {gold.quote(place)}, "
            f"the other has {other.quote(place)}"
        )
    for side, name, lacking in ((gold, "gold", "other"), (other, "other", "gold")):
        if not side.paired.all():
            missing = np.flatnonzero(~side.paired)
            count = len(np.unique(side.corpus.sentence_of[side.token_at(missing)]))
            warnings.warn(
                f"not scored: {count:,} of the {name} text's {side.corpus.sentence_count:,} sentences, which the "
                f"{lacking} text lacks or has otherwise, first {side.quote(int(missing[0]))}",
                stacklevel=3,
            )


def _carried(gold: _Characters, other: _Characters, places: Indexes) -> list[Span]:
    """The other labelling's spans, in the gold tokens."""
    spans = []
    for span in other.corpus.spans:
        start, end = other.starts[[span.start, span.end]].tolist()
        if start == end or (at := int(places[start])) < 0:
            continue
        first, last = gold.token_at(np.array([at, min(at + end - start, len(gold.text)) - 1])).tolist()
        carried = Span(first, min(last + 1, gold.corpus.sentence_bounds(first)[1]), span.label)
        is_exact = gold.starts[[carried.start, carried.end]].tolist() == [at, at + end - start]
        spans.append(carried if is_exact else Miscut(*carried, written(other.corpus, span.start, span.end)))
    return sorted(spans)


def score_labels(gold: Corpus, other: Corpus) -> Result:
    """The other labelling, taken as a prediction of the gold one. Its `errors` are the disagreements.

    Only sentences that both label completely are scored. It warns of text that only one of them has.
    """
    ours, theirs = _Characters(gold), _Characters(other)
    places = _places_in(ours, theirs)
    _check_same_text(ours, theirs)
    stated = np.zeros(len(ours.text), bool)
    stated[places[theirs.paired & np.repeat(other.known, np.diff(theirs.starts))]] = True
    sentences = np.flatnonzero(gold.complete & (np.diff(starts_of(~stated)[ours.sentences]) == 0)).astype(np.int32)
    if not len(sentences):
        raise NothingToScoreError("no sentence is labelled completely in both, so there is nothing to score")
    spans = _carried(ours, theirs, places)
    guess = StoredPrediction(
        replace(Spans.of(spans), scores=np.ones(len(spans), np.float32)), np.ones(len(gold), np.float16)
    )
    return Result(
        gold, Recipe(RuleSet(), Settings()), (Part.of(None, gold, sentences, guess, np.ones(len(gold), bool)),)
    )
