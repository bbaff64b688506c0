"""Token normalisation: pieces of text as the token forms that the training corpus has."""

import numpy as np
import regex

from ...grammar.syntax.numbers import GROUPING_SPACE
from ..corpus import Column, Indexes, interned
from .characters import GROUPING_MARK
from .style import Style
from .token_flags import holds
from .vocabulary import BEFORE_NUMBERS, is_initials

# Keys of `Style.token_forms` for a straight quote, by the way it faces.
OPENING, CLOSING = "opening ", "closing "
# Joiners are part of the spelling of Persian, Indic scripts and emoji, and tags are part of flags.
_INVISIBLE = regex.compile(r"[\p{Cf}--[\u200c\u200d\U000e0020-\U000e007f]]", regex.V1)
_GROUPING_MARK = regex.compile(rf"(?<=\d){GROUPING_MARK}(?=\d)")


def _keeps_dot(stem: str, style: Style, final: bool) -> bool:
    if style.is_abbreviation(stem):
        # A single letter at the end is more often as in `plan B.` than an initial.
        if final and (len(stem) == 1 or not style.final_dots):
            return False
        return style.initial_dots if is_initials(stem) else style.abbreviation_dots
    if stem.isdigit():
        return not final and style.ordinal_dots and len(stem) <= 3
    return not final and style.abbreviation_dots and stem in BEFORE_NUMBERS


def with_dots_joined(
    pieces: Column, offsets: Indexes, sentence_starts: Indexes, style: Style
) -> tuple[Column, Indexes, Indexes]:
    """Give abbreviations their dots. Returns the tokens, their offsets and the sentence starts."""
    if "." not in pieces.values:
        return pieces, offsets, sentence_starts
    dots = np.flatnonzero(pieces.codes[1:] == pieces.values.index(".")) + 1
    dots = dots[offsets[dots, 0] == offsets[dots - 1, 1]]
    dots = dots[holds(pieces, dots - 1, lambda stem: _keeps_dot(stem, style, final=False))]
    if not len(dots):
        return pieces, offsets, sentence_starts
    if style.edition > 1:
        # An initial stands before a name.
        before_number = holds(pieces, np.minimum(dots + 1, len(offsets) - 1), lambda token: token[0].isdigit())
        dots = dots[~(before_number & holds(pieces, dots - 1, lambda stem: len(stem) == 1 and stem.isupper()))]
    # A dot is final if no more than two marks follow it in its sentence.
    lasts = sentence_starts[np.searchsorted(sentence_starts, dots, "right")] - 1
    final = lasts - dots <= 2
    for place in (np.minimum(dots + 1, lasts), lasts):
        final &= ~holds(pieces, place, lambda token: token[0].isalnum())
    dots = dots[~final | holds(pieces, dots - 1, lambda stem: _keeps_dot(stem, style, final=True))]

    stems, which = np.unique(pieces.codes[dots - 1], return_inverse=True)
    values = [*pieces.values, *(f"{pieces.values[stem]}." for stem in stems.tolist())]
    codes, offsets = pieces.codes.copy(), offsets.copy()
    codes[dots - 1] = len(pieces.values) + which
    offsets[dots - 1, 1] += 1
    kept = np.ones(len(codes), bool)
    kept[dots] = False
    sentence_starts = (sentence_starts - np.searchsorted(dots, sentence_starts)).astype(np.int32)
    return Column(values, codes[kept]), offsets.compress(kept, axis=0), sentence_starts


def in_corpus_forms(tokens: Column, offsets: Indexes, style: Style) -> Column:
    """The tokens spelt as the corpus spells them, with each value once and none unused."""
    forms = dict(style.token_forms)
    values, codes = list(tokens.values), tokens.codes.copy()
    for quote in "\"'":
        if OPENING + quote in forms and quote in values:
            places = np.flatnonzero(codes == values.index(quote))
            opens = (places == 0) | (offsets[places, 0] > offsets[places - 1, 1])
            opens |= holds(tokens, places - 1, {*"([{—–", "--"}.__contains__)
            codes[places] = np.where(opens, len(values), len(values) + 1)
            values += [OPENING + quote, CLOSING + quote]
    used = np.flatnonzero(np.bincount(codes, minlength=len(values)))
    renumbered = np.zeros(len(values), np.int32)
    values = list(map(values.__getitem__, used.tolist()))
    if forms:
        values = list(map(forms.get, values, values))
    written = "".join(values)
    if style.edition > 1 and not written.isascii() and not written.isprintable():
        for code in np.flatnonzero(~np.fromiter(map(str.isprintable, values), bool, len(values))).tolist():
            values[code] = _without_invisible(values[code])
    for character, form in [("\xad", ""), *sorted(style.character_forms)]:
        if character in written:
            values = [_respelt(value, character, form) if character in value else value for value in values]
    values, renumbered[used] = interned(values)
    return Column(values, renumbered.take(codes))


def _without_invisible(token: str) -> str:
    return _INVISIBLE.sub("", _GROUPING_MARK.sub(GROUPING_SPACE, token)) or token


def _respelt(token: str, character: str, form: str) -> str:
    # The form may hold the character, as an escaped slash does.
    plain = token.replace(form, character) if form else token
    return plain.replace(character, form) or token
