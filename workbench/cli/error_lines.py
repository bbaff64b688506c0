"""Errors as lines in context, and as JSON."""

import sys
from collections.abc import Sequence
from typing import Any

from ...engine.corpus import Corpus, Miscut, Span
from ..analysis.context import LINE_BREAK, gaps_before, line_around
from ..evaluation.errors import Error
from ..evaluation.results import Result
from ..evaluation.short_labels import label_names
from .terminal import say_in_context

_LONGEST_HEADING = 22
_CONTEXT_TOKENS = 12


def _miscut(span: Span) -> dict[str, str]:
    return {"text": span.text} if isinstance(span, Miscut) else {}


def error_record(result: Result, error: Error) -> dict[str, Any]:
    corpus, part = result.corpus, result.part_at(error.start)
    first, last = corpus.sentence_bounds(error.start)

    def spans(some: Sequence[Span]) -> list[dict[str, Any]]:
        # A miscut span has its own characters, which are only part of these tokens.
        return [{"start": s.start - first, "end": s.end - first, "label": s.label, **_miscut(s)} for s in some]

    return {
        "kind": error.kind.replace(" ", "-"),
        "fold": part and part.fold is not None and part.fold + 1,
        "document": corpus.documents[corpus.document_of[error.start]].name,
        "sentence": int(corpus.sentence_of[error.start]),
        "start": error.start - first,
        "end": error.end - first,
        "left": corpus.phrase(max(first, error.start - _CONTEXT_TOKENS), error.start),
        "text": corpus.phrase(error.start, error.end),
        "right": corpus.phrase(error.end, min(last, error.end + _CONTEXT_TOKENS)),
        "gold": spans(error.gold),
        "predicted": spans(error.predicted),
        "confidence": round(error.confidence, 4),
        **dict(zip(("gold_id", "predicted_id"), error.ids or (), strict=False)),
    }


def _marked(corpus: Corpus, error: Error) -> str:
    """The error's tokens, with gold spans in square brackets and predicted ones in braces."""
    words = corpus.tokens.strings(error.start, error.end)
    for (left, right), spans in (("{}", error.predicted), ("[]", error.gold)):
        for start, end, _ in spans:
            words[start - error.start] = left + words[start - error.start]
            words[end - 1 - error.start] += right
    marked = "".join(map(str.__add__, gaps_before(corpus, error.start, error.end), words)).replace("\n", LINE_BREAK)
    return " ".join([marked, *(f"as {{{text}}}" for span in error.predicted for text in _miscut(span).values())])


def say_errors(corpus: Corpus, found: Sequence[Error]) -> None:
    # A program that reads the lines needs the labels whole.
    names = label_names(corpus.labels, 80) if sys.stdout.isatty() else {}
    width = min(_LONGEST_HEADING, max((len(error.summary_with(names)) for error in found), default=0))
    for error in found:
        left, _, right = line_around(corpus, error.start, error.end, 20)
        say_in_context(error.summary_with(names), width, left, _marked(corpus, error), right)
