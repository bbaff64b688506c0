"""Offset repair, for spans that were counted in other units than this text's characters.

Each way of counting is tried against the mentions' quoted text or, without quotes, against word boundaries.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from .mentions import AnnotatedText, Mention
from .report import Source, shown

# How far from its offsets a quoted mention is looked for.
SEARCH_DISTANCE = 40


class Unit(NamedTuple):
    """`extra` gives how many units more than characters each match of `pattern` counts for."""

    description: str
    pattern: str
    extra: Callable[[str], int]


class Counting(NamedTuple):
    """Without quotes to check it by, an `unusual` counting must mend several mentions to be believed."""

    description: str
    units: tuple[Unit, ...]
    unusual: bool = False
    shifts: tuple[int, int] = (0, 0)


def _growth(form: Literal["NFC", "NFD"]) -> Callable[[str], int]:
    return lambda piece: len(unicodedata.normalize(form, piece)) - len(piece)


def _counting(*units: Unit) -> Counting:
    return Counting(", ".join(unit.description for unit in units), units, not set(units) <= _USUAL)


_COMBINING = "[\u0300-\u036f\u0653-\u0655\u093c\u1161-\u11c2\u3099\u309a]"
_UTF16 = Unit("in UTF-16 units", "[\U00010000-\U0010ffff]", lambda _: 1)
_UTF8 = Unit("in UTF-8 bytes", "[^\0-\x7f]", lambda character: len(character.encode()) - 1)
_CRLF_AS_ONE = Unit("with CRLF as one character", "\r\n", lambda _: -1)
_LF_AS_TWO = Unit("with each line end as two characters", "(?<!\r)\n", lambda _: 1)
_COMPOSED = Unit("in composed (NFC) characters", f".{_COMBINING}+", _growth("NFC"))
_DECOMPOSED = Unit("in decomposed (NFD) characters", "[^\0-\x7f]", _growth("NFD"))
_USUAL = {_UTF16, _CRLF_AS_ONE, _COMPOSED}
_MIXTURES = product((None, _UTF16), (None, _CRLF_AS_ONE, _LF_AS_TWO), (None, _COMPOSED, _DECOMPOSED))
# The simplest first, since the first of equally good ones is taken.
_COUNTINGS = (
    *(_counting(*units) for units in sorted((tuple(filter(None, mix)) for mix in _MIXTURES), key=len)[1:]),
    _counting(_UTF8),
    Counting("to the last character, not past it", (), True, (0, 1)),
    Counting("from 1, or with a byte-order mark", (), True, (-1, -1)),
    Counting("from 1 to the last character", (), True, (-1, 0)),
)
_ASKED = {"utf-16": _counting(_UTF16), "utf-8": _counting(_UTF8)}
_WRONG = 4


def correct_offsets(documents: Sequence[AnnotatedText], source: Source) -> None:
    """Rewrite the mentions of one file's documents to count characters, and check them against their quotes."""
    annotated = [document for document in documents if document.mentions and document.offsets_given]
    asked = source.options.offsets
    counting = _ASKED.get(asked) if asked else _best_counting(annotated)
    for document in annotated:
        own = counting
        if not asked and document.mentions[0].quote is not None and _cost(document.text, document.mentions, own):
            own = _best_counting([document])
        if own is not None and (moved := _recounted(document.text, document.mentions, own)) != document.mentions:
            line = next(old.line for old, new in zip(document.mentions, moved, strict=True) if old != new)
            source.repaired(line, f"the offsets of {shown(document.name)} are counted {own.description}; converted")
            document.mentions = moved
        elif not asked:
            _note_doubt(document, source)
        checked = (_checked(mention, document, source) for mention in document.mentions)
        document.mentions, document.offsets_given = list(filter(None, checked)), False


def from_utf16(text: str, mentions: Sequence[Mention]) -> list[Mention]:
    return _recounted(text, mentions, _ASKED["utf-16"]) if mentions else []


def _best_counting(documents: Sequence[AnnotatedText]) -> Counting | None:
    """The counting that mends most of what is wrong with the mentions that it moves, if there is one."""
    costs = [[_misfit(d.text, mention) for mention in d.mentions] for d in documents]
    if not any(map(any, costs)):
        return None
    best, best_gain = None, 0
    units = {unit for counting in _COUNTINGS for unit in counting.units}
    present = {unit for unit in units if any(re.search(unit.pattern, d.text) for d in documents)}
    for counting in (counting for counting in _COUNTINGS if present.issuperset(counting.units)):
        before = after = mended = 0
        for document, old_costs in zip(documents, costs, strict=True):
            moved = _recounted(document.text, document.mentions, counting)
            for old, new, old_cost in zip(document.mentions, moved, old_costs, strict=True):
                if old != new:
                    new_cost = _misfit(document.text, new)
                    before, after = before + old_cost, after + new_cost
                    mended += (old_cost > new_cost) * (1 if old.quote is None else 3)
        if before - after > best_gain and 3 * after <= before and mended >= (3 if counting.unusual else 1):
            best, best_gain = counting, before - after
    return best


