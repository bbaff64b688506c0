"""Reading a corpus's style off its tokens.

Each convention is a vote between the tokens that show a thing kept whole and the runs of tokens that show it cut.
With no votes the default stands.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from ..corpus import Corpus
from .forms import CLOSING, OPENING
from .style import Style
from .vocabulary import ABBREVIATIONS, BEFORE_NUMBERS, CLITICS, ELISIONS, is_initials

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
_LONGEST_ABBREVIATION = 6


class _Evidence:
    def __init__(self, corpus: Corpus) -> None:
        self.values, self.codes = corpus.tokens.values, corpus.tokens.codes
        self.counts: dict[str, int] = {}
        for value, count in zip(self.values, np.bincount(self.codes).tolist(), strict=False):
            if count:
                self.counts[value] = self.counts.get(value, 0) + count
        # Only these can show a convention. Addresses are whole in every style.
        self.marked = {
            value.replace("\\/", "/"): count
            for value, count in self.counts.items()
            if not value.isalnum() and len(value) < 40 and not re.search(r"://|www\.|@|^-[LR].B-$", value)
        }
        self.opens = np.zeros(len(corpus) + 1, bool)
        self.opens[corpus.sentence_starts] = True
        # Whether each token may have been written with no space before it. Where the text is there, it tells.
        self.may_touch = ~self.opens
        has_text = np.array([document.text is not None for document in corpus.documents], bool)
        if has_text.any():
            self.may_touch[:-1] &= corpus.attached | ~has_text[corpus.document_of]
        self._places: dict[str, list[int]] = {}

    def word(self, token: int) -> str:
        return self.values[self.codes[token]]

    def places(self, mark: str) -> list[int]:
        if mark not in self._places:
            codes = (
                [code for code, value in enumerate(self.values) if value == mark]
                if mark in self.counts
                else []
            )
            self._places[mark] = np.flatnonzero(np.isin(self.codes, codes)).tolist()
        return self._places[mark]

    def whole(self, test: Callable[[str], object]) -> int:
        return sum(count for value, count in self.marked.items() if test(value))

    def joint_votes(self, marks: str, before: str | None, after: str | None) -> tuple[int, int]:
        """How often such a mark stands inside a token, and how often between two."""
        inside = re.compile(f"{before or '^'}[{re.escape(marks)}]{after or '$'}")
        fits_before, fits_after = re.compile(f"{before}$").search, re.compile(after or "").match
        places = np.array([place for mark in marks for place in self.places(mark)], int)
        if before:
            places = places[self.may_touch[places]]
        if after:
            places = places[self.may_touch[places + 1]]
        cut = sum(
            bool(
                (not before or fits_before(self.word(place - 1)))
                and (not after or fits_after(self.word(place + 1)))
            )
            for place in places.tolist()
        )
        return self.whole(inside.search), cut

    def stems_before_dots(self) -> Iterator[tuple[str, bool]]:
        """The word before each dot that stands alone, and whether that dot ends a sentence."""
        places = np.array(self.places("."), int)
        places = places[self.may_touch[places]]
        stems = map(self.values.__getitem__, self.codes[places - 1].tolist())
        return zip(stems, self.opens[places + 1].tolist(), strict=True)


def _is_kept(whole: int, cut: int, default: bool) -> bool:
    """A mark that stands alone may have had spaces around it, so cuts count for less than whole tokens."""
    if default:
        return cut < _ENOUGH or 3 * whole >= cut
    return whole > 0 and 3 * whole >= cut


def _abbreviations(evidence: _Evidence) -> frozenset[str]:
    """Short words that mostly have a dot. A dot left on a sentence's last word says nothing."""
    last_words = np.bincount(
        evidence.codes[np.flatnonzero(evidence.opens)[1:] - 1], minlength=len(evidence.values)
    )
    finals = {evidence.values[code]: int(last_words[code]) for code in np.flatnonzero(last_words).tolist()}
    found = set()
    for value, count in evidence.marked.items():
        stem = value[:-1]
        if value.endswith(".") and stem.isalpha() and len(stem) <= _LONGEST_ABBREVIATION:
            count -= finals.get(value, 0)
            if (
                count > evidence.counts.get(stem, 0)
                and (count > 1 or len(stem) <= 4)
                and not is_initials(stem)
            ):
                found.add(stem)
    return frozenset(found - ABBREVIATIONS - BEFORE_NUMBERS)


def _dots(evidence: _Evidence) -> dict[str, bool]:
    tests: dict[str, Callable[[str], bool]] = {
        "abbreviation_dots": ABBREVIATIONS.__contains__,
        "initial_dots": is_initials,
        "ordinal_dots": lambda stem: len(stem) <= 3 and stem.isdigit(),
    }
    stems = list(evidence.stems_before_dots())
    inner = [stem for stem, final in stems if not final]
    dotted = {value[:-1]: count for value, count in evidence.marked.items() if value.endswith(".")}
    settings = {
        name: _is_kept(
            sum(count for stem, count in dotted.items() if test(stem)),
            sum(map(test, inner)),
            getattr(Style, name),
        )
        for name, test in tests.items()
    }

    def is_abbreviation(stem: str) -> bool:
        return stem in ABBREVIATIONS or (len(stem) > 1 and is_initials(stem))

    finals = [stem for stem, final in stems if final]
    last_codes = evidence.codes[np.flatnonzero(evidence.opens)[1:] - 1].tolist()
    last_words = chain(finals, map(evidence.values.__getitem__, last_codes))
    whole = sum(word.endswith(".") and is_abbreviation(word[:-1]) for word in last_words)
    cut = sum(map(is_abbreviation, finals))
    return settings | {"final_dots": cut < _ENOUGH or whole >= cut}


def _clitics_and_elisions(evidence: _Evidence, apostrophes: bool) -> tuple[frozenset[str], frozenset[str]]:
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
    seen = {
        word[:-1] for word, count in words if count > 1 and re.fullmatch(rf"{_L}{{1,7}}(?<!s)(?<!in)'", word)
    }
    before_vowel = re.compile(r"([^']+)'[^bcdfgjklmnpqrstvwxz]").match
    joined = total(lambda word: bool(match := before_vowel(word)) and match[1] in ELISIONS)
    cut = total(lambda word: word.endswith("'") and word[:-1] in ELISIONS)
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


def _character_forms(evidence: _Evidence) -> frozenset[tuple[str, str]]:
    written = " ".join(value for value in evidence.marked if value != "''")
    forms = {
        (absent, usual)
        for absent, usual in ("’'", "'’", "‐-", "‑-")
        if absent not in written and usual in written
    }
    escaped = sum("\\/" in value for value in evidence.counts)
    if 2 * escaped > sum("/" in value for value in evidence.marked):
        forms.add(("/", "\\/"))
    return frozenset(forms)


def learn_style(corpus: Corpus) -> Style:
    evidence = _Evidence(corpus)
    joints = {
        name: _is_kept(*evidence.joint_votes(*joint), getattr(Style, name)) for name, joint in _JOINTS.items()
    }
    clitics, elisions = _clitics_and_elisions(evidence, joints["apostrophes"])
    return Style(
        **joints,
        **_dots(evidence),
        abbreviations=_abbreviations(evidence),
        clitics=clitics,
        elisions=elisions,
        token_forms=_token_forms(evidence.counts),
        character_forms=_character_forms(evidence),
    )
