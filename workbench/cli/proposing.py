"""`suggest`, `trees` and `contexts`: rules, and words for rules, drawn from a corpus."""

from typing import Annotated

from typer import Option

from .flags import Corpora, Fold, Folding, Json, LearningFlags, NoProject, Output, ReadingFlags
from .outputs import check_output, deliver
from .progress import reporting
from .terminal import counted, note, say, say_json, say_table


def suggest(
    corpus: Corpora = None,
    top: Annotated[int, Option("--top", metavar="N", min=1, help="At most this many.")] = 20,
    fold: Fold = None,
    output: Output = None,
    no_project: NoProject = False,
    *,
    learning: LearningFlags,
    folding: Folding,
    reading: ReadingFlags,
) -> None:
    """Propose rules from the validation errors, as rule text.

    In a project it spares the open fold, and one unread fold, so that they can judge the result.
    With --raw and --encoder it also harvests word lists from the raw text. The rules need no encoder.
    """
    from ..suggestion import suggest_from, suggestions_to_text
    from .folds import folds_in_words, folds_to_draw_on, mark_read
    from .request import Request

    request = Request.of(corpus, reading, learning, folding, no_project)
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
    corpus: Corpora = None,
    leaves: Annotated[int, Option("--leaves", metavar="N", min=2, help="A pattern for each.")] = 500,
    attribute: Annotated[
        str | None,
        Option("--attribute", metavar="NAME", help="What it sees of the neighbours: by default pos, else shape."),
    ] = None,
    fold: Fold = None,
    output: Output = None,
    no_project: NoProject = False,
    *,
    folding: Folding,
    reading: ReadingFlags,
) -> None:
    """Grow a decision tree, and write its leaves as rule text.

    In a project it spares the same folds as `suggest`.
    """
    import numpy as np

    from ...engine.training.tree_features import tree_rules
    from .folds import folds_in_words, folds_to_draw_on, mark_read
    from .request import Request

    request = Request.of(corpus, reading, None, folding, no_project)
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
    corpus: Corpora = None,
    label: Annotated[
        list[str] | None,
        Option(
            "--label",
            metavar="LABEL",
            help="May hold wildcards, as NN* does, and be repeated. By default each.",
        ),
    ] = None,
    top: Annotated[int, Option("--top", metavar="N", min=1, help="How many words for each side.")] = 10,
    as_json: Json = False,
    no_project: NoProject = False,
    *,
    reading: ReadingFlags,
) -> None:
    """List the words that tend to stand just before and just after a label."""
    from ...engine.statistics import context_words
    from .request import Request

    with reporting("reading", compiles=False):
        text = Request.of(corpus, reading, no_project=no_project).labelled()
    rows = [
        {"label": name, "side": side, **found._asdict(), "share": 100 * found.share}
        for name in label or text.labels
        for side in ("before", "after")
        for found in context_words(text, name, side, top)
    ]
    if as_json:
        for row in rows:
            say_json(row)
    elif rows:
        cells = [
            (
                row["word"],
                f"{row['side']} {row['label']}",
                f"{row['beside']:,}",
                f"{row['occurrences']:,}",
                f"{row['share']:.0f}%",
            )
            for row in rows
        ]
        say_table([("word", "stands", "times", "of", "share"), *cells], "<<>>>")
    else:
        say("No word stands beside these labels much more often than by chance.")
