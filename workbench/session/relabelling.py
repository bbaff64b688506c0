"""Corrections to sentences that were labelled in the workbench. They change the stored answer itself."""

from collections.abc import Sequence
from dataclasses import replace

from ...engine.corpus import Span, Spans
from ...engine.corpus.nesting import clashes
from ...grammar.support.errors import RulewrightError
from ..labelling.answers import Answer
from ..project.corrections import Correction, displaced, make_correction
from .snapshot import Snapshot


def relabelled(
    snapshot: Snapshot, start: int, end: int, label: str | None, replacing: Sequence[Span]
) -> tuple[Correction, Answer, Answer]:
    """The correction of these tokens of the training text, and the answer before and after it."""
    if start >= len(snapshot.cv.corpus):
        raise RulewrightError("this sentence has no labels to correct: label it in the Label view")
    if snapshot.store.revision != snapshot.data.stored.revision:
        raise RulewrightError("sentences have been labelled since the last training: train again first")
    correction = make_correction(snapshot.cv.corpus, start, end, label, replacing)
    answers, cut, shift = snapshot.data.answers, snapshot.data.labelled, len(snapshot.corrected.corpus)
    spans = Spans.of([Span(start, end, label or ""), *displaced(snapshot.cv.corpus, start, end, replacing)])
    [(number, [span, *going])] = cut.by_character(spans.shifted(-shift)).items()
    kept = [other for other in answers[number].mentions if other not in going and not clashes(other, span)]
    mentions = tuple(sorted([*kept, span] if correction.after else kept))
    return correction, answers[number], replace(answers[number], mentions=mentions)
