"""The pieces of work that `--jobs` and `--scheduler` hand to other processes."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine.corpus import Indexes
from ...engine.corpus.dataset import Dataset
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Part, Result
from ..evaluation.splits import Splits
from ..serving.parallel import Workers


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
