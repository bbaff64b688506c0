"""Scores as tables and as JSON. Figures are in percent."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...engine.corpus.copy_labels import CopyLabels
from ...engine.corpus.scoring import Accuracy, Counts, Scores
from ..evaluation.results import Result
from .terminal import counted, listed, say, say_json, say_table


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


def _of(scores: Scores, label: str) -> Counts:
    return scores.labels.get(label, Counts())


def _say_labels(exact: Scores, overlapping: Scores | None, before: Scores | None) -> None:
    def row(name: str, counts: Counts, loose: Counts | None, was: Counts | None) -> list[str]:
        return [
            name,
            f"{counts.gold:,}",
            f"{counts.predicted:,}",
            *_figures(counts),
            *(_figures(loose) if loose else ()),
            *((f"{was.f1:.2f}", f"{counts.f1 - was.f1:+.2f}") if was else ()),
        ]

    heading = [["label", "gold", "found", "P", "R", "F1"]]
    if overlapping:
        heading = [["", "", "", "exact", "", "", "overlap", "", ""], [*heading[0], "P", "R", "F1"]]
    if before:
        heading = [[*line, "", ""] for line in heading[:-1]] + [[*heading[-1], "against", "change"]]
    labels = sorted(exact.labels.keys() | (before.labels.keys() if before else set()))
    rows = [
        row(label, _of(exact, label), overlapping and _of(overlapping, label), before and _of(before, label))
        for label in labels
    ]
    rows.append(row("all", exact.overall, overlapping and overlapping.overall, before and before.overall))
    say_table(heading + rows, "<" + ">" * (len(rows[0]) - 1))


def _folds(result: Result) -> list[Scores]:
    return [part.scores for part in result.parts if part.fold is not None]


def scores_record(result: Result, copies: CopyLabels | None = None) -> dict[str, Any]:
    record, accuracy = _record(result.scores), result.accuracy
    record |= _accuracy_record(accuracy) if accuracy else {"overlapping": _record(result.overlapping_scores)}
    if ids := result.id_scores:
        record["ids"] = {
            name: _ratios(each) | asdict(each)
            for name, each in (("mentions", ids.mentions), ("documents", ids.documents))
        }
    if folds := _folds(result):
        record["folds"] = [_ratios(scores.overall) | asdict(scores.overall) for scores in folds]
    if change := result.change:
        record["against"] = _record(change.before)
        record["difference"] = asdict(change.difference) | {"verdict": change.difference.verdict}
    if result.in_training is not None:
        record["in_training"] = result.in_training
    if copies:
        record["copies"] = copies.counts()
    unscored = result.corpus.sentence_count - len(result.sentences)
    return record | {"unscored_sentences": unscored, "corrections": result.corrections}


def _remarks(result: Result, against: str | None) -> Iterator[str]:
    if accuracy := result.accuracy:
        yield f"Accuracy: {accuracy.overall:.2f} on {counted(accuracy.tokens, 'token')}"
        if accuracy.unknown_tokens:
            yield f"Unknown-word accuracy: {accuracy.unknown:.2f} on {counted(accuracy.unknown_tokens, 'token')}"
    if ids := result.id_scores:
        for name, counts in ("Mentions with their ids", ids.mentions), ("Ids of each document", ids.documents):
            yield "{}: P {}  R {}  F1 {}".format(name, *_figures(counts))
    if folds := _folds(result):
        yield "F1 by fold: " + "  ".join(f"{scores.f1:.2f}" for scores in folds)
    if change := result.change:
        yield f"Against {against}: {change.difference}"
        yield f"Errors: {len(change.fixed):,} fixed, {len(change.introduced):,} introduced."
    if len(result.sentences) < (total := result.corpus.sentence_count):
        yield f"Only {len(result.sentences):,} of {counted(total, 'sentence')} could be scored."
    if labels := result.unscored_labels:
        yield f"The corpus has no {listed(labels)}, so such hits count only on another mention."
    if result.in_training is not None:
        yield f"{result.in_training:.0f}% of these {len(result.corpus):,} tokens are in the project's training text."
    if result.corrections:
        yield f"With {counted(result.corrections, 'correction')} to the gold labels in effect."


def say_scores(result: Result, as_json: bool, copies: CopyLabels | None = None, against: str | None = None) -> None:
    """`against` names the model that the result's change is from."""
    if as_json:
        say_json(scores_record(result, copies))
        return
    before = result.change and result.change.before
    _say_labels(result.scores, None if result.accuracy else result.overlapping_scores, before)
    if remarks := list(_remarks(result, against)):
        say("\n".join(["", *remarks]))
