"""Word lists harvested from raw text, as taggers with the encoder label it.

A teacher knows its training labels, so a list from one would look perfect there, and the learner would trust it too
much. So there is a teacher for each inner fold, and a word of the source text is listed by those that did not see it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Column, Corpus, Indexes
from ...engine.corpus.attributes import attribute_column
from ...engine.corpus.phrases import PhrasePlaces, phrase_places
from ...engine.corpus.withholding import may_be_listed
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress
from ...grammar.syntax.nodes import Attribute
from .growing import in_context
from .held_out import SourceText
from .proposal import OWN_CLASS, Proposal, name_for
from .ranking import Candidate
from .residuals import Labelled, Residuals, tokens_in

_LONGEST_NAME = 8
_MOST_ENTRIES = 10_000
# Ordinary words are listed only for spellings, such as lower case, of which this share are words of mentions.
_LEAST_SHARE_OF_NAMES = 0.05
# A listed word also says where a mention beside it ends.
_BESIDE = tuple(f"FeatureTemplate: {{ Check: {offset:+}, [{OWN_CLASS}] }}" for offset in (-1, 1))


class Harvest:
    """The recipe has the encoder. `agreed` is the raw text with the spans that most teachers found."""

    def __init__(self, source: SourceText, recipe: Recipe, raw: Corpus, residuals: Residuals, report: Progress) -> None:
        self._raw, self._residuals = raw, residuals
        # The raw text as each teacher labels it, and the tokens of the source text that this teacher did not see.
        self._teachers, self._unseen = list[Labelled](), list[Indexes]()
        for learner, _, tokens, progress in source.inner_folds("teacher", report):
            teacher = learner.fit(recipe, progress)
            if teacher.probe:
                # Tagging would encode the text too, but without showing progress.
                teacher.probe.scores(raw, progress)
            progress("labelling the raw text", None)
            spans = [span for span in teacher.predict(raw).spans if span.label in source.corpus.labels]
            self._teachers.append(Labelled(raw.with_spans(spans), residuals.labels))
            self._unseen.append(tokens)
        votes = Counter(span for teacher in self._teachers for span in teacher.corpus.spans)
        agreed = (span for span, count in votes.items() if 2 * count > len(self._teachers))
        self.agreed = Labelled(raw.with_spans(agreed), residuals.labels)
        tokens, listable = raw.tokens.strings(), may_be_listed(raw)
        names = (tuple(tokens[start:end]) for start, end, _ in votes if end - start <= _LONGEST_NAME)
        self._names = sorted(
            {name for name in names if any(map(str.isalnum, "".join(name))) and listable(" ".join(name))}
        )
        self._words = sorted((token,) for token in set(tokens) if any(map(str.isalpha, token)) and listable(token))

    def _votes(self, places: PhrasePlaces, count: int, whole: bool) -> NDArray[np.intp]:
        """(teachers, phrases, L). If a phrase must be a `whole` mention, a part of a longer one gives no vote."""
        votes, size = [], len(self._residuals.labels)
        for teacher in self._teachers:
            labels = teacher.labels_of(places.starts, places.ends)
            if whole:
                ends = np.zeros(len(self._raw), np.int32)
                ends[teacher.corpus.spans.starts] = teacher.corpus.spans.ends
                labels[(labels > 0) & (ends[places.starts] != places.ends)] = -1
            cells = places.phrases[labels >= 0].astype(np.intp) * size + labels[labels >= 0]
            votes.append(np.bincount(cells, minlength=count * size).reshape(count, size))
        return np.array(votes)

    def _clean_teachers(self, phrases: Sequence[tuple[str, ...]]) -> NDArray[np.bool_]:
        """(teachers, phrases): those whose held-out text has the phrase or, if none has, all."""
        places = phrase_places(self._residuals.corpus, phrases)
        held_out = (places.phrases[np.isin(places.starts, tokens)] for tokens in self._unseen)
        clean = np.array([np.bincount(own, minlength=len(phrases)) > 0 for own in held_out])
        return clean | ~clean.any(axis=0)

    def _is_confusable(self, places: PhrasePlaces, labels: Indexes) -> NDArray[np.bool_]:
        """For each word, whether words with such capitals are often those of mentions."""
        kinds = attribute_column(self._raw, Attribute("capitalization"))
        distinct, kind_of = Column.of(kinds.values), np.zeros(len(labels), np.intp)
        kind_of[places.phrases] = distinct.codes[kinds.codes[places.starts]]
        return (np.bincount(kind_of, labels > 0) >= _LEAST_SHARE_OF_NAMES * np.bincount(kind_of))[kind_of]

    def _contexts(self, places: PhrasePlaces, numbers: Indexes, label: int) -> tuple[str, ...]:
        """Each phrase's count, and an occurrence that the teachers agree on, if there is one."""
        fitting = self.agreed.labels_of(places.starts, places.ends) == label
        order = np.argsort(~fitting, kind="stable")
        shown = order[np.unique(places.phrases[order], return_index=True)[1]][numbers]
        counts, bounds = np.bincount(places.phrases)[numbers], np.column_stack([places.starts, places.ends])[shown]
        rows = np.column_stack([bounds, counts]).tolist()
        return tuple(in_context(self._raw, start, end, count) for start, end, count in rows)

    def _lists(self, phrases: Sequence[tuple[str, ...]], whole: bool) -> Iterator[Candidate]:
        residuals, places = self._residuals, phrase_places(self._raw, phrases)
        votes = self._votes(places, len(phrases), whole)
        chosen = _majority((votes * self._clean_teachers(phrases)[:, :, None]).sum(axis=0))
        confusable = np.zeros(len(phrases), bool) if whole else self._is_confusable(places, chosen)
        commonest = np.argsort(-np.bincount(places.phrases), kind="stable").astype(np.int32)

        def listed(labels: Indexes, label: int) -> Indexes:
            return commonest[((labels == label) & (confusable | (label > 0)))[commonest]][:_MOST_ENTRIES]

        def proposal(numbers: Indexes, label: int) -> Proposal:
            place = f"mentions of {residuals.labels[label]}" if label else "no mention"
            return Proposal(
                rule=name_for(residuals.labels[label]) + ("Names" if whole else "Words"),
                purpose=f"{'' if whole else 'words in '}{place} in the raw text, as the encoder has it",
                pattern=f"[{OWN_CLASS}]",
                entries=tuple(" ".join(phrases[number]) for number in numbers.tolist()),
                exact=True,
                templates=() if whole else _BESIDE,
            )

        opinions = list(map(_majority, votes))
        for label in np.unique(chosen[(chosen > 0) | ((chosen == 0) & confusable)]).tolist():
            # Each inner fold judges the list of the teacher that never saw it.
            judged = [
                np.intersect1d(tokens_in(residuals.hits(proposal(numbers, label))), tokens)
                for own, tokens in zip(opinions, self._unseen, strict=True)
                if len(numbers := listed(own, label))
            ]
            found = proposal(numbers := listed(chosen, label), label)
            found = replace(found, contexts=self._contexts(places, numbers, label) if label else ())
            yield Candidate(
                found, residuals.hits(found), np.sort(np.concatenate([numbers[:0], *judged])), label, "basic"
            )

    def candidates(self, progress: Progress) -> Iterator[Candidate]:
        for done, (phrases, whole) in enumerate([(self._names, True), (self._words, False)]):
            progress("harvesting lists", done / 2)
            yield from self._lists(phrases, whole) if phrases else ()


def _majority(votes: NDArray[np.intp]) -> Indexes:
    """For each row the label with at least half of the votes, else -1."""
    best = votes.max(axis=1)
    return np.where((best > 0) & (2 * best >= votes.sum(axis=1)), votes.argmax(axis=1), -1).astype(np.int32)
