"""The `cv` and `train` commands."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from .flags import Corpora, Distil, Folding, Json, LearningFlags, NoProject, ReadingFlags, Scale
from .outputs import check_binary_output
from .progress import reporting
from .terminal import counted, say, warn

if TYPE_CHECKING:
    from ...engine.corpus.dataset import Dataset
    from ...engine.model.recipe import Recipe
    from ..evaluation.results import Result


def _warn_of_lone_labels(result: "Result") -> None:
    from .scores import listed

    folds = [{span.label for span in part.gold} for part in result.parts]
    if lone := [label for label in result.corpus.labels if sum(label in labels for labels in folds) == 1]:
        warn(f"only in one fold, so never learned where it is scored: {listed(lone)}")


def _warn_of_unused_raw(dataset: "Dataset", recipe: "Recipe") -> None:
    if dataset.raw is not None and not recipe.uses_raw:
        warn("the raw text teaches nothing without `prefer` or `always` rules that label it, or --distil")


def cv(
    corpus: Corpora = None,
    as_json: Json = False,
    no_project: NoProject = False,
    distil: Distil = False,
    *,
    learning: LearningFlags,
    folding: Folding,
    scale: Scale,
    reading: ReadingFlags,
) -> None:
    """Score by cross-validation."""
    from .request import Request, workers_for
    from .scores import say_scores
    from .tasks import cross_validate

    request, workers = Request.of(corpus, reading, learning, folding, no_project, distil), workers_for(scale)
    request.announce()
    with reporting("reading") as progress:
        validation = request.cv(progress)
        _warn_of_unused_raw(request.dataset, request.recipe)
        result = cross_validate(validation, request.recipe, workers, progress)
    _warn_of_lone_labels(result)
    say_scores(result, as_json, validation.splits.copy_labels)


def train(
    corpus: Corpora = None,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    no_project: NoProject = False,
    distil: Distil = False,
    learning: LearningFlags,
    reading: ReadingFlags,
) -> None:
    """Train on everything, and save the model."""
    from ...engine.tagger import Tagger
    from ...engine.training.learner import fit
    from .request import Request

    request = Request.of(corpus, reading, learning, None, no_project, distil)
    request.announce()
    check_binary_output(output, request.files, "model")
    with reporting("reading") as progress:
        dataset, recipe = request.training(progress), request.recipe
        if notes := dataset.copy_labels.notes():
            warn("; ".join(notes))
        _warn_of_unused_raw(dataset, recipe)
        tagger = Tagger.of(fit(dataset, recipe, progress, to_keep=True))
        extra = ", ".join(tagger.column_taggers)
        progress(f"training a tagger for {extra}" if extra else "saving", None)
        tagger.save(output)
    text = dataset.without_needless_copies.corpus
    sizes = [counted(len(text), "token")] * bool(len(text))
    if dataset.raw is not None and recipe.uses_raw:
        sizes.append(counted(len(dataset.raw), "raw token"))
    sizes += counted(len(tagger.labels), "label"), counted(len(request.rules.patterns), "pattern")
    if grown := len(tagger.recipe.rules.patterns) - len(recipe.rules.patterns):
        sizes.append(f"{grown:,} grown by a tree")
    sizes += [counted(request.corrections, "correction")] * bool(request.corrections)
    say(f"Saved {output}, trained on {', '.join(sizes)}.")
    if recipe.encoder:
        say(f"It needs the encoder {tagger.encoder} to tag." if tagger.encoder else "It needs no encoder to tag.")
