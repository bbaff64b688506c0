"""Sentence splitting."""

import numpy as np

from ..corpus import CodePoints, Column, Indexes
from .characters import line_breaks_before
from .leading_dots import leading_dots
from .lines import ending_breaks
from .style import Style
from .token_flags import (
    CAPITAL,
    CLOSER,
    COMMA,
    DIGIT,
    DOTTED,
    HYPHEN,
    LEADS_ON,
    LOWER,
    OPENER,
    QUOTE,
    STOP,
    WIDE_STOP,
    holds,
    kinds_of,
)
from .vocabulary import AFTER_ORDINALS, BEFORE_NUMBERS, BEFORE_ORDINALS, OPENERS, TITLES


def find_sentence_starts(tokens: Column, offsets: Indexes, points: CodePoints, style: Style) -> Indexes:
    """The first token of each sentence, and the total. The offsets point into the text `points`."""
    if not len(offsets):
        return np.zeros(1, np.int32)
    breaks = line_breaks_before(points, offsets, soft_hyphens=style.edition > 1 and not style.by_lines)
    if style.by_lines:
        return np.flatnonzero(np.concatenate([[1], breaks[1:], [1]])).astype(np.int32)
    return _Splitter(tokens, offsets, breaks, style).starts()


class _Splitter:
    def __init__(self, tokens: Column, offsets: Indexes, breaks: Indexes, style: Style) -> None:
        self.style = style
        kinds = kinds_of(tokens, style.edition)
        # Each array is padded past the end.
        breaks = np.concatenate([[2], breaks[1:], [2, 2]], dtype=np.int32)
        attached = np.concatenate([[False], offsets[1:, 0] == offsets[:-1, 1], [False, False]])
        if style.edition > 1:
            leading = leading_dots(tokens, kinds, attached, breaks, style)
            kinds[leading] = kinds[leading] & (LOWER | CAPITAL) | LEADS_ON
        ending, self.closed_lines = ending_breaks(tokens, kinds, offsets, attached, breaks[:-2], style.edition)
        self.opens = np.append(ending, True)
        stops = np.flatnonzero(kinds[:-1] & (STOP | DOTTED) > 0)
        stops = stops[breaks[stops + 1] < 2]
        # Most stops are a dot between two words, and need no closer look.
        dots = stops[attached[stops] & ~attached[stops + 1] & (kinds[stops + 1] & (LOWER | CAPITAL) > 0)]
        dots = dots[(kinds[dots] == STOP) & (kinds[dots - 1] & (LOWER | CAPITAL) > 0)]
        abbreviated = holds(tokens, dots - 1, style.is_abbreviation)
        ending = dots[~abbreviated & (kinds[dots + 1] & CAPITAL > 0)]
        self.opens[ending + 1] = True
        inner = dots[abbreviated & (breaks[dots + 1] == 0)]
        inner = inner[holds(tokens, inner, ".".__eq__) & ~holds(tokens, inner + 1, OPENERS.__contains__)]
        is_settled = np.zeros(len(kinds), bool)
        is_settled[ending] = is_settled[inner] = True
        self.stops: list[int] = stops[~is_settled[stops]].tolist()
        # Memory views give Python integers, several times faster than arrays do.
        self.values, self.codes = tokens.values, np.append(tokens.codes, np.zeros(2, np.int32)).data
        self.kinds = np.append(kinds, np.zeros(2, np.uint16)).data
        self.breaks = breaks.data
        self.attached = attached.data

    def starts(self) -> Indexes:
        line_starts = np.flatnonzero(self.opens)
        line_start_of = line_starts[np.searchsorted(line_starts, self.stops, "right") - 1].tolist()
        start = following = 0
        for stop, line_start in zip(self.stops, line_start_of, strict=True):
            if stop < following:
                continue
            start = max(start, line_start)
            following = self._after_closers(stop)
            if self.breaks[following] > 1:
                continue
            if self._ends(start, stop, following):
                self.opens[following] = True
                start = following
            elif self.breaks[following] and self._leads_to_name(stop, following):
                self.opens[following] = False
        return np.flatnonzero(self.opens).astype(np.int32)

    def _leads_to_name(self, stop: int, following: int) -> bool:
        """Whether this dot at a line's end is that of a title or an initial, so that the sentence goes on."""
        stem = self._stem(stop)
        is_letter = len(stem) == 1 and stem.isupper()
        if self.style.edition == 1:
            return is_letter or stem in TITLES
        # As in `flat 6 A.`, but not `in 1990 J.`
        before = max(stop - 1 - (self._word(stop) == "."), 0)
        after_number = self.kinds[before] & DIGIT and len(self._word(before)) < 4
        before_name = following == stop + 1 and self.kinds[following] & CAPITAL
        return bool(is_letter and before_name and not after_number and not self.closed_lines[following])

    def _word(self, token: int) -> str:
        return self.values[self.codes[token]]

    def _stem(self, stop: int) -> str:
        """The word that this dot is written on, if any."""
        word = self._word(stop)
        if word == ".":
            return self._word(stop - 1) if self.attached[stop] else ""
        return word[:-1] if self.kinds[stop] & DOTTED else ""

    def _after_closers(self, stop: int) -> int:
        """The first token after the stop and the further stops, quotes and brackets that go with it."""
        token = stop + 1
        while (kind := self.kinds[token]) & (STOP | CLOSER | QUOTE | OPENER) and not self.breaks[token]:
            if kind & OPENER:
                if not self._opens_citation(token):
                    break
                token += 2
            if kind & QUOTE:
                if self.attached[token]:
                    closes = not (self.kinds[stop] & WIDE_STOP and self._word(token) in "“‘")
                else:
                    at_line_end = self.breaks[token + 1] > 0
                    closes = at_line_end or (self._word(token) == "»" and not self.attached[token + 1])
                if not closes:
                    break
            token += 1
        return token

    def _opens_citation(self, token: int) -> bool:
        """Whether a reference such as `[12]` is written on at this token."""
        is_bracket = self.style.edition > 1 and self.attached[token] and self._word(token) == "["
        return bool(is_bracket and self.kinds[token + 1] & DIGIT and self._word(token + 2) == "]")

    def _ends(self, start: int, stop: int, following: int) -> bool:
        """Whether the sentence that began at `start` ends before `following`."""
        kind = self.kinds[following]
        if kind & COMMA:
            return False
        if self.kinds[stop] & WIDE_STOP:
            return True
        stem = self._stem(stop)
        if self.attached[following]:
            forgotten_space = kind & CAPITAL and len(stem) > 2 and stem.islower()
            if not (forgotten_space or (stem == "" and kind & ~HYPHEN and not kind & (LOWER | DIGIT | CAPITAL))):
                return False
        word = following
        while self.kinds[word] & (OPENER | QUOTE) and word < following + 3 and self.breaks[word + 1] < 2:
            word += 1
        kind = self.kinds[word]
        if stem:
            if stem in TITLES and following == stop + 1:
                return False
            if self.style.is_abbreviation(stem):
                if self._word(following - 1) in ('"', "”", "''", "»"):
                    return bool(kind & CAPITAL)
                return self._word(word) in OPENERS and self._word(word + 1) != "."
            if kind & DIGIT and stem in BEFORE_NUMBERS:
                return False
            # As in Korea's `2019. 3. 4.`
            before_month = kind & DIGIT and not self.breaks[word] and self._word(word + 1) == "."
            if before_month and len(stem) == 4 and stem.isdigit() and self.style.edition > 1:
                return False
            if len(stem) <= 3 and stem.isdigit():
                # As in `3. 5. 2020`, `3. Mai` and `Quay Road 9. 2B`.
                if (kind & DIGIT or self._word(word) in AFTER_ORDINALS) and self.style.edition > 1:
                    return False
                number = stop - (self._word(stop) == ".")
                if number <= start or self._word(number - 1).lower() in BEFORE_ORDINALS:
                    return False
        if kind & LOWER:
            # Only a writer who began this sentence in lower case would begin the next so.
            plain = following == stop + 1 and self._word(stop) in (".", "!", "?")
            return plain and bool(self.kinds[start] & LOWER) and len(stem) != 1
        if self._word(following - 1).endswith(("..", "…")) or following > stop + 2:
            return not kind & DIGIT
        return stop > start
