"""The honest score and the learning curve: cross-validation that trains on all answers and scores the random ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus
from ...engine.corpus.scoring import Counts
from ...engine.model.model import Model
from ...engine.support.progress import Progress
from ...engine.text import Tokenizer
from ..evaluation.significance import Difference, bootstrap
from .answers import Answer
from .sentences import cut_sentences
from .store import labelled_corpus

# Fits a model to these labelled sentences and whatever else there is to learn from. None if that is nothing.
Train = Callable[[Corpus, Progress], Model | None]

FOLDS = 5
FEWEST_SENTENCES, FEWEST_MENTIONS = 10, 10
# With fewer, two models may agree on all of them by chance, and the curve would only seem flat.
_MENTIONS_TO_STOP = 50
_CURVE_SHARES = (8, 4, 2, 1)


@dataclass(frozen=True)
class Estimate:
    """F1 and its 95% interval on `scored` random sentences, after the first `sentences` were labelled.

    On a curve, `gain` is the change from the point before, which had half as many.
    """

    sentences: int
    scored: int
    counts: Counts
    low: float
    high: float
    gain: Difference | None = None

    @property
    def f1(self) -> float:
        return self.counts.f1

    def __str__(self) -> str:
        return f"F1 {self.f1:.0f} ({self.low:.0f} to {self.high:.0f}) on {self.scored:,} random sentences"


def can_estimate(answers: Sequence[Answer]) -> bool:
    drawn = [answer for answer in answers if answer.random]
    return len(drawn) >= FEWEST_SENTENCES and sum(len(answer.mentions) for answer in drawn) >= FEWEST_MENTIONS


def folds_of(answers: Sequence[Answer]) -> list[int]:
    """Each answer's fold. A passage stays whole if the random answers come from enough of them; -1 is in no fold."""
    units: list[object] = [answer.sentence.passage for answer in answers]
    if len({unit for unit, answer in zip(units, answers, strict=True) if answer.random}) < FOLDS:
        units = list(range(len(answers)))
    drawn = dict.fromkeys(unit for unit, answer in zip(units, answers, strict=True) if answer.random)
    dealt = {unit: number % FOLDS for number, unit in enumerate(drawn)}
    return [dealt.get(unit, -1) for unit in units]


def _held_out_counts(
    answers: Sequence[Answer], size: int, tokenizer: Tokenizer, train: Train, progress: Callable[[], Progress]
) -> NDArray[np.float64]:
    """Correct, predicted and gold mentions of each random answer, from models of the first `size` answers."""
    folds, rows = folds_of(answers), []
    for fold in range(FOLDS):
        training = [answer for answer, own in zip(answers[:size], folds, strict=False) if own != fold]
        scored = [answer for answer, own in zip(answers, folds, strict=True) if own == fold and answer.random]
        model = train(labelled_corpus(training, tokenizer).corpus, progress())
        guesses = {}
        if model is not None:
            # Cut without the mentions, which would tell the model where they end.
            cut = cut_sentences([answer.sentence for answer in scored], model.tokenizer)
            guesses = cut.by_character(model.predict(cut.corpus).spans) if len(cut.corpus) else {}
        for number, answer in enumerate(scored):
            guess = set(guesses.get(number, ()))
            rows.append((len(guess.intersection(answer.mentions)), len(guess), len(answer.mentions)))
    return np.array(rows, np.float64)


def estimates(
    answers: Sequence[Answer], tokenizer: Tokenizer, train: Train, progress: Progress, curve: bool = False
) -> list[Estimate]:
    """The score of all the answers; with `curve`, first those of an eighth, a quarter and a half of them."""
    if not can_estimate(answers):
        return []
    shares = _CURVE_SHARES if curve else (1,)
    sizes = [len(answers) // share for share in shares if len(answers) // share >= FEWEST_SENTENCES]
    fits = iter(range(FOLDS * len(sizes)))

    def next_fit() -> Progress:
        done = next(fits) / (FOLDS * len(sizes))
        progress("scoring the random sentences", done)
        return lambda stage, share: progress("scoring the random sentences", done)

    points, earlier = [], None
    for size in sizes:
        counts = _held_out_counts(answers, size, tokenizer, train, next_fit)
        own = np.column_stack([counts[:, 0], counts[:, 1] + counts[:, 2]])
        # A gain over a tagger that finds nothing is the score itself.
        interval = bootstrap(np.hstack([np.zeros_like(own), own]), "sentences")
        gain = None if earlier is None else bootstrap(np.hstack([earlier, own]), "sentences")
        total = Counts(*map(int, counts.sum(axis=0)))
        points.append(Estimate(size, len(counts), total, interval.low, interval.high, gain))
        earlier = own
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
