"""`errors`, `suggest`, `trees` and `contexts`: what a corpus shows about the rules to write."""

from pathlib import Path
from typing import Annotated, cast

from typer import Option

from ...grammar.support.errors import RulewrightError
from .flags import Fold, Json, OnCorpus, OnErrors, OnFolds, Output, choice
from .outputs import check_output, deliver
from .progress import reporting
from .terminal import UsageError, counted, note, say, say_json, say_table

_KINDS = ("missed", "spurious", "wrong-label", "wrong-boundary", "wrong-id")
_ORDERS = ("cause", "position", "confidence", "text", "left", "right", "kind", "label", "frequency")


def errors(
    request: OnErrors,
    fold: Fold = None,
    kind: Annotated[str | None, choice("--kind", "KIND", _KINDS)] = None,
    label: Annotated[str | None, Option("--label", metavar="LABEL", help="Only this gold or predicted label.")] = None,
    search: Annotated[str | None, Option("--search", metavar="TEXT", help="Only with this text nearby.")] = None,
    sort: Annotated[
        str | None, choice("--sort", "ORDER", _ORDERS, ". By default cause, or for --json and --html position")
    ] = None,
    html: Annotated[
        str | None, Option("--html", metavar="FILE", help="Write a self-contained report; - prints it.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show validation errors in context, by likely cause: of all folds or, in a project, of the open one."""
    from ..analysis.causes import group_errors
    from ..analysis.filters import ErrorFilter
    from ..evaluation.errors import KINDS, Order, sort_errors
    from ..export.html_report import error_report
    from .error_lines import error_record, say_errors
    from .folds import folds_in_words, folds_to_show, mark_read

    sort = sort or ("position" if html or as_json else "cause")
    if html and as_json:
        raise UsageError("give --html or --json, not both")
    request.announce()
    folds = folds_to_show(request, fold)
    check_output(html, request.files, "html")
    # `--html` followed by two corpus files must not cost the first of them.
    is_other = html and not html.lower().removesuffix(".gz").endswith((".html", ".htm")) and Path(html).is_file()
    if html and is_other and Path(html).stat().st_size:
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


def suggest(
    request: OnErrors,
    top: Annotated[int, Option("--top", metavar="N", min=1, help="At most this many.")] = 20,
    fold: Fold = None,
    output: Output = None,
) -> None:
    """Propose rules from the validation errors, as rule text.

    In a project it spares the open fold, and one unread fold, so that they can judge the result.
    With --raw and --encoder it also harvests word lists from the raw text. The rules need no encoder.
    """
    from ..suggestion import suggest_from, suggestions_to_text
    from .folds import folds_in_words, folds_to_draw_on, mark_read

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


def trees(
    request: OnFolds,
    leaves: Annotated[int, Option("--leaves", metavar="N", min=2, help="A pattern for each.")] = 500,
    attribute: Annotated[
        str | None,
        Option("--attribute", metavar="NAME", help="What it sees of the neighbours: by default pos, else shape."),
    ] = None,
    fold: Fold = None,
    output: Output = None,
) -> None:
    """Grow a decision tree, and write its leaves as rule text.

    In a project it spares the same folds as `suggest`.
    """
    import numpy as np

    from ...engine.training.tree_features import tree_rules
    from .folds import folds_in_words, folds_to_draw_on, mark_read

    check_output(output, request.files, "rules")
    with reporting("reading", compiles=False) as progress:
        text = request.labelled(progress)
        cv = request.cv() if fold or request.touches_project_corpus else None
        folds = folds_to_draw_on(request, cv, fold) if cv else []
        if cv and len(folds) < len(cv.folds):
            text = text.select(np.sort(np.concatenate([cv.folds[number] for number in folds])))
        progress("growing the tree", None)
        rules = tree_rules(text, leaves, attribute)
    if cv:
        mark_read(request, cv, folds)
        note(f"Grown on {folds_in_words(folds, len(cv.folds))}.")
    deliver(rules, output)


def contexts(
    request: OnCorpus,
    label: Annotated[
        list[str] | None,
        Option("--label", metavar="LABEL", help="May hold wildcards, as NN* does, and be repeated. By default each."),
    ] = None,
    top: Annotated[int, Option("--top", metavar="N", min=1, help="How many words for each side.")] = 10,
    as_json: Json = False,
) -> None:
    """List the words that tend to stand just before and just after a label."""
    from ...engine.statistics import context_words

    with reporting("reading", compiles=False):
        text = request.labelled()
    rows = [
        (name, side, found)
        for name in label or text.labels
        for side in ("before", "after")
        for found in context_words(text, name, side, top)
    ]
    if as_json:
        for name, side, found in rows:
            say_json({"label": name, "side": side, **found._asdict(), "share": 100 * found.share})
    elif rows:
        cells = [
            (found.word, f"{side} {name}", f"{found.beside:,}", f"{found.occurrences:,}", f"{found.share:.0%}")
            for name, side, found in rows
        ]
        say_table([("word", "stands", "times", "of", "share"), *cells], "<<>>>")
    else:
        say("No word stands beside these labels much more often than by chance.")
