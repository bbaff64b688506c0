"""`suggest`, `trees` and `contexts`: rules, and words for rules, drawn from a corpus."""

from typing import Annotated

from typer import Option

from .flags import Fold, Json, OnCorpus, OnErrors, OnFolds, Output
from .outputs import check_output, deliver
from .progress import reporting
from .terminal import counted, note, say, say_json, say_table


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
        note("No lists were harvested from the raw text: that needs --encoder too.")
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
