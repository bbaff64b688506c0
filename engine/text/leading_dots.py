"""Dots that lead on to the next word, and so are no stops: in titles, in `Apt. 27` and in stated abbreviations."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column, Indexes
from .style import Style
from .token_flags import CLOSER, DIGIT, DOTTED, QUOTE, STOP, Kinds, holds
from .vocabulary import CONSONANTS, LEAD_ON

# A stated abbreviation may have been cut into this many tokens.
_MOST_TOKENS = 12


def _may_precede_number(stem: str) -> bool:
    """Whether the word looks cut short, like `Apt`, `km`, `tfno` and `Hauptstr`."""
    if not stem.isalpha() or stem in LEAD_ON:
        return False
    is_short = len(stem) <= (4 if stem[0].isupper() else 3)
    return is_short or stem.endswith("str") or (len(stem) == 4 and not stem[:3].strip(CONSONANTS))


@lru_cache(16)
def _spellings(titles: frozenset[str]) -> frozenset[str]:
    """With and without their dots. The slash is that of `C/.` in an address."""
    return titles | {f"{title}." for title in titles} | {"/"}


def leading_dots(
    tokens: Column, kinds: Kinds, attached: NDArray[np.bool_], breaks: Indexes, style: Style
) -> NDArray[np.intp]:
    """The tokens that are such a dot, or end in one. `attached` and `breaks` are padded past the last token."""
    dots = np.flatnonzero(kinds[:-1] & (STOP | DOTTED) > 0)
    is_alone = kinds[dots] & DOTTED == 0
    wanted = ~is_alone | (attached[dots] & holds(tokens, dots, ".".__eq__))
    dots, words = dots[wanted], (dots - is_alone)[wanted]
    following = kinds[dots + 1]
    leads = holds(tokens, words, _spellings(style.known_titles).__contains__)
    leads &= ~attached[dots + 1] | (following & (CLOSER | QUOTE | STOP) == 0)
    numbered = (following & DIGIT > 0) | holds(tokens, dots + 1, {"#", "№"}.__contains__)
    numbered = np.flatnonzero(numbered & (breaks[dots + 1] == 0))
    leads[numbered] |= holds(tokens, words[numbered], lambda word: _may_precede_number(word.removesuffix(".")))
    if stated := style.stated_abbreviations:
        endings = {stem[start:] for stem in stated for start in range(len(stem))}
        may_be_stated = holds(tokens, words, lambda word: word.removesuffix(".").casefold() in endings)
        for place in np.flatnonzero(may_be_stated).tolist():
            leads[place] |= _is_stated(tokens, attached, int(dots[place]), stated)
    return dots[leads]


def _is_stated(tokens: Column, attached: NDArray[np.bool_], dot: int, stated: frozenset[str]) -> bool:
    written = ""
    for token in range(dot, dot - _MOST_TOKENS, -1):
        written = tokens[token].casefold() + written
        if written[:-1] in stated:
            return True
        if not attached[token]:
            break
    return False
