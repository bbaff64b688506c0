"""The ranking of a pool by one model: its guess for each sentence, and the sentences that it most needs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...engine.corpus import Span, concatenate
from ...engine.model.model import Model
from ...engine.support.progress import Progress
from .pool import Pool
from .selection import most_useful
from .sentences import CutSentences, cut_sentences

QUEUE_SENTENCES = 200
# A plain model reads this many of the pool's sentences after each retrain, and one more for each answer.
PLAIN_SENTENCES = 12_000
# An encoder is a thousand times slower, so it gets one more part after each retrain. Earlier parts are in its cache.
PART_SENTENCES = 200
_MOST_PARTS = 25


@dataclass(frozen=True)
class Ranking:
    """Sentences go by their places in the pool."""

    queue: Sequence[int] = ()
    guesses: Mapping[int, Sequence[Span]] = field(default_factory=dict)
    model: Model | None = None


class Ranker:
    """Keeps the pool's tokens, and the features on them, from one model to the next."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._tokenizer, self._parts = pool, pool.tokenizer, 0
        self._cuts: dict[range, CutSentences] = {}

    def _stretches(self, model: Model, answers: int) -> list[range]:
        size = len(self._pool)
        if model.recipe.encoder is None:
            return [range(min(size, PLAIN_SENTENCES + answers // 1_000 * 1_000))]
        self._parts = max(min(self._parts + 1, _MOST_PARTS), 2 + 2 * answers // PART_SENTENCES)
        starts = range(0, min(size, self._parts * PART_SENTENCES), PART_SENTENCES)
        return [range(start, min(size, start + PART_SENTENCES)) for start in starts]

    def _cut(self, stretch: range) -> CutSentences:
        if stretch not in self._cuts:
            sentences = self._pool.sentences[stretch.start : stretch.stop]
            self._cuts[stretch] = cut_sentences(sentences, self._tokenizer, passages=self._pool.passages)
        return self._cuts[stretch]

    def rank(self, model: Model, closed: Collection[int], unseen: Collection[int], progress: Progress) -> Ranking:
        """`closed` sentences may not be offered. Of those, the `unseen` were finished after the model was trained."""
        # Cutting anew is slow, and worth it only once the model has learned that names end inside words.
        tokenizer = model.tokenizer if model.tokenizer.breaks else self._pool.tokenizer
        if tokenizer is not self._tokenizer:
            self._tokenizer, self._cuts, self._parts = tokenizer, {}, 0
        stretches = self._stretches(model, len(closed))
        self._cuts = {stretch: cut for stretch, cut in self._cuts.items() if stretch in stretches}
        guesses: dict[int, Sequence[Span]] = {}
        corpora, probabilities, places = [], [], []
        for done, stretch in enumerate(stretches):
            progress("choosing sentences", done / len(stretches))
            if not len((cut := self._cut(stretch).fitted(model.recipe.rules)).corpus):
                continue
            prediction = model.predict_in_full(cut.corpus)
            guesses |= {stretch.start + n: spans for n, spans in cut.by_character(prediction.spans).items()}
            corpora.append(cut.corpus)
            probabilities.append(prediction.probabilities)
            places.append(cut.numbers + stretch.start)
        if not corpora:
            return Ranking()
        place_of = np.concatenate(places)
        is_open, settled = ~np.isin(place_of, list(closed)), np.flatnonzero(np.isin(place_of, list(unseen)))
        best = most_useful(concatenate(corpora), np.concatenate(probabilities), is_open, QUEUE_SENTENCES, settled)
        return Ranking(place_of[best].tolist(), guesses, model)
