"""New word classes: words that each stand by several different names, nearly always of one label."""

from collections.abc import Iterator

import numpy as np

from ...engine.matching import hits, truth
from ...engine.support.progress import Progress
from ...grammar.loader.loading import parse_pattern
from ...grammar.syntax.nodes import InClass, OneToken, RuleSet, WordClass
from .candidates import Candidate
from .frames import Frame, Frames
from .proposal import name_for
from .residuals import Residuals
from .tally import LEAST_SUPPORT, Tally

_LEAST_ENTRIES = 3
_STEPPING_STONES = 4
# In any language, the short words are mostly function words.
_CONTENT_LENGTH = 4
_CONTENT, _SKIPPED = f"[cl=Lower & Length>={_CONTENT_LENGTH}]", f"[cl!=Lower | Length<{_CONTENT_LENGTH}]"
# A distant cue is one of the last so many longer lower-case words.
_REACHES = (1, 3)
_DISTANT_SUPPORT, _DISTANT_PRECISION, _NAMED_PRECISION = 3, 0.6, 0.3


def _word_frames(frames: Frames) -> Iterator[Frame]:
    """Words in and beside a run of capitals, and beyond its commonest neighbours, such as "of" or a comma."""
    yield from (frame for frame in frames.inner() if frame.role)
    for frame in frames.outer(frames.runs):
        if frame.role:
            yield frame
            counts = np.bincount(frame.codes + 1)[1:]
            for code in np.argsort(-counts, kind="stable")[:_STEPPING_STONES].tolist():
                yield from (further for further in frames.outer(frame.filled(code)) if further.role == frame.role)


def class_candidate(
    residuals: Residuals, tally: Tally, label: int, role: str, pattern: str, purpose: str, least: int = _LEAST_ENTRIES
) -> Iterator[Candidate]:
    """The tally's class for the label, if it has enough entries. In `pattern`, § stands for its name."""
    if len(entries := tally.entries(label)) >= least:
        word_class = WordClass(name_for(residuals.labels[label]) + role, entries)
        rules = RuleSet(word_classes={word_class.name: word_class})
        element = parse_pattern(pattern.replace("wc=§", f"wc={word_class.name}"), rules, residuals.corpus.columns).element
        marked = hits(residuals.corpus, element, rules)
        yield Candidate(marked, tally.held_out_tokens(label), label, 1, element, word_class, role, purpose, True)


def _names_label(word: str, label: str) -> bool:
    """Whether the word, less an ending, is part of the label's name: "albums" of album, "parties" of PoliticalParty."""
    return len(word) >= _CONTENT_LENGTH and word[: max(_CONTENT_LENGTH, len(word) - 3)] in label.casefold()


def _distant_cues(frames: Frames, residuals: Residuals) -> Iterator[Candidate]:
    """Words that govern a name or a whole list from beyond the features' window: "bands such as A, B and C"."""
    corpus, words, runs = residuals.corpus, frames.words, frames.runs
    is_content = truth(corpus, parse_pattern(_CONTENT, RuleSet()).element.test, RuleSet())
    contents, before = np.flatnonzero(is_content), np.cumsum(is_content)[runs.starts]
    for reach in _REACHES:
        places = before[:, None] - 1 - np.arange(reach)
        run_of, nth = np.nonzero(places >= 0)
        cues = contents[places[run_of, nth]]
        near = corpus.sentence_of[cues] == corpus.sentence_of[runs.starts[run_of]]
        bounds, cues = np.column_stack([runs.starts, runs.ends])[run_of[near]], words.codes[cues[near]]
        more = f" ({_CONTENT} {_SKIPPED}*){{,{reach - 1}}}" * (reach > 1)
        pattern = f"[wc=§ & cl=Lower] {_SKIPPED}*{more} < [cl=Capital]+ >"
        for label, name in enumerate(residuals.labels[1:], 1):
            # The label's own name was chosen by no label, so one name is enough to speak for it.
            needed = np.array([1 if _names_label(word, name) else _DISTANT_SUPPORT for word in words.values])
            tally = Tally(residuals, bounds, cues, needed, precision=np.where(needed == 1, _NAMED_PRECISION, _DISTANT_PRECISION))
            purpose = f"the names that follow a word which announces {name}, through a whole list"
            yield from class_candidate(residuals, tally, label, "Cue", pattern, purpose, 1)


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
            yield Candidate(marked, tally.held_out_tokens(label), label, 2, element, word_class, drawn=True)
    yield from _distant_cues(frames, residuals)
