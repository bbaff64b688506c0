"""Patterns with a gap, and the class that fills it: words, or parts of words, that each go with several names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import regex

from ...engine.corpus import Column, Flags, Indexes
from ...engine.corpus.withholding import may_be_listed
from ...engine.support.progress import Progress
from .proposal import OWN_CLASS, Proposal, name_for
from .ranking import Candidate
from .residuals import NAME, PARTS, Labelled, Residuals, tokens_in

# In any language, shorter words are mostly function words.
CONTENT_LENGTH = 4
CONTENT, _SKIPPED = f"[cl=Lower & Length>={CONTENT_LENGTH}]", f"[cl!=Lower | Length<{CONTENT_LENGTH}]"
_LEAST_ENTRIES, _LEAST_FRAGMENTS = 3, 2
# From a person's labels, and from a teacher's.
_MOST_ENTRIES, _MOST_TAUGHT = 60, 400
_LEAST_HELD_OUT_SHARE = 0.6
# A distant cue is one of the last so many content words before a name.
_REACHES = (1, 3)
# For each kind of fragment, its lengths and the regex for words that have one of some.
_FRAGMENTS = {"Suffix": ((2, 3, 4, 5), "..+{}"), "Prefix": ((3, 4, 5), "{}..+"), "Root": ((4, 5), ".*{}.*")}
_LETTERS_LEFT = 2
_LETTERS = regex.compile(r"[\p{L}\p{M}]+")
# In these scripts one character says as much as a suffix does in others.
_SYLLABLES = regex.compile(r"[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}ー]+")


@dataclass(frozen=True, eq=False)
class Gap:
    """The `pattern` marks run i of `hits` (h, 2) in the source if its class has `fillers[i]`.

    A filler joins the class of a label if its runs have that label with this `precision`, and in `support` different
    names and documents. A name never supports it twice, so no class lists the corpus's names. `role` ends the rule's
    name, and `purpose` has a place for the label. Where the fillers are parts of words, there is no pattern.
    """

    source: Labelled
    role: str
    purpose: str
    pattern: str
    hits: Indexes
    fillers: Column
    support: int | Indexes = 2
    precision: float = 0.8

    @cached_property
    def labels(self) -> Indexes:
        return self.source.labels_of(*self.hits.T)

    def _chosen(self, label: int, counted: Flags) -> Indexes:
        """The codes of the fillers that these runs speak for, the best supported first."""
        source, codes, size = self.source, self.fillers.codes, len(self.fillers.values)
        right = counted & (self.labels == label)
        (starts, ends), own = self.hits[right].T, codes[right]
        names = source.words.codes[starts].astype(np.int64) * len(source.words.values) + source.words.codes[ends - 1]
        distinct = (np.unique(each.astype(np.int64) * size + own) for each in (names, source.document_of[starts]))
        support = np.minimum(*(np.bincount(pairs % max(size, 1), minlength=size) for pairs in distinct))
        runs, listable = np.bincount(codes[counted], minlength=size), may_be_listed(source.corpus)
        is_precise = (np.bincount(codes, minlength=size) > 0) & (
            np.bincount(own, minlength=size) >= self.precision * runs
        )
        chosen = np.flatnonzero(is_precise & (support >= self.support))
        chosen = chosen[np.array([listable(self.fillers.values[code]) for code in chosen.tolist()], bool)]
        most = _MOST_ENTRIES if isinstance(source, Residuals) else _MOST_TAUGHT
        return chosen[np.argsort(-support[chosen], kind="stable")[:most]].astype(np.int32)

    def entries(self, label: int) -> tuple[str, ...]:
        return tuple(Column(self.fillers.values, self._chosen(label, np.ones(len(self.hits), bool))).strings())

    def held_out_tokens(self, label: int) -> Indexes:
        """What is marked in each part of the documents by the entries that the other parts speak for.

        A class that finds far less that way marks none: it would look better to the learner than it is.
        """
        parts, codes, right = self.source.part_of[self.hits[:, 0]], self.fillers.codes, self.labels == label
        kept = np.any([(parts == n) & np.isin(codes, self._chosen(label, parts != n)) for n in range(PARTS)], axis=0)
        in_all = right & np.isin(codes, self._chosen(label, parts >= 0))
        return tokens_in(self.hits[kept & ((kept & right).sum() >= _LEAST_HELD_OUT_SHARE * in_all.sum())])

    def filled(self, label: str, entries: Sequence[str]) -> Proposal:
        rule, purpose = name_for(label) + self.role, self.purpose.format(label)
        if self.pattern:
            return Proposal(rule=rule, purpose=purpose, pattern=self.pattern, entries=tuple(entries))
        # A fragment that holds a shorter one of the list adds nothing.
        covers = {"Suffix": str.endswith, "Prefix": str.startswith, "Root": str.__contains__}[self.role]
        kept = [each for each in entries if not any(other != each and covers(each, other) for other in entries)]
        form = _FRAGMENTS[self.role][1].replace("..", "." if _SYLLABLES.fullmatch(kept[0]) else "..")
        choice = f"({'|'.join(kept)})" if kept[1:] else kept[0]
        return Proposal(rule=rule, purpose=purpose, pattern=f"[Word=/{form.format(choice)}/]")


def distant_pattern(cue: str, reach: int = 1) -> str:
    """For the names that follow the `cue`, with fewer than `reach` content words between."""
    more = f" ({CONTENT} {_SKIPPED}*){{,{reach - 1}}}" * (reach > 1)
    return f"{cue} {_SKIPPED}*{more} < {NAME} >"


def word_gaps(source: Labelled) -> Iterator[Gap]:
    """For words in and beside a run of capitals, and for heads and modifiers, which need none."""
    corpus, words, own, capital = source.corpus, source.words, f"[{OWN_CLASS}]", f"[{OWN_CLASS} & cl=Capital]"
    is_word = words.where(_LETTERS.fullmatch)

    def gap(role: str, purpose: str, pattern: str, runs: Indexes, at: Indexes) -> Gap:
        """The word of run i is token `at[i]`, which may lie beyond the text."""
        sentences = np.append(corpus.sentence_of, -1)
        kept = (sentences[at] == sentences[runs[:, 0]]) & is_word.take(at, mode="clip")
        return Gap(source, role, purpose, pattern, runs[kept], words.take(at[kept]))

    runs = source.hits(NAME)
    long = runs[runs[:, 1] - runs[:, 0] > 1]
    yield gap("Opener", "a name of {} by its first word", f"{capital} {NAME}", long, long[:, 0])
    yield gap("Ending", "a name of {} by its last word", f"{NAME} {capital}", long, long[:, 1] - 1)
    yield gap("LeftCue", "a name of {} by the word before it", f"{own} < {NAME} >", runs, runs[:, 0] - 1)
    yield gap("RightCue", "a name of {} by the word after it", f"< {NAME} > {own}", runs, runs[:, 1])

    contents = np.append(-1, tokens_in(source.hits(CONTENT)))
    for reach in _REACHES:
        cues = contents.take(np.searchsorted(contents, runs[:, :1]) - 1 - np.arange(reach), mode="clip").ravel()
        purpose = "the names that follow a word which announces {}, through a whole list"
        pattern = distant_pattern(f"[{OWN_CLASS} & cl=Lower]", reach)
        yield replace(gap("Cue", purpose, pattern, runs.repeat(reach, axis=0), cues), support=3, precision=0.6)

    in_syllables = 2 * sum(_SYLLABLES.fullmatch(word) is not None for word in words.values) > len(words.values)
    other = f"[cl!=Punct & Length>={2 if in_syllables else CONTENT_LENGTH}]"
    is_other = np.isin(np.arange(len(corpus)), tokens_in(source.hits(other))) & is_word
    pairs = np.flatnonzero(np.diff(corpus.sentence_of) == 0)[:, None] + [0, 2]
    before, after = pairs[is_other[pairs[:, 0]]], pairs[is_other[pairs[:, 0] + 1]]
    purpose = "a word that ends many mentions of {}, with the word before it"
    yield gap("Head", purpose, f"{other} {own}", before, before[:, 0] + 1)
    purpose = "a word that opens many mentions of {}, with the word after it"
    yield gap("Modifier", purpose, f"{own} {other}", after, after[:, 0])


def fragments_of(word: str, role: str) -> list[str]:
    """Shortest first. Only a word of letters has any."""
    lengths = [n for n in _FRAGMENTS[role][0] if n + _LETTERS_LEFT <= len(word)] if _LETTERS.fullmatch(word) else []
    if _SYLLABLES.fullmatch(word):
        lengths = [n for n in (1, 2) if n < len(word) and role != "Root"]
    if role == "Root":
        return list(dict.fromkeys(word[at : at + n] for n in lengths for at in range(len(word) - n + 1)))
    return [word[-n:] if role == "Suffix" else word[:n] for n in lengths]


def fragment_gap(source: Labelled, role: str) -> Gap:
    """A word counts once for each of its labels in each part of the documents."""
    words = source.words
    kinds = (words.codes.astype(np.int64) * len(source.labels) + source.gold) * PARTS + source.part_of
    tokens = np.unique(kinds, return_index=True)[1]
    fragments, own = words.take(tokens).split(lambda word: fragments_of(word, role))
    purpose = f"a word with a {role.lower()} that is common in {{}}"
    return Gap(source, role, purpose, "", tokens[own, None] + [0, 1], fragments, 3, 0.75)


def gap_candidates(source: Labelled, residuals: Residuals, progress: Progress) -> Iterator[Candidate]:
    """Grown from the labels of `source`: the residuals' own, or a teacher's for raw text."""
    # A small corpus has so many roots by chance that the learner trusts them too much.
    roles = ["Suffix", "Prefix"] if source is residuals else _FRAGMENTS
    gaps = [*word_gaps(source), *(fragment_gap(source, role) for role in roles)]
    for done, gap in enumerate(gaps):
        progress("gathering cues, heads and parts of words", done / len(gaps))
        least = 1 if gap.role == "Cue" else _LEAST_ENTRIES if gap.pattern else _LEAST_FRAGMENTS
        for label in np.unique(gap.labels[gap.labels > 0]).tolist():
            if len(entries := gap.entries(label)) >= least:
                proposal = gap.filled(residuals.labels[label], entries)
                marked = residuals.hits(proposal)
                judged = gap.held_out_tokens(label) if source is residuals else tokens_in(marked)
                is_known = gap.role in ("Cue", "Head", "Modifier", *_FRAGMENTS)
                yield Candidate(proposal, marked, judged, label, "known" if is_known else "searched", 2 - is_known)
