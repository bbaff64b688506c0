"""Corrections to sentences that were labelled in the workbench. They change the stored answer itself."""

from __future__ import annotations

from dataclasses import replace

from ...engine.corpus import Span
from ...grammar.support.errors import RulewrightError
from ..labelling.answers import Answer
from ..project.corrections import Correction, make_correction
from .snapshot import Snapshot


def relabelled(snapshot: Snapshot, start: int, end: int, label: str | None) -> tuple[Correction, Answer, Answer]:
    """The correction of these tokens of the training text, and the answer before and after it."""
    if start >= len(snapshot.cv.corpus):
        raise RulewrightError("this sentence has no labels to correct: label it in the Label view")
    if snapshot.store.revision != snapshot.data.stored.revision:
        raise RulewrightError("sentences have been labelled since the last training: train again first")
    correction = make_correction(snapshot.cv.corpus, start, end, label)
    answers, cut, shift = snapshot.data.answers, snapshot.data.labelled, len(snapshot.corrected.corpus)
    [(number, [span])] = cut.by_character([Span(start - shift, end - shift, label or "")]).items()
    kept = [other for other in answers[number].mentions if other.end <= span.start or other.start >= span.end]
    mentions = tuple(sorted([*kept, span] if correction.after else kept))
    return correction, answers[number], replace(answers[number], mentions=mentions)
