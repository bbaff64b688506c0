"""Learning a corpus's tokenization style from its tokens.

Each convention is a vote between tokens that show a thing whole and runs of tokens that show it cut.
With no votes the default stands.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress, filterfalse

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Text
from .forms import CLOSING, OPENING
from .style import LONGEST_ABBREVIATION, Style
from .token_flags import holds
from .vocabulary import ABBREVIATIONS, BEFORE_NUMBERS, CLITICS, ELISIONS, MORE_ABBREVIATIONS, is_initials

_L = r"[^\W\d_]"
# For each setting: its marks, and what stands before and after one. A side that is None is the token's edge.
_JOINTS: dict[str, tuple[str, str | None, str | None]] = {
    "word_hyphens": ("-", _L, _L),
    "number_hyphens": ("-", r"\d", r"\d"),
    "word_slashes": ("/", _L, _L),
    "number_slashes": ("/", r"\d", r"\d"),
    "decimals": (".", r"\d", r"\d"),
    "times": (":", r"\d", r"\d\d"),
    "inner_dots": (".", r"\b[A-Z]", r"[A-Z]\b"),
    "ampersands": ("&", r"\b[A-Z]{1,2}", r"[A-Z]{1,2}\b"),
    "apostrophes": ("'’", _L, r"(?:[std]|ll|re|ve)\b"),
    "signs": ("-+", None, r"\d"),
    "currencies": ("$£€", None, r"\d"),
    "percents": ("%", r"\d", None),
    "mark_runs": ("!?", "[!?]", None),
}
# Spellings of one mark. A spelling that the corpus lacks becomes the one that it uses most.
_SPELLINGS = (
    ("(", "-LRB-"), (")", "-RRB-"), ("[", "-LSB-"), ("]", "-RSB-"), ("{", "-LCB-"), ("}", "-RCB-"),
    ("...", "…"), ("--", "—", "–"), ("&", "&amp;"),
)  # fmt: skip
# A straight quote, its opening spellings and its closing ones.
_QUOTES = (('"', ("“", "``", "«", "„"), ("”", "''", "»")), ("'", ("‘", "`"), ("’",)))
# It takes this many cuts to overturn a default, since a few arise wherever a label ends inside a word.
_ENOUGH = 3
_NATIVE_SHARE = 0.002
_BEFORE_VOWEL = re.compile(r"([^'’]+)['’][^bcdfgjklmnpqrstvwxz]")
_SUFFIX = re.compile(r"['’](?!(?:[stdm]|ll|re|ve)$)[a-zçğıöşü]+$")
_WHOLE_IN_ANY_STYLE = re.compile(r"://|www\.|@|-[LR].B-")


class _TokenCounts:
    """A corpus's tokens, with each distinct one under one code."""

    def __init__(self, corpus: Text) -> None:
        self.tokens = corpus.tokens.distinct()
        values = self.tokens.values
        counts = np.bincount(self.tokens.codes, minlength=len(values)).tolist()
        self.counts = dict(compress(zip(values, counts, strict=True), counts))
        # Only these tokens can show a convention of cutting.
        self.marked = {
            value: self.counts[value]
            for value in filterfalse(str.isalnum, self.counts)
            if len(value) < 40 and not _WHOLE_IN_ANY_STYLE.search(value)
        }
        self.last_tokens = corpus.sentence_starts[1:] - 1
        self.opens = np.zeros(len(corpus) + 1, bool)
        self.opens[corpus.sentence_starts] = True
        # Whether each token may have been written with no space before it. Where the text is there, it tells.
        self.may_touch = ~self.opens
        has_text = np.array([document.text is not None for document in corpus.documents], bool)
        if has_text.any():
            self.may_touch[:-1] &= corpus.attached | ~has_text[corpus.document_of]

    def places(self, marks: str) -> NDArray[np.intp]:
        """Where one of these characters stands as a token."""
        found = np.zeros(len(self.tokens.codes), bool)
        for mark in marks:
            if mark in self.counts:
                found |= self.tokens.codes == self.tokens.values.index(mark)
        return np.flatnonzero(found)

    def counts_at(self, places: NDArray[np.integer]) -> dict[str, int]:
        codes, counts = np.unique(self.tokens.codes[places], return_counts=True)
        return dict(zip(map(self.tokens.values.__getitem__, codes.tolist()), counts.tolist(), strict=True))

    def joint_votes(self, marks: str, before: str | None, after: str | None) -> tuple[int, int]:
        """How often such a mark stands inside a token, and how often between two."""
        inside = re.compile(rf"{before or '^'}\\?[{re.escape(marks)}]{after or '$'}").search
        words = {word for mark in marks for word in self.marked if mark in word}
        places = self.places(marks)
        if after:
            places = places[self.may_touch[places + 1]]
            places = places[holds(self.tokens, places + 1, re.compile(after).match)]
        if before:
            places = places[self.may_touch[places]]
            places = places[holds(self.tokens, places - 1, re.compile(f"{before}$").search)]
        return sum(map(self.marked.__getitem__, filter(inside, words))), len(places)


