"""The pieces of work that `--jobs` and `--scheduler` hand to other processes."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from ...engine.corpus import Corpus, Indexes, Spans
from ...engine.corpus.dataset import Dataset
from ...engine.model.recipe import Recipe
from ...engine.redaction.suspects import suspects
from ...engine.support.progress import Progress
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Part, Result
from ..evaluation.splits import Splits
from ..serving.parallel import Workers
from ..serving.portable_model import PortableModel


@dataclass(frozen=True, eq=False)
class _FoldTask:
    dataset: Dataset
    folds: int
    fold_of: Indexes
    recipe: Recipe

    def __call__(self, fold: int) -> Part:
        cv = CrossValidation(Splits(self.dataset, self.folds, kept=self.fold_of))
        return cv.evaluate(self.recipe, [fold]).parts[0]


def cross_validate(cv: CrossValidation, recipe: Recipe, workers: Workers, progress: Progress) -> Result:
    if not workers.elsewhere or not cv.can_score:
        return cv.evaluate(recipe, None, progress)
    count, parts = len(cv.folds), []
    progress(f"training {count} folds", 0)
    for part in workers.map(_FoldTask(cv.dataset, count, cv.splits.fold_of, recipe), range(count)):
        parts.append(part)
        progress(f"training {count} folds", len(parts) / count)
    return Result(cv.corpus, recipe, tuple(parts), cv.corrections)


def _predict(model: PortableModel, threshold: float | None, batch: Corpus) -> Spans:
    return model.tagger.predict(batch).spans if threshold is None else suspects(model.tagger, batch, threshold)


def tag_batches(
    model: PortableModel, batches: Iterable[Corpus], workers: Workers, threshold: float | None = None
) -> Generator[Corpus]:
    """Each batch with the model's mentions as its spans; with a `threshold`, with the suspects of redaction."""
    waiting: deque[Corpus] = deque()

    def handed_out() -> Iterator[Corpus]:
        for batch in batches:
            waiting.append(batch)
            yield batch

    with closing(workers.map(partial(_predict, model, threshold), handed_out())) as results:
        for spans in results:
            yield replace(waiting.popleft().with_labels(spans, None), token_labels=model.tagger.token_labels)
