"""The score while labelling, which is that of the project's folds, and its learning curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.corpus import Indexes, Spans
from ...engine.corpus.scoring import Counts
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress, share_of
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.shortfall import FEWEST_SENTENCES
from ..evaluation.significance import Difference, compare_spans

# With fewer, two models may agree on all of them by chance, and the curve would only seem flat.
_MENTIONS_TO_STOP = 50
_CURVE_SHARES = (8, 4, 2)


@dataclass(frozen=True)
class Estimate:
    """F1 and its 95% interval on `scored` sentences, after the first `sentences` were labelled.

    On a curve, `gain` is the change from the point before, which had half as many. `is_sample` says that
    only sentences drawn at random were scored, and none of a corpus.
    """

    sentences: int
    scored: int
    counts: Counts
    low: float
    high: float
    gain: Difference | None = None
    is_sample: bool = True

    @property
    def f1(self) -> float:
        return self.counts.f1

    def __str__(self) -> str:
        sentences = f"{self.scored:,} {'random ' * self.is_sample}sentences"
        return f"F1 {self.f1:.0f} ({self.low:.0f} to {self.high:.0f}) on {sentences}"


def estimates(cv: CrossValidation, recipe: Recipe, order: Indexes, progress: Progress, curve: bool) -> list[Estimate]:
    """The score of all the answers; with `curve`, first those of an eighth, a quarter and a half of them.

    The answers are the corpus's last sentences, and `order` says when each was given, from 0.
    """
    sizes = [len(order) // share for share in _CURVE_SHARES if curve and len(order) // share >= FEWEST_SENTENCES]
    ranks = np.concatenate([np.full(cv.corpus.sentence_count - len(order), -1), np.argsort(np.argsort(order))])
    points, earlier = [], None
    for step, size in enumerate([*sizes, len(order)]):
        own = cv if size == len(order) else cv.without(ranks >= size)
        result = own.evaluate(recipe, None, share_of(progress, "scoring", step, len(sizes) + 1))
        # The interval of the score is that of its gain over a tagger that finds nothing.
        interval = compare_spans(cv.corpus, result.sentences, result.gold, Spans.of(), result.predicted)
        gain = earlier and result.difference_from(earlier)
        scored, counts = len(result.sentences), result.scores.overall
        points.append(Estimate(size, scored, counts, interval.low, interval.high, gain, cv.dataset.is_sample))
        earlier = result
    return points


def advice(points: Sequence[Estimate]) -> str:
    """What a learning curve says about going on."""
    if not points or (gain := points[-1].gain) is None:
        return "There are too few labels for a curve: go on."
    found = f"The last doubling of the labels gave {gain.f1:+.1f} F1 ({gain.low:+.1f} to {gain.high:+.1f})"
    if gain.low > 0 and gain.f1 >= 2:
        return f"{found}. Labelling still pays; the next doubling will give somewhat less."
    if gain.high < 3 and points[-1].counts.gold >= _MENTIONS_TO_STOP:
        return f"{found}. The curve is flat: stop, or write rules."
    return f"{found}. The random sentences are too few to tell whether more labels pay."
