"""Bare regexes, which read a sentence's text and start and end where pieces do."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import regex

from ...grammar.parser.regexes import PIECE
from ..corpus import Indexes, Text, starts_of
from ..text.characters import compose, moved
from .pieces import EDGE, INSIDE, Pieces
from .regexes import Budget

_LOOKS_AHEAD = re.compile(r"\(\?[=!]|\$|\\[Zz]")


class Surroundings(NamedTuple):
    """Whether the pattern has anything before the regex, and after it."""

    is_preceded: bool
    is_followed: bool


def _written(text: Text, first: int, last: int) -> tuple[str, Indexes]:
    """A sentence in NFC with LF line ends, and its tokens' offsets. The spacing of bare tokens is estimated."""
    source = text.documents[text.document_of[first]].text
    if source is None or text.offsets is None:
        words, spaced = text.tokens.strings(first, last), ~text.attached[first:last]
        spaced[0] = False
        lengths = np.array([len(word) for word in words])
        ends = starts_of(lengths + spaced)[1:]
        sentence = "".join(" " * space + word for space, word in zip(spaced.tolist(), words, strict=True))
        return sentence, np.column_stack([ends - lengths, ends])
    start = text.offsets[first, 0]
    sentence, offsets = source[start : text.offsets[last - 1, 1]], text.offsets[first:last] - start
    if "\r" in sentence:
        offsets = offsets - np.searchsorted([found.start() for found in re.finditer("\r\n", sentence)], offsets)
        sentence = sentence.replace("\r\n", "\n").replace("\r", "\n")
    composed = compose(sentence)
    return composed, offsets if composed == sentence else moved(offsets, sentence, composed)


class _Search:
    def __init__(self, expression: str, setting: Surroundings) -> None:
        self.compiled, self.setting, self.budget = regex.compile(expression), setting, Budget()
        # Other ends are tried by cutting the text short, which would mislead a look ahead.
        outside_sets = "".join(part[0] for part in PIECE.finditer(expression) if part[0][0] != "[" and part[0] != r"\$")
        self.may_end_elsewhere = not _LOOKS_AHEAD.search(outside_sets)

    def matches(self, text: str, starts: list[int], ends: list[int]) -> Iterator[tuple[int, int]]:
        """Each as its numbers in `starts` and `ends`, which are the offsets at which a match may start and end."""
        first = 0
        while first < len(starts) and (match := self.budget.run(self.compiled.search, text, starts[first])):
            first = bisect_left(starts, match.start())
            if first < len(starts) and starts[first] == match.start():
                lasts = self._ends(text, match.start(), match.end(), ends)
                yield from ((first, last) for last in lasts)
                # On its own, a regex goes on after its match, as any search does.
                first = bisect_left(starts, ends[lasts[-1]]) if lasts and not any(self.setting) else first + 1

    def _ends(self, text: str, start: int, end: int, ends: list[int]) -> list[int]:
        """The regex's own choice; and all others if that is no edge, or must suit what follows."""
        own = bisect_left(ends, end)
        found = [own] if end > start and own < len(ends) and ends[own] == end else []
        if self.may_end_elsewhere and (self.setting.is_followed or not found):
            for last in range(bisect_left(ends, start + 1), len(ends)):
                match = self.budget.run(self.compiled.fullmatch, text, start, ends[last], partial=True)
                if not match:
                    break
                found += [last] * (not match.partial)
        return sorted(set(found))


def regex_occurrences(pieces: Pieces, expression: str, setting: Surroundings, sentences: Indexes) -> Indexes:
    """In these sentences, as rows of (start, end) in places. Raises `TimeoutError` if its budget runs out."""
    firsts, lasts = pieces.text.sentence_starts[sentences], pieces.text.sentence_starts[sentences + 1]
    search, found = _Search(expression, setting), []
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        text, offsets = _written(pieces.text, first, last)
        search.budget.allow(last - first)
        if search.budget.run(search.compiled.search, text):
            starts = np.flatnonzero((pieces.kinds[first:last] == EDGE) | setting.is_preceded)
            ends = np.flatnonzero((pieces.kinds[first + 1 : last + 1] != INSIDE) | setting.is_followed)
            places = (first + starts).tolist(), (first + ends + 1).tolist()
            matches = search.matches(text, offsets[starts, 0].tolist(), offsets[ends, 1].tolist())
            found += [(places[0][start], places[1][end]) for start, end in matches]
    return np.array(found, np.int32).reshape(-1, 2)
