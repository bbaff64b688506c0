"""The `errors` command."""

import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ...grammar.support.errors import RulewrightError
from .flags import Corpora, Fold, Folding, Json, LearningFlags, NoProject, ReadingFlags
from .outputs import check_output, deliver
from .progress import reporting
from .terminal import UsageError, counted, note, say, say_in_context, say_json

if TYPE_CHECKING:
    from ...engine.corpus import Corpus, Span
    from ..evaluation.errors import Error
    from ..evaluation.results import Result
    from .request import Request

_LONGEST_HEADING = 22
_CONTEXT_TOKENS = 12


class Kind(StrEnum):
    MISSED = "missed"
    SPURIOUS = "spurious"
    LABEL = "wrong-label"
    BOUNDARY = "wrong-boundary"
    ID = "wrong-id"


def _miscut(span: "Span") -> dict[str, str]:
    from ...engine.corpus import Miscut

    return {"text": span.text} if isinstance(span, Miscut) else {}


def error_record(result: "Result", error: "Error") -> dict[str, Any]:
    corpus, part = result.corpus, result.part_at(error.start)
    first, last = corpus.sentence_bounds(error.start)

    def spans(some: Sequence["Span"]) -> list[dict[str, Any]]:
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


def _marked(corpus: "Corpus", error: "Error") -> str:
    """The error's tokens, with gold spans in square brackets and predicted ones in braces."""
    from ..analysis.context import LINE_BREAK, gaps_before

    words = corpus.tokens.strings(error.start, error.end)
    for (left, right), spans in (("{}", error.predicted), ("[]", error.gold)):
        for start, end, _ in spans:
            words[start - error.start] = left + words[start - error.start]
            words[end - 1 - error.start] += right
    marked = "".join(map(str.__add__, gaps_before(corpus, error.start, error.end), words)).replace("\n", LINE_BREAK)
    return " ".join([marked, *(f"as {{{text}}}" for span in error.predicted for text in _miscut(span).values())])


def say_errors(corpus: "Corpus", found: Sequence["Error"]) -> None:
    from ..analysis.context import line_around
    from ..evaluation.short_labels import label_names

    # A program that reads the lines needs the labels whole.
    names = label_names(corpus.labels, 80) if sys.stdout.isatty() else {}
    width = min(_LONGEST_HEADING, max((len(error.summary_with(names)) for error in found), default=0))
    for error in found:
        left, _, right = line_around(corpus, error.start, error.end, 20)
        say_in_context(error.summary_with(names), width, left, _marked(corpus, error), right)


def _check_report_path(html: str | None, request: "Request") -> None:
    check_output(html, request.files, "html")
    # `--html` followed by two corpus files must not cost the first of them.
    if (
        html
        and Path(html).is_file()
        and Path(html).stat().st_size
        and not html.lower().removesuffix(".gz").endswith((".html", ".htm"))
    ):
        raise UsageError(f"--html takes the file to write, and {html} is not an HTML file")


def errors(
    corpus: Corpora = None,
    fold: Fold = None,
    kind: Annotated[
        Kind | None, Option("--kind", metavar="KIND", help="missed, spurious, wrong-label, wrong-boundary or wrong-id.")
    ] = None,
    label: Annotated[str | None, Option("--label", metavar="LABEL", help="Only this gold or predicted label.")] = None,
    search: Annotated[str | None, Option("--search", metavar="TEXT", help="Only with this text nearby.")] = None,
    sort: Annotated[
        str | None,
        Option(
            "--sort",
            metavar="ORDER",
            help="cause (the default, but for --json and --html), position, confidence, text, left, right, kind, "
            "label or frequency.",
        ),
    ] = None,
    html: Annotated[
        str | None, Option("--html", metavar="FILE", help="Write a self-contained report; - prints it.")
    ] = None,
    as_json: Json = False,
    no_project: NoProject = False,
    *,
    learning: LearningFlags,
    folding: Folding,
    reading: ReadingFlags,
) -> None:
    """Show validation errors in context, by likely cause: of all folds or, in a project, of the open one."""
    from ..analysis.causes import group_errors
    from ..analysis.filters import ErrorFilter
    from ..evaluation.errors import KINDS, ORDERS, sort_errors
    from ..export.html_report import error_report
    from .folds import folds_in_words, folds_to_show, mark_read
    from .request import Request

    sort = sort or ("position" if html or as_json else "cause")
    if sort != "cause" and sort not in ORDERS:
        raise UsageError(f"--sort takes cause, {', '.join(ORDERS)}, not '{sort}'")
    if html and as_json:
        raise UsageError("give --html or --json, not both")
    request = Request.of(corpus, reading, learning, folding, no_project)
    request.announce()
    folds = folds_to_show(request, fold)
    _check_report_path(html, request)
    with reporting("reading") as progress:
        cv = request.cv(progress)
        if label is not None and label not in (labels := cv.corpus.labels):
            raise RulewrightError(f"the corpus has no label '{label}' (it has: {', '.join(labels)})")
        scored = cv.evaluate(request.recipe, folds, progress)
    result = scored.listed
    mark_read(request, cv, folds)
    wanted = ErrorFilter(next((k for k in KINDS if k.replace(" ", "-") == kind), None), label, search=search or "")
    order = "frequency" if sort == "cause" else sort
    found = sort_errors(wanted.apply(result.errors_with_ids, result.corpus), result.corpus, order)
    groups = group_errors(result, found) if as_json or sort == "cause" else []
    if sort == "cause":
        found = [error for group in groups for error in group.errors]
    where = folds_in_words(folds, len(cv.folds))
    if html:
        name = ", ".join(Path(path).name for path in request.paths[:3])
        deliver(error_report(scored, found, name, " · ".join(filter(None, [where, str(wanted)]))), html)
    elif as_json:
        causes = {error: group.key for group in groups for error in group.errors}
        for error in found:
            say_json(error_record(result, error) | {"cause": causes[error]})
    elif groups:
        for group in groups:
            say(f"{group.cause}: {counted(len(group.errors), 'error')}. {group.advice}")
            say_errors(result.corpus, group.errors)
            say("")
    else:
        say_errors(result.corpus, found)
    total = len(result.errors_with_ids)
    shown = f"{len(found):,} of " * (len(found) != total) + counted(total, "error")
    corrected = f", with {counted(result.corrections, 'correction')} in effect" * bool(result.corrections)
    legend = " Spans are [gold] and {predicted}." * bool(found and not html and not as_json)
    fair = f" on {len(scored.sentences):,} of the {len(result.sentences):,} sentences" * (result is not scored)
    note(f"{shown} in {where}; F1 {scored.scores.f1:.2f}{fair}{corrected}.{legend}")
    if cv.is_scant and not fold and len(folds) < len(cv.folds):
        note("One fold of so little text has few errors: --fold all shows those of all, and leaves none unread.")
