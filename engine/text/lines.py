"""Line-break classification: which breaks end a sentence, and which only wrap it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..corpus import Column, Flags, Indexes
from .token_flags import (
    CAPITAL,
    CASELESS,
    CLOSER,
    COLON,
    COMMA,
    DIGIT,
    DOTTED,
    HYPHEN,
    LEADS_ON,
    LOWER,
    QUOTE,
    SMALL_WORD,
    STOP,
    UPPER,
    Kinds,
    holds,
)  # fmt: skip
from .vocabulary import OPENERS

# Text is taken to be wrapped only at widths in this range. The first edition knew no columns below `_NARROW`.
_NARROWEST, _NARROW, _WIDEST = 14, 28, 135
# From this width on, a full line is more likely wrapped than a headline.
_USUAL_WIDTH = 58
# How many lines of its paragraph on each side bear on a line break.
_REACH = 5
_STEPS = np.arange(2 * _REACH + 1, dtype=np.int32)[:, None]
_MOST_TOKENS_IN_WORD = 4
# The name of a form's field, up to its colon.
_MOST_NAME_TOKENS, _MOST_NAME_CHARACTERS = 10, 40


def ending_breaks(
    tokens: Column, kinds: Kinds, offsets: Indexes, attached: Flags, breaks: Indexes, edition: int
) -> tuple[Flags, Flags]:
    """For each token, whether the line break before it ends a sentence; and whether it does so even after an initial.

    A line is *full* if the next word would not have fitted on it. In wrapped text nearly all lines that lack
    final punctuation are full and many stop in mid-phrase; headlines, lists and tables fail one or the other.
    `breaks` counts the line breaks before each token, and is at least 2 for the first.
    """
    ending, closed = breaks > 1, breaks > 1
    if ending[breaks > 0].all():
        return ending, closed
    lines = _Lines(kinds, offsets, attached, breaks, edition)
    following, last, width, full = lines.following, lines.last, lines.width, lines.full
    next_lower, leads_on = lines.next_first & LOWER > 0, last & LEADS_ON > 0
    ends_field = lines.ends_field()
    open_ended = ~lines.ends_paragraph & ~ends_field & (last & (STOP | DOTTED) == 0)
    wordy = 2 * lines.plain_words >= lines.sizes
    in_phrase = next_lower | leads_on | (wordy & (width >= np.where(last & CASELESS, _NARROW, _USUAL_WIDTH)))
    next_opens = np.zeros(len(following), bool)
    if edition > 1:
        next_opens = holds(tokens, following, OPENERS.__contains__)
        if (open_ended & full & ~in_phrase).any():
            in_phrase |= lines.are_prose() & ~next_opens

    open_count = lines.nearby(open_ended)
    full_count = lines.nearby(open_ended & full)
    wrapped = (width >= (_NARROWEST if edition > 1 else _NARROW)) & (3 * full_count >= 2 * open_count - 1)
    wrapped &= 3 * lines.nearby(open_ended & full & in_phrase) > open_count
    line_by_line = (open_count >= 3) & (2 * full_count < open_count)

    goes_on = wrapped & full
    goes_on |= open_ended & ~line_by_line & (next_lower | leads_on)
    goes_on |= lines.next_first & COMMA > 0
    # The only break of a paragraph may follow `U.S.`, so punctuation decides there.
    goes_on |= ~open_ended & full & (width >= _USUAL_WIDTH) & (lines.nearby(~lines.ends_paragraph) == 1)
    goes_on |= lines.end_within_word()
    ending[following[~goes_on | ends_field | lines.ends_paragraph]] = True
    closed[following[ends_field | next_opens | line_by_line | (lines.lengths > _WIDEST)]] = True
    return ending, closed


def _of_next(values: NDArray[Any]) -> NDArray[Any]:
    """For each line, the next line's value. `np.roll` takes far longer on a short text."""
    return np.concatenate([values[1:], values[:1]])