def _total(counts: Mapping[str, int], test: Callable[[str], object]) -> int:
    return sum(map(counts.__getitem__, filter(test, counts)))


def _stems(counts: Mapping[str, int]) -> dict[str, int]:
    """The counts of the words that end in a dot, without it."""
    return {word[:-1]: count for word, count in counts.items() if word.endswith(".")}


def _is_kept(whole: int, cut: int, default: bool) -> bool:
    """A mark that stands alone may have had spaces around it, so cuts count for less than whole tokens."""
    if default:
        return cut < _ENOUGH or 3 * whole >= cut
    return whole > 0 and 3 * whole >= cut


def _abbreviations(evidence: _TokenCounts) -> frozenset[str]:
    """Short words that mostly have a dot. A dot left on a sentence's last word says nothing."""
    finals = _stems(evidence.counts_at(evidence.last_tokens))
    found = set()
    for stem, count in _stems(evidence.marked).items():
        count -= finals.get(stem, 0)
        longest = LONGEST_ABBREVIATION if count > 1 else LONGEST_ABBREVIATION - 3
        if stem.isalpha() and len(stem) <= longest and count > evidence.counts.get(stem, 0):
            found.add(stem)
    return frozenset(filterfalse(is_initials, found - ABBREVIATIONS - MORE_ABBREVIATIONS - BEFORE_NUMBERS))


def _dots(evidence: _TokenCounts) -> dict[str, bool]:
    dots = evidence.places(".")
    dots = dots[evidence.may_touch[dots]]
    final = evidence.opens[dots + 1]
    tests: dict[str, Callable[[str], bool]] = {
        "abbreviation_dots": ABBREVIATIONS.__contains__,
        "initial_dots": is_initials,
        "ordinal_dots": lambda stem: len(stem) <= 3 and stem.isdigit(),
    }
    whole, cut = _stems(evidence.marked), evidence.counts_at(dots[~final] - 1)
    settings = {
        name: _is_kept(_total(whole, test), _total(cut, test), getattr(Style, name)) for name, test in tests.items()
    }

    def is_abbreviation(stem: str) -> bool:
        return stem in ABBREVIATIONS or (len(stem) > 1 and is_initials(stem))

    before_stops = evidence.counts_at(dots[final] - 1)
    last_words = evidence.counts_at(evidence.last_tokens)
    whole_at_end = sum(_total(_stems(counts), is_abbreviation) for counts in (before_stops, last_words))
    cut_at_end = _total(before_stops, is_abbreviation)
    return settings | {"final_dots": cut_at_end < _ENOUGH or whole_at_end >= cut_at_end}


def _titles(evidence: _TokenCounts) -> frozenset[str]:
    """Short words that mostly stand before a dot of its own, in mid-sentence and before a capital."""
    dots = evidence.places(".")
    dots = dots[evidence.may_touch[dots] & ~evidence.opens[dots + 1]]
    dots = dots[holds(evidence.tokens, dots + 1, lambda word: word[:1].isupper())]
    return frozenset(
        stem
        for stem, count in evidence.counts_at(dots - 1).items()
        if stem.isalpha() and 1 < len(stem) <= LONGEST_ABBREVIATION and count > 1 and 2 * count > evidence.counts[stem]
    )


def _keeps_suffixes(evidence: _TokenCounts) -> bool:
    """Whether the corpus has `Ankara'da` as one token."""
    suffixed = {word: count for word, count in evidence.marked.items() if _SUFFIX.search(word)}
    whole = _total(suffixed, lambda word: word[0].isupper() and not _SUFFIX.match(word, 1))
    return _is_common(whole, evidence) and whole > _total(suffixed, _SUFFIX.match)


