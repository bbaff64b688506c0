"""The `cv` and `train` commands."""

from functools import partial

from ...engine.corpus import Indexes
from ...engine.corpus.dataset import Dataset
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress
from ...engine.tagger import Tagger
from ...engine.training.learner import fit
from ...grammar.support.wording import counted, listed
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Part, Result
from ..evaluation.splits import Splits
from ..serving.parallel import Workers
from .outputs import STANDARD, check_output
from .progress import reporting
from .request import Request
from .scores import say_scores
from .terminal import say, warn


def _warn_of_unused_raw(request: Request) -> None:
    if request.dataset.raw is not None and not request.recipe.uses_raw:
        warn("the raw text teaches nothing without `prefer` or `always` rules that label it, or --distil")


def _scored_fold(dataset: Dataset, folds: int, fold_of: Indexes, recipe: Recipe, fold: int) -> Part:
    return CrossValidation(Splits(dataset, folds, kept=fold_of)).evaluate(recipe, [fold]).parts[0]


def _cross_validated(cv: CrossValidation, recipe: Recipe, workers: Workers, progress: Progress) -> Result:
    if not workers.elsewhere:
        return cv.evaluate(recipe, None, progress)
    count, parts = len(cv.folds), []
    progress(f"training {count} folds", 0)
    for part in workers.map(partial(_scored_fold, cv.dataset, count, cv.splits.fold_of, recipe), range(count)):
        parts.append(part)
        progress(f"training {count} folds", len(parts) / count)
    return Result(cv.corpus, recipe, tuple(parts), cv.corrections)


def cv(request: Request, as_json: bool) -> None:
    workers = request.workers
    request.announce()
    with reporting("reading") as progress:
        validation = request.cv(progress)
        _warn_of_unused_raw(request)
        result = _cross_validated(validation, request.recipe, workers, progress)
    folds = [{span.label for span in part.gold} for part in result.parts]
    if lone := [label for label in result.corpus.labels if sum(label in labels for labels in folds) == 1]:
        warn(f"only in one fold, so never learned where it is scored: {listed(lone)}")
    say_scores(result, as_json, validation.splits.copy_labels)


def train(request: Request, output: str | None) -> None:
    request.announce()
    check_output(output := output or STANDARD, request.files, "model")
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