class _Lines:
    """A text's lines. Every array has an item for each line."""

    def __init__(self, kinds: Kinds, offsets: Indexes, attached: Flags, breaks: Indexes, edition: int) -> None:
        self._kinds, self._offsets, self._attached = kinds, offsets, attached
        self._firsts = firsts = np.flatnonzero(breaks > 0)
        self._lasts = lasts = np.append(firsts[1:], len(kinds)) - 1
        self.following = following = np.append(firsts[1:], 0)
        self.sizes, self.next_first = lasts + 1 - firsts, kinds[following]
        self.last = np.where(kinds[lasts] & (CLOSER | QUOTE), kinds[lasts] | kinds[lasts - 1] & STOP, kinds[lasts])
        self._any_kinds = np.bitwise_or.reduceat(kinds, firsts)
        self.plain_words = self._count(LOWER | CASELESS)
        # A first line of capitalised words alone is a headline, however long it is.
        headline = (breaks[firsts] > 1) & (self.plain_words == 0) & (_of_next(self.plain_words) > 0)
        headline &= (self.next_first & LOWER == 0) & (self.last & (COMMA | STOP | DOTTED | HYPHEN | LEADS_ON) == 0)
        self.ends_paragraph = (breaks[following] > 1) | headline
        paragraphs = self.ends_paragraph.cumsum() - self.ends_paragraph
        numbers, bounds = np.arange(len(firsts)), np.concatenate([[-1], self.ends_paragraph.nonzero()[0]])
        self._earliest = np.maximum(numbers - _REACH, bounds[paragraphs] + 1)
        self._latest = np.minimum(numbers + _REACH, bounds[paragraphs + 1])
        self.lengths = offsets[lasts, 1] - offsets[firsts, 0]
        self.width = self.lengths.take(np.minimum(self._earliest + _STEPS, self._latest)).max(axis=0)
        # The next word may be several tokens, as `$1,200` is.
        ends, growing = following.copy(), np.flatnonzero(self.next_first & CASELESS == 0)
        for _ in range(_MOST_TOKENS_IN_WORD - 1 if edition > 1 else 0):
            growing = growing[attached[ends[growing] + 1]]
            ends[growing] += 1
        next_word = offsets[ends, 1] - offsets[following, 0]
        self.full = (self.lengths + 1 + next_word >= 0.85 * self.width) & (self.width <= _WIDEST)

    def _count(self, kind: int) -> Indexes:
        return np.add.reduceat(np.minimum(self._kinds & kind, 1).astype(np.int32), self._firsts, dtype=np.int32)

    def _has(self, kind: int) -> Flags:
        return self._any_kinds & kind > 0

    def nearby(self, flags: Flags) -> Indexes:
        """How many of each line and the near lines of its paragraph are flagged."""
        totals = flags.cumsum(dtype=np.int32)
        return totals[self._latest] - (totals - flags)[self._earliest]

    def _are_fields(self) -> Flags:
        """Whether the line opens with a short name and a colon."""
        kinds, colons = self._kinds, np.flatnonzero(self._kinds & COLON > 0)
        colons = colons[kinds[colons - 1] & kinds.take(colons + 1, mode="clip") & DIGIT == 0]
        lines = np.searchsorted(self._firsts, colons, "right") - 1
        firsts = self._firsts[lines]
        is_short = (colons > firsts) & (colons - firsts <= _MOST_NAME_TOKENS)
        is_short &= self._offsets[colons, 0] - self._offsets[firsts, 0] <= _MOST_NAME_CHARACTERS
        return np.bincount(lines[is_short], minlength=len(self._firsts)) > 0

    def ends_field(self) -> Flags:
        """Whether the line ends a field of a form, or comes before one."""
        is_field = self._are_fields()
        if not is_field.any():
            return is_field
        in_form, is_lower = self.nearby(is_field) > 1, self._kinds[self._firsts] & LOWER > 0
        next_lower, goes_on = _of_next(is_lower), self.last & (LEADS_ON | HYPHEN) > 0
        # A colon in wrapped prose comes after words in lower case, or after a line that is full.
        after_stop = (self.last & (STOP | DOTTED) > 0) & ~(self.full & (self.width >= _USUAL_WIDTH))
        among_fields = is_field & (is_lower | (self.nearby(is_field) > 2))
        before_field = np.where(next_lower, among_fields, is_field | after_stop | (in_form & ~goes_on))
        before_field &= ~next_lower | (self.nearby(is_field & is_lower) > self.nearby(is_lower & ~is_field))
        has_room = is_field & ~self.full & ~goes_on & (self.last & COMMA == 0) & (in_form | ~next_lower)
        return (_of_next(is_field) & before_field) | has_room

    def are_prose(self) -> Flags:
        """Whether the line reads as part of a sentence, where its width or its case alone would leave a doubt."""
        small_words, upper_words = self._has(SMALL_WORD), self._count(UPPER)
        in_capitals = (self.plain_words == 0) & (2 * upper_words >= self.sizes)
        in_capitals &= _of_next(self.plain_words) == 0
        is_wordy = (3 * self.plain_words >= self.sizes) & (small_words | (self.last & CAPITAL > 0))
        is_wordy |= in_capitals & (small_words | _of_next(small_words) | (upper_words > 3))
        return is_wordy & ((self.nearby(self._has(STOP)) > 0) | (self.width >= _USUAL_WIDTH))

    def end_within_word(self) -> Flags:
        """Whether the line ends with a hyphen that is written on a word, and the next opens with a word."""
        lasts, word = self._lasts, LOWER | CAPITAL | CASELESS | DIGIT
        on_word = self._attached[lasts] & (self._kinds[lasts - 1] & word > 0)
        return (self.last & HYPHEN > 0) & on_word & (self.next_first & word > 0)
