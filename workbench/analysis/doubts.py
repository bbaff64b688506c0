"""Doubts: gold labels that are likely to be wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...engine.corpus import Corpus, Span
from ...engine.corpus.phrases import phrase_places
from ..evaluation.errors import OUTSIDE, error_at
from ..evaluation.results import Result
from .concordance import token_labels
from .context import written

# A tagger this sure of another answer, or a phrase labelled otherwise this often, puts a label in doubt.
SURE = 0.9
USUAL = 0.75


@dataclass(frozen=True)
class Doubt:
    """`Workbench.correct(start, end, label, replacing)` accepts the proposal; a `label` of None proposes no entity."""

    kind: Literal["confident disagreement", "labelled two ways"]
    start: int
    end: int
    gold_label: str
    label: str | None
    reason: str
    strength: float
    replacing: tuple[Span, ...] = ()


def _disagreements(result: Result) -> Iterator[Doubt]:
    for error in result.errors:
        if error.confidence < SURE:
            continue
        surest = max(error.predicted, key=result.confidences.__getitem__, default=None)
        start, end, label = surest or (error.start, error.end, None)
        claim = f"'{written(result.corpus, start, end)}' is {label or 'no entity'}"
        reason = f"the tagger is {error.confidence:.0%} sure that {claim}"
        # A tagger is often sure and wrong that a word it has never seen is no entity.
        strength = error.confidence * (1 if surest else 0.5)
        yield Doubt("confident disagreement", start, end, error.gold_label, label, reason, strength, error.gold)


def _occurrences(corpus: Corpus) -> dict[tuple[str, ...], list[Span]]:
    """Each labelled phrase's spans, and its occurrences wholly outside any span, with the label O."""
    found: defaultdict[tuple[str, ...], list[Span]] = defaultdict(list)
    for span in corpus.spans:
        found[tuple(corpus.tokens.strings(span.start, span.end))].append(span)
    phrases, outside = list(found), token_labels(corpus) == len(corpus.labels)
    for start, end, number in np.transpose(phrase_places(corpus, phrases)).tolist():
        if outside[start:end].all():
            found[phrases[number]].append(Span(start, end, OUTSIDE))
    return found


def _inconsistencies(result: Result) -> Iterator[Doubt]:
    corpus = result.corpus
    scored = np.zeros(len(corpus), bool)
    scored[result.tokens] = True
    for spans in _occurrences(corpus).values():
        counts = Counter(span.label for span in spans)
        if len(counts) == 1:
            continue
        usual, times = counts.most_common(1)[0]
        for start, end, label in spans:
            if label == usual or not scored[start] or times < max(2, USUAL * (len(spans) - 1)):
                continue
            # Many names are truly ambiguous. If the tagger got this one right, its context tells them apart.
            strength = times / (len(spans) + 1) * (1 if error_at(result.errors, start, end) else 0.4)
            tally = ", ".join(f"{name} {count}×" for name, count in counts.most_common())
            reason = f"in the corpus '{written(corpus, start, end)}' is {tally}"
            yield Doubt("labelled two ways", start, end, label, None if usual == OUTSIDE else usual, reason, strength)


def find_doubts(result: Result) -> list[Doubt]:
    """Likely errors in the gold labels of the text that was scored, the likeliest first. Slow.

    Where both signs point to one correction, it is listed once, with both reasons, ahead of the others.
    """
    doubts: dict[tuple[int, int, str | None], Doubt] = {}
    for doubt in (*_disagreements(result), *_inconsistencies(result)):
        key = doubt.start, doubt.end, doubt.label
        if other := doubts.get(key):
            doubt = replace(other, reason=f"{other.reason}; {doubt.reason}", strength=other.strength + doubt.strength)
        doubts[key] = doubt
    return sorted(doubts.values(), key=lambda doubt: (-doubt.strength, doubt.start))
