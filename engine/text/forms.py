"""From pieces of text to the token forms that the training corpus has."""

from collections.abc import Sequence

import numpy as np

from ..corpus import Column, Indexes
from .style import Style
from .vocabulary import BEFORE_NUMBERS, is_initials

# Keys of `Style.token_forms` for a straight quote, by the way it faces.
OPENING, CLOSING = "opening ", "closing "


def _keeps_dot(stem: str, following: str | None, style: Style) -> bool:
    """`following` is the token after the dot, or None where the dot ends the sentence."""
    if following is None and not style.final_dots:
        return False
    if style.is_abbreviation(stem):
        if following is None and len(stem) == 1:
            return False  # plan B.
        return style.initial_dots if is_initials(stem) else style.abbreviation_dots
    if following is None:
        return False
    if stem.isdigit():
        return style.ordinal_dots and len(stem) <= 3
    return style.abbreviation_dots and stem in BEFORE_NUMBERS


def _codes_of(values: Sequence[str], wanted: set[str]) -> list[int]:
    return [code for code, value in enumerate(values) if value in wanted]


def with_dots_joined(
    pieces: Column, offsets: Indexes, sentence_starts: Indexes, style: Style
) -> tuple[Column, Indexes, Indexes]:
    """Give abbreviations their dots. Returns the tokens, their offsets and the sentence starts."""
    if "." not in pieces.values:
        return pieces, offsets, sentence_starts
    values, codes = list(pieces.values), pieces.codes.copy()
    dots = np.flatnonzero(codes[1:] == values.index(".")) + 1
    dots = dots[offsets[dots, 0] == offsets[dots - 1, 1]]
    # A dot is final if nothing but marks follows it in its sentence.
    ends = sentence_starts[np.searchsorted(sentence_starts, dots, "right")]
    joined = []
    for dot, end, stem in zip(dots.tolist(), ends.tolist(), codes[dots - 1].tolist(), strict=True):
        final = end - dot <= 3 and not any(pieces[token][0].isalnum() for token in range(dot + 1, end))
        if _keeps_dot(values[stem], None if final else pieces[dot + 1], style):
            joined.append(dot)
            codes[dot - 1] = len(values)
            values.append(values[stem] + ".")
    dots = np.array(joined, np.int32)
    offsets[dots - 1, 1] += 1
    sentence_starts = (sentence_starts - np.searchsorted(dots, sentence_starts)).astype(np.int32)
    return Column(values, np.delete(codes, dots)), np.delete(offsets, dots, axis=0), sentence_starts


def in_corpus_forms(tokens: Column, offsets: Indexes, style: Style) -> Column:
    """The tokens spelt as the corpus spells them, with each value once and none unused."""
    forms = dict(style.token_forms)
    values, codes = list(tokens.values), tokens.codes.copy()
    for quote in "\"'":
        if OPENING + quote in forms and quote in values:
            places = np.flatnonzero(codes == values.index(quote))
            apart = np.concatenate([[True], offsets[1:, 0] > offsets[:-1, 1]])[places]
            after_opener = np.isin(tokens.codes[places - 1], _codes_of(values, {*"([{—–", "--"}))
            codes[places] = np.where(apart | after_opener, len(values), len(values) + 1)
            values += [OPENING + quote, CLOSING + quote]
    if forms:
        values = [forms.get(value, value) for value in values]
    for character, form in [("\xad", ""), *sorted(style.character_forms)]:
        values = [
            value.replace(character, form) or value
            if character in value and not (form and form in value)
            else value
            for value in values
        ]
    used = np.flatnonzero(np.bincount(codes, minlength=len(values)))
    distinct = Column.of([values[code] for code in used.tolist()])
    renumbered = np.zeros(len(values), np.int32)
    renumbered[used] = distinct.codes
    return Column(distinct.values, renumbered[codes])
