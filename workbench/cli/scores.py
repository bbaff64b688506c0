"""Scores as tables and as JSON. Figures are in percent."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...engine.corpus.copy_labels import CopyLabels
from ...engine.corpus.scoring import Counts, Scores
from ...grammar.support.wording import counted
from ..evaluation.results import Result
from .terminal import say, say_json, say_table


def _record(counts: Counts) -> dict[str, Any]:
    return {"precision": counts.precision, "recall": counts.recall, "f1": counts.f1, **asdict(counts)}


def _with_labels(scores: Scores) -> dict[str, Any]:
    return _record(scores.overall) | {"labels": {label: _record(counts) for label, counts in scores.labels.items()}}


def _figures(counts: Counts) -> list[str]:
    return [f"{figure:.2f}" for figure in (counts.precision, counts.recall, counts.f1)]


def _say_labels(exact: Scores, overlapping: Scores | None, before: Scores | None) -> None:
    labels = sorted({*exact.labels, *(before.labels if before else ())})

    def counts_of(scores: Scores) -> list[Counts]:
        return [*(scores.labels.get(label, Counts()) for label in labels), scores.overall]

    titles, heading, rows = ["", "", "", "exact", "", ""], ["label", "gold", "found", "P", "R", "F1"], []
    for name, counts in zip([*labels, "all"], counts_of(exact), strict=True):
        rows.append([name, f"{counts.gold:,}", f"{counts.predicted:,}", *_figures(counts)])
    if overlapping:
        titles, heading = [*titles, "overlap", "", ""], [*heading, "P", "R", "F1"]
        rows = [row + _figures(counts) for row, counts in zip(rows, counts_of(overlapping), strict=True)]
    if before:
        titles, heading = [*titles, "", ""], [*heading, "against", "change"]
        for row, now, was in zip(rows, counts_of(exact), counts_of(before), strict=True):
            row += f"{was.f1:.2f}", f"{now.f1 - was.f1:+.2f}"
    say_table([titles, heading, *rows] if overlapping else [heading, *rows], "<" + ">" * (len(heading) - 1))


def _folds(result: Result) -> list[Scores]:
    return [part.scores for part in result.parts if part.fold is not None]


def scores_record(result: Result, copies: CopyLabels | None = None) -> dict[str, Any]:
    record = _with_labels(result.scores)
    if accuracy := result.accuracy:
        unknown = accuracy.unknown if accuracy.unknown_tokens else None
        record.update(accuracy=accuracy.overall, unknown_word_accuracy=unknown, unknown_words=accuracy.unknown_tokens)
    else:
        record["overlapping"] = _with_labels(result.overlapping_scores)
    if ids := result.id_scores:
        record["ids"] = {"mentions": _record(ids.mentions), "documents": _record(ids.documents)}
    if folds := _folds(result):
        record["folds"] = [_record(scores.overall) for scores in folds]
    if change := result.change:
        record["against"] = _with_labels(change.before)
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
    if remark := result.on_lacking_labels:
        yield remark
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
