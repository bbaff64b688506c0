"""The `cv`, `train` and `eval` commands."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from .flags import Corpora, Folding, Json, Learning, Model, NoProject, Reading, Scale
from .outputs import check_binary_output
from .progress import reporting
from .terminal import UsageError, counted, say, warn

if TYPE_CHECKING:
    from ..evaluation.results import Result


def _listed(labels: list[str]) -> str:
    return ", ".join(labels[:8]) + ", …" * (len(labels) > 8)


def _warn_of_lone_labels(result: "Result") -> None:
    folds = [{span.label for span in part.gold} for part in result.parts]
    if lone := [label for label in result.corpus.labels if sum(label in labels for labels in folds) == 1]:
        warn(f"only in one fold, so never learned where it is scored: {_listed(lone)}")


def cv(
    corpus: Corpora = None,
    as_json: Json = False,
    no_project: NoProject = False,
    *,
    learning: Learning,
    folding: Folding,
    scale: Scale,
    reading: Reading,
) -> None:
    """Score by cross-validation."""
    from .request import Request, workers_for
    from .scores import say_scores
    from .tasks import cross_validate

    request, workers = Request.of(corpus, reading, learning, folding, no_project), workers_for(scale)
    request.announce()
    with reporting("reading") as progress:
        result = cross_validate(request.cv(progress), request.recipe, workers, progress)
    _warn_of_lone_labels(result)
    say_scores(result, as_json)


def train(
    corpus: Corpora = None,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    no_project: NoProject = False,
    learning: Learning,
    reading: Reading,
) -> None:
    """Train on everything, and save the model."""
    from ...engine.tagger import Tagger
    from ...engine.training.learner import Learner
    from .request import Request

    request = Request.of(corpus, reading, learning, None, no_project)
    request.announce()
    check_binary_output(output, request.files)
    with reporting("reading") as progress:
        text = request.labelled(progress)
        tagger = Tagger.of(Learner(text).fit(request.recipe, progress))
        extra = ", ".join(tagger.column_taggers)
        progress(f"training a tagger for {extra}" if extra else "saving", None)
        tagger.save(output)
    sizes = [counted(len(text), "token"), counted(len(tagger.labels), "label")]
    sizes.append(counted(len(request.rules.patterns), "pattern"))
    if grown := len(tagger.recipe.rules.patterns) - len(request.recipe.rules.patterns):
        sizes.append(f"{grown:,} grown by a tree")
    sizes += [counted(request.corrections, "correction")] * bool(request.corrections)
    say(f"Saved {output}, trained on {', '.join(sizes)}.")


def eval_(
    model: Model,
    corpus: Corpora = None,
    as_json: Json = False,
    no_project: NoProject = False,
    *,
    reading: Reading,
) -> None:
    """Score a model on a labelled corpus; in a project, on its test set."""
    from dataclasses import replace

    import numpy as np

    from ...engine.tagger import Tagger
    from ..evaluation.results import Part, Result, StoredPrediction
    from .request import Request, shown
    from .scores import say_scores

    request = Request.of(corpus, reading, no_project=no_project)
    paths = corpus or [shown(path) for path in request.config.test]
    if not paths:
        raise UsageError("name a corpus to score" + ", or give the project a test set" * bool(request.project))
    with reporting("loading the model") as progress:
        tagger = Tagger.load(model)
        # The model, not the project's rules as they are now, says how raw text is cut.
        request = replace(request, named=paths, rules_path=None, tokenizer=tagger.tokenizer)
        text = request.labelled(progress)
        progress("tagging", None)
        guess = StoredPrediction.of(tagger.predict(text))
    if unknown := [label for label in text.labels if label not in tagger.labels]:
        hint = "; is --label-column needed?" * (len(unknown) == len(text.labels))
        warn(f"the model was not trained on {_listed(unknown)}{hint}")
    known = tagger.words.knows(text) if text.token_labels else None
    part = Part(None, np.arange(text.sentence_count, dtype=np.int32), text.spans, guess, known)
    say_scores(Result(text, tagger.recipe, (part,), request.corrections), as_json)
