"""`errors`, `suggest` and `trees`: what a corpus shows about the rules to write."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ..analysis.causes import group_errors
from ..analysis.filters import ErrorFilter
from ..evaluation.errors import KINDS, Order, sort_errors
from ..export.html_report import error_report
from .error_lines import error_record, say_errors
from .folds import folds_in_words, folds_to_draw_on, folds_to_show, mark_read
from .outputs import STANDARD, check_output, deliver
from .progress import reporting
from .request import Request
from .terminal import UsageError, note, say, say_json


def errors(
    request: Request,
    fold: Sequence[str],
    kind: str | None,
    label: str | None,
    search: str | None,
    sort: str | None,
    html: str | None,
    as_json: bool,
) -> None:
    sort = sort or ("position" if html or as_json else "cause")
    if html and as_json:
        raise UsageError("give --html or --json, not both")
    request.announce()
    folds = folds_to_show(request, fold)
    check_output(html, request.files, "html")
    # `--html` followed by two corpus files must not cost the first of them.
    is_page = html == STANDARD or (html or "").lower().removesuffix(".gz").endswith((".html", ".htm"))
    if html and not is_page and Path(html).is_file() and Path(html).stat().st_size:
        raise UsageError(f"--html takes the file to write, and {html} is not an HTML file")
    with reporting("reading") as progress:
        fair_cv = request.cv(progress, errors_suffice=True)
        cv = fair_cv.for_errors
        folds = folds if fold or cv is fair_cv else list(range(len(cv.folds)))
        if label is not None and label not in (labels := cv.corpus.labels):
            raise RulewrightError(f"the corpus has no label '{label}' (it has: {', '.join(labels)})")
        scored = cv.evaluate(request.recipe, folds, progress)
    result = scored.listed
    mark_read(request, fair_cv, folds if cv is fair_cv else [])
    wanted = ErrorFilter(next((k for k in KINDS if k.replace(" ", "-") == kind), None), label, search=search or "")
    order = cast(Order, "frequency" if sort == "cause" else sort)
    found = sort_errors(wanted.apply(result.errors_with_ids, result.corpus), result.corpus, order)
    groups = group_errors(result, found) if as_json or sort == "cause" else []
    if sort == "cause":
        found = [error for group in groups for error in group.errors]
    where = folds_in_words(folds, len(cv.folds))
    if html:
        name = ", ".join(Path(path).name for path in request.paths[:3])
        bias = "these sentences were chosen for their difficulty, so the scores are no fair ones" * (cv is not fair_cv)
        deliver(error_report(scored, found, name, " · ".join(filter(None, [where, str(wanted), bias]))), html)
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
    score = fair_cv.why_unscored or f"F1 {scored.scores.f1:.2f}{fair}{corrected}"
    note(f"{shown} in {where}; {score}.{legend}")
    if cv.is_scant and not fold and len(folds) < len(cv.folds):
        note("One fold of so little text has few errors: --fold all shows those of all, and leaves none unread.")


def suggest(request: Request, top: int, fold: Sequence[str], output: str) -> None:
    from ..suggestion import suggest_from, suggestions_to_text

    request.announce()
    check_output(output, request.files, "rules")
    with reporting("reading") as progress:
        cv = request.cv(progress)
        folds = folds_to_draw_on(request, cv, fold)
        found = suggest_from(cv, request.recipe, folds, top, progress)
    if cv.dataset.raw is not None and not request.recipe.encoder:
        note("No names were harvested from the raw text: that needs --encoder too.")
    where = folds_in_words(folds, len(cv.folds))
    if not found:
        deliver(f"// No suggestions: nothing recurs often enough among the errors of {where}.\n", output)
        return
    mark_read(request, cv, folds)
    heading = f"// {counted(len(found), 'suggestion')} from the errors of {where}. Judge them on other text.\n\n"
    deliver(heading + suggestions_to_text(found), output)


def trees(request: Request, leaves: int, attribute: str | None, fold: Sequence[str], output: str) -> None:
    from ...engine.training.tree_features import tree_rules

    check_output(output, request.files, "rules")
    with reporting("reading") as progress:
        text = request.labelled(progress)
        cv = request.cv(encodes=False) if fold or request.touches_project_corpus else None
        folds = folds_to_draw_on(request, cv, fold) if cv else []
        if cv and len(folds) < len(cv.folds):
            text = text.select(np.sort(np.concatenate([cv.folds[number] for number in folds])))
        progress("growing the tree", None)
        rules = tree_rules(text, leaves, attribute)
    if cv:
        mark_read(request, cv, folds)
        note(f"Grown on {folds_in_words(folds, len(cv.folds))}.")
    deliver(rules, output)
