"""Redaction in an open project: the leaks among the errors, and copies by a model of everything."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...engine.model.promise import DEFAULT_RECALL, promise_for
from ...engine.redaction.leaks import exposure_under
from ...engine.redaction.redaction import Redaction
from ...engine.redaction.replacing import Replacer
from ...engine.support.progress import Progress, silent
from ..evaluation.errors import error_at
from .results import TaggedFiles
from .round import Round


class FoldLeaks(NamedTuple):
    """The first tokens of the errors at which redaction under this threshold leaves some of a mention in sight."""

    threshold: float | None = None
    starts: frozenset[int] = frozenset()


def fold_leaks(latest: Round, threshold: float | None = None, progress: Progress = silent) -> FoldLeaks:
    """Without a `threshold`, one is chosen on the fold's training text, which takes further fits. Background."""
    cv, result = latest.cv.for_errors, latest.listed or latest.result

    def work(report: Progress) -> FoldLeaks:
        chosen, starts = threshold, set[int]()
        if chosen is None:
            fold = cv.fold((latest.scored or result).folds[0])
            model = cv.train(latest.recipe, report, fold, to_keep=True)
            chosen = promise_for(model.leak_counts, DEFAULT_RECALL).threshold
        for number in result.folds:
            fold, tagger, _ = cv.fitted(latest.recipe, number, report)
            leaks = fold.gold.take(exposure_under(tagger, fold.corpus.view(fold.sentences)).leaks(chosen))
            starts.update(error.start for start, end, _ in leaks if (error := error_at(result.errors, start, end)))
        return FoldLeaks(chosen, frozenset(starts))

    return latest.background(work, progress)


def write_copies(
    texts: Sequence[Path], replacer: Replacer, latest: Round, folder: Path, progress: Progress
) -> Redaction:
    """As `train` and `redact` would write them in the project's folder."""
    files = TaggedFiles(latest.train_all(progress), texts, latest.snapshot.project)
    redaction = Redaction(files.tagger, DEFAULT_RECALL, replacer, partial(files.tagged, progress))
    redaction.write([*map(str, texts)], folder, latest.options_for(texts))
    return redaction
