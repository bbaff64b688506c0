"""New word classes: words that each stand by several different names, nearly always of one label."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...engine.matching import hits, marks
from ...engine.support.progress import Progress
from ...grammar.loader.loading import parse_pattern
from ...grammar.syntax.nodes import InClass, OneToken, RuleSet, WordClass
from .candidates import Candidate
from .frames import Frame, Frames, Hypothesis
from .proposal import name_for
from .residuals import Labelled, Residuals
from .tally import LEAST_SUPPORT, WordSupport

# In any language, shorter words are mostly function words.
CONTENT_LENGTH = 4
_CONTENT, _SKIPPED = f"[cl=Lower & Length>={CONTENT_LENGTH}]", f"[cl!=Lower | Length<{CONTENT_LENGTH}]"
_LEAST_ENTRIES = 3
_STEPPING_STONES = 4
# A distant cue is one of the last so many content words before a name.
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


def frame_tally(frame: Frame, frames: Frames, source: Labelled) -> tuple[Hypothesis, WordSupport]:
    """The frame's matches whose gap holds a word of letters, and the tally of those words."""
    hypothesis, words = frame.hypothesis.where(frames.is_word[frame.codes]), frame.codes[frames.is_word[frame.codes]]
    needed = np.full(len(frames.is_word), LEAST_SUPPORT)
    return hypothesis, WordSupport(source, np.column_stack([hypothesis.starts, hypothesis.ends]), words, needed)


def class_candidate(
    residuals: Residuals,
    tally: WordSupport,
    label: int,
    role: str,
    pattern: str,
    purpose: str,
    least: int = _LEAST_ENTRIES,
) -> Iterator[Candidate]:
    """The tally's class for the label, if it has enough entries. In `pattern`, `wc=§` tests it."""
    if len(entries := tally.entries(label)) >= least:
        word_class, corpus = WordClass(name_for(residuals.labels[label]) + role, entries), residuals.corpus
        rules = RuleSet(word_classes={word_class.name: word_class})
        element = parse_pattern(pattern.replace("wc=§", f"wc={word_class.name}"), rules, corpus.columns).element
        marked = hits(corpus, element, rules)
        judged = tally.judged_tokens(label, residuals, marked)
        yield Candidate(marked, judged, label, 1, element, word_class, word_class.name, purpose)


def _names_label(word: str, label: str) -> bool:
    """Whether the word, less an ending, is in the label's name: "albums" in album, "parties" in PoliticalParty."""
    return len(word) >= CONTENT_LENGTH and word[: max(CONTENT_LENGTH, len(word) - 3)] in label.casefold()


def distant_pattern(cue: str, reach: int = 1) -> str:
    """For the names that follow the `cue`, with fewer than `reach` content words between."""
    more = f" ({_CONTENT} {_SKIPPED}*){{,{reach - 1}}}" * (reach > 1)
    return f"{cue} {_SKIPPED}*{more} < [cl=Capital]+ >"


def _distant_cues(frames: Frames, source: Labelled, residuals: Residuals) -> Iterator[Candidate]:
    """Words that govern a name or a whole list from beyond the features' window: "bands such as A, B and C"."""
    corpus, words, runs = source.corpus, frames.words, frames.runs
    contents = marks(corpus, parse_pattern(_CONTENT, RuleSet()), RuleSet())
    for reach in _REACHES:
        places = np.searchsorted(contents, runs.starts)[:, None] - 1 - np.arange(reach)
        run_of, cues = np.nonzero(places >= 0)[0], contents[places[places >= 0]]
        near = corpus.sentence_of[cues] == corpus.sentence_of[runs.starts[run_of]]
        bounds, cues = np.column_stack([runs.starts, runs.ends])[run_of[near]], words.codes[cues[near]]
        for label, name in enumerate(residuals.labels[1:], 1):
            # The label's own name was chosen by no label, so it needs less to speak for it.
            named = np.array([_names_label(word, name) for word in words.values], bool)
            needed, share = np.where(named, 1, _DISTANT_SUPPORT), np.where(named, _NAMED_PRECISION, _DISTANT_PRECISION)
            tally = WordSupport(source, bounds, cues, needed, precision=share)
            purpose = f"the names that follow a word which announces {name}, through a whole list"
            pattern = distant_pattern("[wc=§ & cl=Lower]", reach)
            yield from class_candidate(residuals, tally, label, "Cue", pattern, purpose, least=1)
            if reach == max(_REACHES) and source is residuals:
                tally = WordSupport(source, bounds, cues, np.where(named, 1, len(corpus)), precision=share)
                purpose = f"the names that follow the word for {name}, through a whole list"
                found = class_candidate(residuals, tally, label, "Term", pattern, purpose, least=1)
                yield from (replace(each, basic=True) for each in found)


def class_candidates(frames: Frames, source: Labelled, residuals: Residuals, progress: Progress) -> Iterator[Candidate]:
    """Grown from the labels of `source`, whose frames these are: the residuals' own, or a teacher's for raw text."""
    gaps = list(_word_frames(frames))
    for done, frame in enumerate(gaps):
        progress("gathering cue words", done / len(gaps))
        hypothesis, tally = frame_tally(frame, frames, source)
        for label in np.unique(tally.labels[tally.labels > 0]).tolist():
            entries = tally.entries(label)
            if len(entries) < _LEAST_ENTRIES:
                continue
            word_class = WordClass(name_for(residuals.labels[label]) + frame.role, entries)
            element = frame.using(hypothesis, OneToken(InClass(word_class.name))).element
            marked = hits(residuals.corpus, element, RuleSet(word_classes={word_class.name: word_class}))
            yield Candidate(marked, tally.judged_tokens(label, residuals, marked), label, 2, element, word_class)
    yield from _distant_cues(frames, source, residuals)