def _recounted(text: str, mentions: Sequence[Mention], counting: Counting) -> list[Mention]:
    found = [(m.end(), unit.extra(m[0])) for unit in counting.units for m in re.finditer(unit.pattern, text)]
    if not found:
        return [m._replace(start=m.start + counting.shifts[0], end=m.end + counting.shifts[1]) for m in mentions]
    places, extras = np.array(sorted([(0, 0), *found])).T
    surplus = np.cumsum(extras)
    edges = np.array([(mention.start, mention.end) for mention in mentions])
    edges -= surplus[np.maximum(np.searchsorted(places + surplus, edges, "right") - 1, 0)]
    return [m._replace(start=start, end=end) for m, (start, end) in zip(mentions, edges.tolist(), strict=True)]


def _cost(text: str, mentions: Sequence[Mention], counting: Counting | None) -> int:
    return sum(_misfit(text, m) for m in (_recounted(text, mentions, counting) if counting else mentions))


def _misfit(text: str, mention: Mention) -> int:
    """From 0 for a mention that sits well, to _WRONG for one that cannot be right."""
    start, end = mention.start, mention.end
    if not 0 <= start < end <= len(text):
        return _WRONG
    spaces = text[start].isspace() + text[end - 1].isspace()
    if mention.quote is not None:
        if text[start:end] == mention.quote:
            return 0
        return min(spaces, 1) if _bare(text[start:end]) == _bare(mention.quote) else _WRONG
    cuts = [0 < edge < len(text) and _in_word(text[edge - 1]) and _in_word(text[edge]) for edge in (start, end)]
    return spaces + 2 * sum(cuts)


def lies_on_words(text: str, mention: Mention) -> bool:
    """Whether the mention is within the text and does not start inside a word of a script that has case."""
    start, end = mention.start, mention.end
    return 0 <= start < end <= len(text) and not (start and text[start - 1].isalpha() and text[start].islower())


def _in_word(character: str) -> bool:
    return character.isalnum() or unicodedata.category(character)[0] == "M"


def _bare(words: str) -> str:
    """Tools differ in how they quote white space, and some quote in lower case."""
    return "".join(unicodedata.normalize("NFC", words).replace("\\n", "").casefold().split())


def _note_doubt(document: AnnotatedText, source: Source) -> None:
    mentions, text, utf16 = document.mentions, document.text, _ASKED["utf-16"]
    if text.isascii() or mentions[0].quote is not None or _recounted(text, mentions, utf16) == mentions:
        return
    if _cost(text, mentions, utf16) <= _cost(text, mentions, None):
        seen = f"the offsets of {shown(document.name)} count characters, though UTF-16 units fit as well after its"
        source.assumed(mentions[0].line, f"{seen} emoji or rare characters; if they are meant, give --offsets utf-16")


def _checked(mention: Mention, document: AnnotatedText, source: Source) -> Mention | None:
    """The mention where its quote stands: at its offsets, or else at the nearest place close by."""
    text, quote = document.text, (mention.quote or "").strip()
    if not quote or _misfit(text, mention) < _WRONG:
        return mention
    held = text[max(mention.start, 0) : mention.end]
    if _bare(quote) in _bare(held) and _misfit(text, mention._replace(quote=None)) == 0:
        # Label Studio widens a selection to whole words, and still quotes what the mouse touched.
        source.assumed(mention.line, f"{document.describe(mention)} quotes only a part of {shown(held)}; kept whole")
        return mention
    first, last = max(mention.start - SEARCH_DISTANCE, 0), max(mention.end + SEARCH_DISTANCE, 0)
    places = [first + match.start() for match in re.finditer(re.escape(quote), text[first:last])]
    there = f"its offsets {mention.start}-{mention.end} hold {shown(held)}"
    if not places:
        source.set_aside(mention.line, f"{document.describe(mention)} is not in the text where {there}")
        return None
    start = min(places, key=lambda place: abs(place - mention.start))
    source.repaired(mention.line, f"{document.describe(mention)} moved to {start}, since {there}")
    return mention._replace(start=start, end=start + len(quote))
