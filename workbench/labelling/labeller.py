"""The `Labeller`: offers sentences with the model's guess, stores the answers, and learns from them."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ...engine.corpus import Corpus, Span
from ...engine.model.model import Model
from ...engine.support.progress import Progress, silent
from ...grammar.support.errors import RulewrightError
from ..evaluation.shortfall import RANDOM_SHARE
from .answers import Answer, Offer, checked_mentions
from .estimate import Estimate
from .pool import Pool
from .ranking import Ranker, Ranking
from .sentences import Sentence, cut_sentences, fitted_sentence
from .store import LabelStore, cut_answers


class Labeller:
    """Get one from `Workbench.labeller`.

    `learn`, `score` and `curve` are slow. They may run on other threads, and the other calls never wait for them.
    """

    def __init__(
        self,
        store: LabelStore,
        pool: Pool,
        train: Callable[[Progress], Model | None],
        estimate: Callable[[Progress, bool], list[Estimate]],
    ) -> None:
        """`train` and `estimate` work on the project's dataset, which has the store's answers as they are then."""
        self.store, self.pool, self._train, self._estimate = store, pool, train, estimate
        self._relabellings = store.relabellings
        self._ranker, self._ranking, self._learning = Ranker(pool), Ranking(), threading.Lock()
        self._learned: dict[str, Sequence[Span]] = {}
        self._undo: list[tuple[Sentence, Answer | None, bool]] = []

    @property
    def is_outdated(self) -> bool:
        """Whether the labels have other names than in its guesses. It then stores nothing."""
        return self._relabellings != self.store.relabellings

    @property
    def unlearned(self) -> int:
        """How many finished sentences the model has not been trained on as they now stand."""
        finished, learned = self._finished(), self._learned
        return sum(finished.get(key) != learned.get(key) for key in finished.keys() | learned.keys())

    def _finished(self) -> dict[str, Sequence[Span]]:
        return {key: answer.mentions for key, answer in self.store.answers.items() if answer.status == "finished"}

    def next(self) -> Offer | None:
        """The sentence to label now, which stays the same until it is answered or `learn` ends. None if all are."""
        answers, ranking, pool = self.store.answers, self._ranking, self.pool
        by_passage = defaultdict[str, list[Sentence]](list)
        for answer in answers.values():
            by_passage[answer.sentence.passage].append(answer.sentence)

        def is_taken(sentence: Sentence) -> bool:
            # Another tokenizer may have cut other sentences from the same text.
            return sentence.key in answers or any(map(sentence.overlaps, by_passage[sentence.passage]))

        def is_open(number: int) -> bool:
            return pool.keys[number] not in answers and not is_taken(pool.sentences[number])

        finished = self.store.finished
        chosen = next(filter(is_open, ranking.queue), None)
        random = chosen is None or sum(answer.random for answer in finished) < RANDOM_SHARE * (len(finished) + 1)
        if (number := next(filter(is_open, range(len(pool))), None) if random else chosen) is None:
            return None
        sentence = pool.sentences[number]
        joined = fitted_sentence(sentence, pool.tokenizer, ranking.model.recipe.rules) if ranking.model else sentence
        return self._offer(sentence if is_taken(joined) else joined, random)

    def _offer(self, sentence: Sentence, random: bool, answer: Answer | None = None) -> Offer:
        ranking, cut = self._ranking, cut_sentences([sentence], self.pool.tokenizer, passages=self.pool.passages)
        tokens = cut.token_bounds(0) if len(cut.corpus) else [(0, len(sentence.text))]
        if answer and answer.status == "finished":
            return Offer(sentence, tokens, answer.mentions, random, finished=True)
        if (number := self._place_of(sentence)) is not None or not ranking.model:
            return Offer(sentence, tokens, () if number is None else ranking.guesses.get(number, ()), random)
        # It was joined from several of the pool's.
        cut = cut.fitted(ranking.model.recipe.rules)
        return Offer(sentence, tokens, cut.by_character(ranking.model.predict(cut.corpus).spans).get(0, ()), random)

    def _place_of(self, sentence: Sentence) -> int | None:
        """Its place in the pool, if it is spaced the same there, so that offsets carry over."""
        number = self.pool.numbers.get(sentence.key)
        return number if number is not None and self.pool.sentences[number].text == sentence.text else None

    def _again(self, sentence: Sentence, random: bool, answer: Answer | None) -> Offer:
        """Context is not stored, so it comes from the pool if that still has the sentence."""
        if (number := self._place_of(sentence)) is not None:
            twin = self.pool.sentences[number]
            sentence = replace(sentence, before=twin.before, after=twin.after)
        return self._offer(sentence, random, answer)

    def back(self, steps: int = 1) -> Offer | None:
        """The sentence that was answered so many answers ago, to be answered anew. None before the first."""
        answers = list(self.store.answers.values())
        if not 1 <= steps <= len(answers):
            return None
        return self._again(answers[-steps].sentence, answers[-steps].random, answers[-steps])

    def accept(self, offer: Offer, mentions: Iterable[tuple[int, int, str]] | None = None) -> None:
        """Say that these, by default the offer's own, are all its mentions. They are on disk when this returns."""
        spans = checked_mentions(offer.text, offer.mentions if mentions is None else mentions)
        self._answer(Answer(offer.sentence, "finished", spans, offer.random))

    def skip(self, offer: Offer) -> None:
        """Leave the sentence's labels unknown, and do not offer it again."""
        self._answer(Answer(offer.sentence, "skipped", (), offer.random))

    def _answer(self, answer: Answer) -> None:
        self.store.require_names_of(self._relabellings)
        answers = self.store.answers
        earlier = answers.get(answer.sentence.key)
        if earlier:
            answer = replace(answer, random=earlier.random)
        elif answer.random:
            self._count_as_random(answers, until=answer.sentence.key)
        if answer != earlier:
            self.store.put(answer)
            self._undo.append((answer.sentence, earlier, answer.random))

    def _count_as_random(self, answers: dict[str, Answer], until: str) -> None:
        """Chosen sentences that the random draw passed over belong to it. Without them it would hold the easy ones."""
        for key in self.pool.keys[: self.pool.numbers.get(until, 0)]:
            if key in answers and not answers[key].random:
                self.store.put(replace(answers[key], random=True))

    def undo(self) -> Offer:
        """Take back the latest answer given through this object. Returns its sentence, as it was before."""
        if not self._undo:
            raise RulewrightError("there is no answer to undo")
        self.store.require_names_of(self._relabellings)
        sentence, earlier, random = self._undo[-1]
        self.store.put(earlier or Answer(sentence, "withdrawn"))
        self._undo.pop()
        return self._again(sentence, random, earlier)

    def labelled(self) -> Corpus:
        """The finished sentences. No guess is among them unless the user accepted it."""
        return cut_answers(self.store.finished, self.pool.tokenizer, self.pool.passages).corpus

    def learn(self, progress: Progress = silent) -> None:
        """Train on the answers so far, then renew the guesses and the order of the sentences."""
        with self._learning:
            self.store.refresh()
            learned = self._finished()
            model = self._train(progress)
            numbers = self.pool.numbers
            closed = [numbers[key] for key in self.store.answers if key in numbers]
            unseen = [numbers[key] for key in self._finished() if key in numbers and key not in learned]
            self._ranking = Ranking() if model is None else self._ranker.rank(model, closed, unseen, progress)
            self._learned = learned

    def score(self, progress: Progress = silent) -> Estimate | None:
        """The pooled F1 of the project's folds. None while the random sentences are too few."""
        return next(iter(self._estimate(progress, False)), None)

    def curve(self, progress: Progress = silent) -> list[Estimate]:
        """The same score after an eighth, a quarter, a half and all of the labelling so far."""
        return self._estimate(progress, True)
