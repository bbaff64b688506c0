"""The `cv` and `train` commands."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from .flags import Json, Scale, ToTrain, ToValidate
from .outputs import check_binary_output
from .progress import reporting
from .terminal import counted, listed, say, warn

if TYPE_CHECKING:
    from .request import Request


def _warn_of_unused_raw(request: "Request") -> None:
    if request.dataset.raw is not None and not request.recipe.uses_raw:
        warn("the raw text teaches nothing without `prefer` or `always` rules that label it, or --distil")


def cv(request: ToValidate, scale: Scale, as_json: Json = False) -> None:
    """Score by cross-validation."""
    from .scores import say_scores
    from .tasks import cross_validate

    workers = scale.workers()
    request.announce()
    with reporting("reading") as progress:
        validation = request.cv(progress)
        _warn_of_unused_raw(request)
        result = cross_validate(validation, request.recipe, workers, progress)
    folds = [{span.label for span in part.gold} for part in result.parts]
    if lone := [label for label in result.corpus.labels if sum(label in labels for labels in folds) == 1]:
        warn(f"only in one fold, so never learned where it is scored: {listed(lone)}")
    say_scores(result, as_json, validation.splits.copy_labels)


def train(
    request: ToTrain, output: Annotated[str, Option("--output", "-o", metavar="MODEL", help="The model file to write.")]
) -> None:
    """Train on everything, and save the model."""
    from ...engine.tagger import Tagger
    from ...engine.training.learner import fit

    request.announce()
    check_binary_output(output, request.files, "model")
    with reporting("reading") as progress:
        dataset, recipe = request.training(progress), request.recipe
        if notes := dataset.copy_labels.notes():
            warn("; ".join(notes))
        _warn_of_unused_raw(request)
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
