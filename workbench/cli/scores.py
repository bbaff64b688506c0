"""Scores as tables and as JSON. Figures are in percent."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ...engine.corpus.scoring import Accuracy, Counts, Scores
from ..evaluation.results import Result
from .terminal import counted, say, say_json, say_table


def _ratios(counts: Counts) -> dict[str, float]:
    return {"precision": counts.precision, "recall": counts.recall, "f1": counts.f1}


def _record(scores: Scores) -> dict[str, Any]:
    labels = {label: _ratios(counts) | asdict(counts) for label, counts in scores.labels.items()}
    return _ratios(scores.overall) | asdict(scores.overall) | {"labels": labels}


def _accuracy_record(accuracy: Accuracy) -> dict[str, Any]:
    return {
        "accuracy": accuracy.overall,
        "unknown_word_accuracy": accuracy.unknown if accuracy.unknown_tokens else None,
        "unknown_words": accuracy.unknown_tokens,
    }


def _figures(counts: Counts) -> list[str]:
    return [f"{figure:.2f}" for figure in _ratios(counts).values()]


def _say_labels(exact: Scores, overlapping: Scores | None) -> None:
    def row(name: str, counts: Counts, loose: Counts | None) -> list[str]:
        return [
            name,
            f"{counts.gold:,}",
            f"{counts.predicted:,}",
            *_figures(counts),
            *(_figures(loose) if loose else ()),
        ]

    heading = [["label", "gold", "found", "P", "R", "F1"]]
    if overlapping:
        heading = [["", "", "", "exact", "", "", "overlap", "", ""], [*heading[0], "P", "R", "F1"]]
    rows = [row(label, counts, overlapping and overlapping.labels[label]) for label, counts in exact.labels.items()]
    rows.append(row("all", exact.overall, overlapping and overlapping.overall))
    say_table(heading + rows, "<" + ">" * (len(rows[0]) - 1))


def _say_folds(folds: Sequence[Scores]) -> None:
    say("F1 by fold: " + "  ".join(f"{scores.f1:.2f}" for scores in folds))


def say_scores(result: Result, as_json: bool) -> None:
    accuracy, folds = result.accuracy, [part.scores for part in result.parts if part.fold is not None]
    overlapping = None if accuracy else result.overlapping_scores
    if as_json:
        record = _record(result.scores)
        record |= _accuracy_record(accuracy) if accuracy else {"overlapping": _record(result.overlapping_scores)}
        if folds:
            record["folds"] = [_ratios(scores.overall) | asdict(scores.overall) for scores in folds]
        say_json(record | {"corrections": result.corrections})
        return
    _say_labels(result.scores, overlapping)
    if accuracy or folds or result.corrections:
        say()
    if accuracy:
        say(f"Accuracy: {accuracy.overall:.2f} on {counted(accuracy.tokens, 'token')}")
        if accuracy.unknown_tokens:
            unknown = counted(accuracy.unknown_tokens, "token")
            say(f"Unknown-word accuracy: {accuracy.unknown:.2f} on {unknown}")
    if folds:
        _say_folds(folds)
    if result.corrections:
        say(f"With {counted(result.corrections, 'correction')} to the gold labels in effect.")
