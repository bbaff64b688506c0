"""New word classes: words that each stand by several different names, nearly always of one label."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Indexes
from ...engine.matching import hits
from ...engine.progress import Progress
from ...grammar.syntax import InClass, OneToken, RuleSet, WordClass
from .candidates import Candidate, distinct_counts, tokens_in
from .frames import Frame, Frames
from .proposal import name_for
from .residuals import PARTS, Residuals

_LEAST_PRECISION = 0.8
_LEAST_SUPPORT = 2
_LEAST_ENTRIES = 3
_MOST_ENTRIES = 40
_STEPPING_STONES = 4


def _word_frames(frames: Frames) -> Iterator[Frame]:
    """Words in and beside a run of capitals, and beyond its commonest neighbours, such as "of" or a comma."""
    yield from (frame for frame in frames.inner() if frame.role)
    for frame in frames.outer(frames.runs):
        if frame.role:
            yield frame
            counts = np.bincount(frame.codes + 1)[1:]
            for code in np.argsort(-counts, kind="stable")[:_STEPPING_STONES].tolist():
                yield from (further for further in frames.outer(frame.filled(code)) if further.role == frame.role)


class _Tally:
    """The matches of a frame that have a word in the gap."""

    def __init__(self, frame: Frame, frames: Frames, residuals: Residuals) -> None:
        is_word = np.array([*(word[:1].isalpha() for word in frames.words.values), False])[frame.codes]
        self.draft = draft = frame.draft.where(is_word)
        self.codes, words = np.unique(frame.codes[is_word], return_inverse=True)
        self.word_of = words.astype(np.int32)
        self.parts, self.documents = residuals.part_of[draft.starts], residuals.document_of[draft.starts]
        first, last = residuals.gold[draft.starts], residuals.gold[draft.ends - 1]
        self.labels = np.where(first == last, first, -1)
        self.names = frames.words.codes[draft.starts].astype(np.int64) * len(frames.words.values)
        self.names += frames.words.codes[draft.ends - 1]

    def entries(self, label: int, counted: NDArray[np.bool_]) -> Indexes:
        """The words that the `counted` matches speak for, the best supported first."""
        right, size = counted & (self.labels == label), len(self.codes)
        words = self.word_of[right]
        support = np.minimum(*(distinct_counts(words, values[right], size) for values in (self.names, self.documents)))
        precise = np.bincount(words, minlength=size) >= _LEAST_PRECISION * np.bincount(
            self.word_of[counted], minlength=size
        )
        chosen = np.flatnonzero(precise & (support >= _LEAST_SUPPORT))
        return chosen[np.argsort(-support[chosen], kind="stable")[:_MOST_ENTRIES]].astype(np.int32)

    def held_out_tokens(self, label: int) -> Indexes:
        marked = np.zeros(len(self.parts), bool)
        for part in range(PARTS):
            marked |= (self.parts == part) & np.isin(self.word_of, self.entries(label, self.parts != part))
        return tokens_in(np.column_stack([self.draft.starts[marked], self.draft.ends[marked]]))


def class_candidates(frames: Frames, residuals: Residuals, rules: RuleSet, progress: Progress) -> Iterator[Candidate]:
    taken = {*rules.word_classes, *rules.rules, *rules.statistics}
    gaps = list(_word_frames(frames))
    for done, frame in enumerate(gaps):
        progress("gathering cue words", done / len(gaps))
        tally = _Tally(frame, frames, residuals)
        for label in np.unique(tally.labels[tally.labels >= 0]).tolist():
            chosen = tally.entries(label, np.ones(len(tally.parts), bool))
            if len(chosen) < _LEAST_ENTRIES:
                continue
            name = name_for(residuals.labels[label], frame.role, taken)
            taken.add(name)
            word_class = WordClass(
                name, tuple(sorted(frames.words.values[code] for code in tally.codes[chosen].tolist()))
            )
            draft = frame.using(tally.draft, OneToken(InClass(name)))
            marked = hits(residuals.corpus, draft.element, replace(rules, word_classes={name: word_class}))
            yield Candidate(marked, tally.held_out_tokens(label), draft.size, draft.element, word_class, label)