def _keeps_elisions(evidence: _TokenCounts) -> bool:
    """Whether the corpus has `l'eau` as one token."""
    return _is_common(_total(evidence.marked, _is_elided), evidence)


def _is_elided(word: str) -> bool:
    return bool(match := _BEFORE_VOWEL.match(word.lower())) and match[1] in ELISIONS


def _is_common(count: int, evidence: _TokenCounts) -> bool:
    """A few foreign names say nothing of how a language is cut."""
    return count >= max(_ENOUGH, _NATIVE_SHARE * sum(evidence.counts.values()))


def _clitics_and_elisions(evidence: _TokenCounts, apostrophes: bool) -> tuple[frozenset[str], frozenset[str]]:
    words = [
        (value.lower().replace("’", "'"), count)
        for value, count in evidence.marked.items()
        if "'" in value or "’" in value
    ]

    def total(test: Callable[[str], bool]) -> int:
        return sum(count for word, count in words if test(word))

    def lead(part: str, holds: Callable[[str, str], bool]) -> int:
        """How much more often this part stands alone than in a word."""
        return total(lambda word: word == part) - total(lambda word: word != part and holds(word, part))

    leads = {clitic: lead(clitic, str.endswith) for clitic in CLITICS}
    usually_cut = sum(leads.values()) > 0 or (apostrophes and not any(leads.values()))
    clitics = {clitic for clitic, votes in leads.items() if votes > 0 or (votes == 0 and usually_cut)}
    if lead("'t", str.endswith) > 0:
        clitics = (clitics - {"n't"}) | {"'t"}

    # Not `'s` or a dropped g, which only look like elisions.
    seen = {word[:-1] for word, count in words if count > 1 and re.fullmatch(rf"{_L}{{1,7}}(?<!s)(?<!in)'", word)}
    joined, cut = total(_is_elided), total(lambda word: word.endswith("'") and word[:-1] in ELISIONS)
    return frozenset(clitics), (ELISIONS | seen if cut >= joined and (apostrophes or cut) else frozenset())


def _token_forms(counts: dict[str, int]) -> frozenset[tuple[str, str]]:
    def commonest(spellings: tuple[str, ...]) -> str | None:
        return max((form for form in spellings if form in counts), key=counts.__getitem__, default=None)

    forms = {form: commonest(spellings) for spellings in _SPELLINGS for form in spellings}
    if "-LCB-" in counts:
        forms |= {"[": forms["["] or "-LCB-", "]": forms["]"] or "-RCB-"}
    for straight, openers, closers in _QUOTES:
        opener, closer = commonest((*openers, straight)), commonest((*closers, straight))
        forms |= dict.fromkeys(openers, opener) | dict.fromkeys(closers, closer)
        if opener and closer and opener != straight and (straight not in counts or opener in ("``", "`")):
            forms |= {OPENING + straight: opener, CLOSING + straight: closer}
    return frozenset((form, usual) for form, usual in forms.items() if usual and form not in counts)


def _character_forms(evidence: _TokenCounts) -> frozenset[tuple[str, str]]:
    written = " ".join(value for value in evidence.marked if value != "''")
    forms = {
        (absent, usual) for absent, usual in ("’'", "'’", "‐-", "‑-") if absent not in written and usual in written
    }
    escaped = sum("\\/" in value for value in evidence.counts)
    if 2 * escaped > sum("/" in value for value in evidence.marked):
        forms.add(("/", "\\/"))
    return frozenset(forms)


def learn_style(corpus: Corpus) -> Style:
    evidence = _TokenCounts(corpus)
    joints = {name: _is_kept(*evidence.joint_votes(*joint), getattr(Style, name)) for name, joint in _JOINTS.items()}
    clitics, elisions = _clitics_and_elisions(evidence, joints["apostrophes"])
    return replace(
        Style(),
        **joints,
        **_dots(evidence),
        abbreviations=_abbreviations(evidence),
        titles=_titles(evidence),
        suffixes=_keeps_suffixes(evidence),
        elided=not elisions and _keeps_elisions(evidence),
        clitics=clitics,
        elisions=elisions,
        token_forms=_token_forms(evidence.counts),
        character_forms=_character_forms(evidence),
    )
