"""Texts with mentions placed by character, as the inline and standoff readers hand them on."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from .report import Source, shown

# Marks for the characters that a kept mention has taken.
_FIRST, _LATER = 1, 2
_CONTENT = re.compile(r"[^\s\u200b\ufeff](?:.*[^\s\u200b\ufeff])?", re.DOTALL)


class Mention(NamedTuple):
    """`quote` is the text that the file says lies between the offsets, where it says so."""

    start: int
    end: int
    label: str
    line: int
    quote: str | None = None


@dataclass
class AnnotatedText:
    """One document. Without `tokens` the tokenizer finds them; `columns` has a value for each given token.

    A sentence starts at each offset in `breaks`. If `sentences_given`, no others do.
    `offsets_given` says that the mentions' offsets are the file's own, and so may count in other units.
    """

    name: str
    text: str
    mentions: list[Mention] = field(default_factory=list)
    tokens: Sequence[tuple[int, int]] | None = None
    breaks: Sequence[int] = ()
    sentences_given: bool = False
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    marked: bool = True
    offsets_given: bool = False

    def describe(self, mention: Mention) -> str:
        words = mention.quote or self.text[max(mention.start, 0) : mention.end]
        return f"{shown(words)} ({shown(mention.label)[1:-1]})"


def disjoint_mentions(document: AnnotatedText, source: Source) -> list[Mention]:
    """The mentions in order, trimmed, and of those that overlap only the longest."""
    trimmed = filter(None, [_trimmed(mention, document, source) for mention in document.mentions])
    ordered = sorted(trimmed, key=lambda mention: mention.start)
    if all(left.end <= right.start for left, right in pairwise(ordered)):
        return ordered
    taken = bytearray(len(document.text))
    kept: dict[int, Mention] = {}
    for mention in sorted(ordered, key=lambda mention: mention.start - mention.end):
        start, end = mention.start, mention.end
        clash = taken.find(_FIRST, start, end) if not taken[start] else taken.rfind(_FIRST, 0, start + 1)
        if clash < 0:
            taken[start:end] = bytes([_FIRST]) + bytes([_LATER]) * (end - start - 1)
            kept[start] = mention
            continue
        other = kept[clash]
        if (other.start, other.end) == (start, end):
            relation = "repeats" if other.label == mention.label else "has the same extent as"
        else:
            relation = "is nested in" if other.start <= start and end <= other.end else "overlaps"
        source.set_aside(mention.line, f"{document.describe(mention)} {relation} {document.describe(other)}")
    return [kept[start] for start in sorted(kept)]


def _trimmed(mention: Mention, document: AnnotatedText, source: Source) -> Mention | None:
    text, (start, end, label, line, _) = document.text, mention
    label = " ".join(unicodedata.normalize("NFC", label).split())
    if not 0 <= start <= end <= len(text):
        place = f"{start}-{end} of a text of {len(text)} characters"
        source.set_aside(line, f"a {shown(label)} mention has impossible offsets: {place}")
    elif (content := _CONTENT.search(text, start, end)) is None:
        source.set_aside(line, f"a {shown(label)} mention is empty or nothing but white space")
    elif not label:
        source.set_aside(line, f"{shown(text[start:end])} has no label")
    else:
        if content.span() != (start, end):
            source.repaired(line, f"{document.describe(mention)} has white space at its edge; trimmed")
        start, end = (_past_accents(text, edge) for edge in content.span())
        if start == end:
            start = content.start()
        if (start, end) != content.span():
            source.repaired(line, f"{document.describe(mention)} parts a letter from its accent; moved past it")
        return Mention(start, end, label, line)
    return None


def _past_accents(text: str, edge: int) -> int:
    while 0 < edge < len(text) and "\u0300" <= text[edge] <= "\u036f" and text[edge - 1].strip():
        edge += 1
    return edge
