"""New word classes: words that each stand by several different names, nearly always of one label."""

from collections.abc import Iterator

import numpy as np

from ...engine.matching import hits
from ...engine.support.progress import Progress
from ...grammar.syntax.nodes import InClass, OneToken, RuleSet, WordClass
from .candidates import Candidate
from .frames import Frame, Frames
from .proposal import name_for
from .residuals import Residuals
from .tally import LEAST_SUPPORT, Tally

_LEAST_ENTRIES = 3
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


def class_candidates(frames: Frames, residuals: Residuals, progress: Progress) -> Iterator[Candidate]:
    is_word = np.array([*(word[:1].isalpha() for word in frames.words.values), False])
    gaps = list(_word_frames(frames))
    for done, frame in enumerate(gaps):
        progress("gathering cue words", done / len(gaps))
        draft, words = frame.draft.where(is_word[frame.codes]), frame.codes[is_word[frame.codes]]
        tally = Tally(
            residuals, np.column_stack([draft.starts, draft.ends]), words, np.full(len(is_word), LEAST_SUPPORT)
        )
        for label in np.unique(tally.labels[tally.labels >= 0]).tolist():
            entries = tally.entries(label)
            if len(entries) < _LEAST_ENTRIES:
                continue
            word_class = WordClass(name_for(residuals.labels[label]) + frame.role, entries)
            element = frame.using(draft, OneToken(InClass(word_class.name))).element
            marked = hits(residuals.corpus, element, RuleSet(word_classes={word_class.name: word_class}))
            yield Candidate(marked, tally.held_out_tokens(label), label, 2, element, word_class)
