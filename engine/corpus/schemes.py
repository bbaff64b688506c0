"""Tagging schemes (IOB, BILOU and others): spans to tags, and back.

One lenient reading serves every scheme, as in seqeval's default mode: a mention starts at B, S or U, after
E, L, S or U, and wherever the label changes.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from .columns import Column, Indexes
from .corpus import Span

OUTSIDE = "O"
# The tag of a token that nobody labelled.
UNKNOWN = "?"
# The label of mentions whose tags are a bare B and I.
UNNAMED = "ENTITY"

# The prefixes of a one-token mention, and of the first, an inner and the last token of a longer one.
_PREFIXES = {
    "io": "IIII",
    "iob1": "IIII",
    "iob2": "BBII",
    "bioes": "SBIE",
    "bilou": "UBIL",
    "bmes": "SBME",
}
SCHEMES = tuple(_PREFIXES)
_SYNONYMS = {"bio": "iob2", "iob": "iob2", "iobes": "bioes", "biluo": "bilou", "bmeso": "bmes"}

# Word processors turn a hyphen into a dash, and typists leave a space after it.
_PREFIXED = re.compile(r"([BIESLUM])(?:(?:_|[-‐‑–—−] ?)(\S.*))?|([bieslum])-(\S.*)")
_SUFFIXED = re.compile(r"(\S.*)[-_]([BIESLU])")


class Tag(NamedTuple):
    """`prefix` is one of BIESLUM, O outside mentions, or empty for a bare label."""

    prefix: str
    label: str


def scheme_named(name: str) -> str:
    """The scheme's usual name, in lower case."""
    scheme = _SYNONYMS.get(name.lower(), name.lower())
    if scheme not in SCHEMES:
        raise RulewrightError(f"unknown tag scheme {name!r}; the schemes are {', '.join(SCHEMES)}")
    return scheme


def parse_tag(tag: str) -> Tag:
    """Take apart `B-PER`, `B_PER`, `PER-B`, `B`, `PER` or `O`."""
    if tag == OUTSIDE:
        return Tag(OUTSIDE, "")
    if found := _PREFIXED.fullmatch(tag):
        return Tag(found[1] or found[3].upper(), found[2] or found[4] or UNNAMED)
    if found := _SUFFIXED.fullmatch(tag):
        return Tag(found[2], found[1])
    return Tag("", tag)


def has_prefix(tags: Sequence[Tag], prefixes: str) -> NDArray[np.bool_]:
    return np.array([tag.prefix != "" and tag.prefix in prefixes for tag in tags], bool)


def spans_from_codes(tags: Sequence[Tag], codes: Indexes, sentence_starts: Indexes) -> list[Span]:
    """The spans of a corpus whose token i has `tags[codes[i]]`."""
    names = Column.of([tag.label for tag in tags])
    labels = names.codes[codes]
    inside = ~has_prefix(tags, OUTSIDE)[codes]
    # Whether no mention runs across the gap before each token, and the gap after the last.
    cut = np.ones(len(codes) + 1, bool)
    cut[1:-1] = (labels[1:] != labels[:-1]) | has_prefix(tags, "BSU")[codes[1:]] | has_prefix(tags, "ELSU")[codes[:-1]]
    cut[sentence_starts] = True
    starts = np.flatnonzero(inside & cut[:-1])
    ends = np.flatnonzero(inside & cut[1:]) + 1
    return list(map(Span, starts.tolist(), ends.tolist(), Column(names.values, labels[starts]).strings()))


def spans_from_tags(tags: Sequence[str], offset: int = 0) -> list[Span]:
    """The spans of one sentence, whose first token has the number `offset`. Equal bare labels make runs."""
    column = Column.of(tags)
    spans = spans_from_codes([*map(parse_tag, column.values)], column.codes, np.zeros(1, np.int32))
    return [Span(start + offset, end + offset, label) for start, end, label in spans]


def tags_from_spans(spans: Iterable[Span], length: int, scheme: str = "iob2") -> list[str]:
    """A tag for each of `length` tokens. IO cannot keep adjacent mentions of one label apart."""
    scheme = scheme_named(scheme)
    single, first, inner, last = _PREFIXES[scheme]
    tags = [OUTSIDE] * length
    previous = None
    for start, end, label in sorted(spans):
        tags[start:end] = [f"{inner}-{label}"] * (end - start)
        tags[end - 1] = f"{last}-{label}"
        tags[start] = f"{single if end - start == 1 else first}-{label}"
        if scheme == "iob1" and previous == (start, label):
            tags[start] = f"B-{label}"
        previous = (end, label)
    return tags


def scheme_of(tags: Sequence[Tag], codes: Indexes, spans: Sequence[Span]) -> str:
    """The scheme that these tags follow best."""
    prefixes = {tags[code].prefix for code in np.flatnonzero(np.bincount(codes)).tolist()}
    for scheme, telling in (("bilou", "LU"), ("bmes", "M"), ("bioes", "ES")):
        if prefixes.intersection(telling):
            return scheme
    if "B" not in prefixes:
        return "io"
    begun = has_prefix(tags, "B")[codes[[span.start for span in spans]]].tolist()
    # IOB1 has a B only where a mention touches an earlier one of its label.
    touching = [a.end == b.start and a.label == b.label for a, b in pairwise(spans)]
    free = [b for b, touches in zip(begun, [False, *touching], strict=True) if not touches]
    return "iob2" if 2 * sum(free) >= len(free) else "iob1"
