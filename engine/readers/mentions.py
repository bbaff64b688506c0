"""Texts with mentions placed by character, as the inline and standoff readers hand them on."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, pairwise
from typing import Any, NamedTuple

import numpy as np
import regex
from numpy.typing import ArrayLike

from ..corpus import Span, Spans, code_points
from ..corpus.nesting import MOST_LAYERS, depths
from .report import Source, shown

NESTED_IN = "is nested in"
# Marks for the characters that a kept mention has taken.
_FIRST, _LATER = 1, 2
# Tokenizers leave out controls and marks of direction. Joiners and the tags of a flag belong to their token.
_UNSEEN = regex.compile(r"(?V1)[\p{Cc}\p{Cf}--[\n\u200c\u200d\U000e0020-\U000e007f]]")
_CONTENT = re.compile(r"[^\s\u200b\ufeff].*(?<![\s\u200b\ufeff])", re.DOTALL)


class Mention(NamedTuple):
    """`quote` is the text that the file says lies between the offsets, where it says so.

    `values` are facts about it, such as the `id` of what it names.
    """

    start: int
    end: int
    label: str
    line: int
    quote: str | None = None
    values: Mapping[str, str] | None = None


@dataclass
class AnnotatedText:
    """One document. Without `tokens` the tokenizer finds them; `columns` has a value for each given token.

    A sentence starts at each offset in `breaks`. If `sentences_given`, no others do.
    `offsets_given` says that the mentions' offsets are the file's own, and so may count in other units.
    `unknown` holds the stretches that nobody labelled, and `excluded` what is known to be no mention of its label.
    """

    name: str
    text: str
    mentions: list[Mention] = field(default_factory=list)
    tokens: Sequence[tuple[int, int]] | None = None
    breaks: Sequence[int] = ()
    sentences_given: bool = False
    columns: dict[str, Sequence[str]] = field(default_factory=dict)
    marked: bool = True
    offsets_given: bool = False
    unknown: Sequence[tuple[int, int]] = ()
    excluded: Sequence[Mention] = ()
    meta: Mapping[str, Any] | None = None

    def describe(self, mention: Mention) -> str:
        return quoted(
            mention.quote or self.text[max(mention.start, 0) : min(mention.end, mention.start + 60)], mention.label
        )


class OpenMentions:
    """Mentions that marks open and close. A mark closes the latest that was opened under its key."""

    def __init__(self, source: Source) -> None:
        self.source, self.closed = source, list[Mention]()
        self.opened: defaultdict[str, list[Mention]] = defaultdict(list)

    def open(self, key: str, start: int, label: str, line: int) -> None:
        self.opened[key].append(Mention(start, start, label, line))

    def close(self, key: str, end: int, mark: str, line: int) -> None:
        if self.opened[key]:
            self.closed.append(self.opened[key].pop()._replace(end=end))
        else:
            self.source.repaired(line, f"{shown(mark)} closes no mention; left out")

    def taken(self, unclosed: str = "is never closed") -> list[Mention]:
        """Those closed since the last call. The others are set aside, with this cause."""
        for mention in chain.from_iterable(self.opened.values()):
            self.source.set_aside(mention.line, f"a {shown(mention.label)} mention {unclosed}")
        # An outer mention closes after those inside it, but wins over one of the same extent.
        closed, self.closed = self.closed[::-1], []
        self.opened.clear()
        return closed


def id_values(given: object) -> dict[str, str] | None:
    """The values of a mention that is linked to this id, if it is one."""
    written = str(given).strip() if type(given) in (str, int) else ""
    return {"id": written} if written not in ("", "-") else None


def quoted(words: str, label: str) -> str:
    """A mention in a message: `'Ada' (PER)`."""
    return f"{shown(words)} ({shown(label)[1:-1]})"


def add_segments(
    document: AnnotatedText, tokens: ArrayLike, sentence_starts: Iterable[int], source: Source, **columns: Sequence[str]
) -> None:
    """Give the document a tool's sentences, and its tokens, as rows of (start, end), if they make up the text.

    Tokens are trimmed, and blank ones left out. A column is kept if it has a value for each of the others.
    """
    text, edges = document.text, np.array(tokens, np.int64).reshape(-1, 2)
    document.breaks = sorted({start for start in sentence_starts if 0 <= start < len(text)})
    document.sentences_given = bool(document.breaks)
    # Counted in the characters that are not blank, each token must start where the one before it ends.
    characters = code_points(_UNSEEN.sub(" ", text)).view("U1")
    filled = np.flatnonzero(~np.strings.isspace(characters))
    firsts, ends = filled.searchsorted(edges).T
    kept = np.flatnonzero((edges[:, 0] >= 0) & (firsts < ends))
    if not len(kept):
        return
    kept = kept[firsts[kept].argsort()]
    if not np.array_equal(np.append(firsts[kept], len(filled)), np.append(0, ends[kept])):
        source.repaired(None, f"the tokens of {shown(document.name)} do not fit its text, which is tokenized anew")
        return
    document.tokens = list(zip(filled[firsts[kept]].tolist(), (filled[ends[kept] - 1] + 1).tolist(), strict=True))
    for name, values in columns.items():
        own: list[str] = np.array(values, object)[kept].tolist()
        if all(own):
            document.columns[name] = own


def add_fragments(whole: Mention, ranges: Sequence[tuple[int, int]], document: AnnotatedText, source: Source) -> None:
    """A discontinuous mention is joined if only white space parts its fragments, and else set aside."""
    gaps = [(left[1], right[0]) for left, right in pairwise(ranges)]
    # brat itself cuts a mention at each line end. The offsets may yet be recounted, and then the quote decides.
    if not all(not document.text[start:end].strip() or (whole.quote and end - start == 1) for start, end in gaps):
        source.set_aside(whole.line, f"{document.describe(whole)} is discontinuous")
        return
    if gaps:
        source.repaired(whole.line, f"only white space parts the fragments of {document.describe(whole)}; joined")
    document.mentions.append(whole)


def mentions_of(document: AnnotatedText, source: Source) -> list[Mention]:
    """The document's mentions in order, trimmed, and as the options choose them."""
    trimmed = filter(None, [_trimmed(mention, document, source) for mention in document.mentions])
    return chosen_mentions(list(trimmed), document.describe, source)


def chosen_mentions(mentions: Sequence[Mention], describe: Callable[[Mention], str], source: Source) -> list[Mention]:
    """Apply `--labels`, drop repeats, and put them in order. The mentions may count characters or tokens."""
    if source.options.labels:
        named = [mention._replace(label=source.renamed(mention.label)) for mention in mentions]
        source.dropped.update(old.label for old, new in zip(mentions, named, strict=True) if not new.label)
        mentions = [mention for mention in named if mention.label]
    ordered = sorted(mentions, key=lambda mention: mention.start)
    if all(left.end <= right.start for left, right in pairwise(ordered)):
        return ordered
    if source.options.outermost or source.options.innermost:
        return _flat(ordered, describe, source)
    distinct: dict[Span, Mention] = {}
    for mention in ordered:
        if (first := distinct.setdefault(Span(*mention[:3]), mention)) is not mention:
            source.set_aside(mention.line, f"{describe(mention)} repeats {describe(first)}")
    for span in compress(list(distinct), depths(Spans.of(distinct)) == MOST_LAYERS):
        mention = distinct.pop(span)
        source.set_aside(mention.line, f"{describe(mention)} is nested more than {MOST_LAYERS} deep, the limit")
    return [distinct[span] for span in sorted(distinct)]


def _flat(ordered: Sequence[Mention], describe: Callable[[Mention], str], source: Source) -> list[Mention]:
    """Of those that overlap, the longest, or with `--innermost` the shortest. Of equals, the earliest."""
    base = ordered[0].start
    taken = bytearray(max(mention.end for mention in ordered) - base)
    kept: dict[int, Mention] = {}
    direction = 1 if source.options.innermost else -1
    for mention in sorted(ordered, key=lambda mention: direction * (mention.end - mention.start)):
        start, end = mention.start - base, mention.end - base
        clash = taken.find(_FIRST, start, end) if not taken[start] else taken.rfind(_FIRST, 0, start + 1)
        if clash < 0:
            taken[start:end] = bytes([_FIRST]) + bytes([_LATER]) * (end - start - 1)
            kept[start] = mention
        else:
            relation = _relation(mention, kept[clash])
            source.set_aside(mention.line, f"{describe(mention)} {relation} {describe(kept[clash])}")
    return [kept[start] for start in sorted(kept)]


def _relation(mention: Mention, other: Mention) -> str:
    if mention[:2] == other[:2]:
        return "repeats" if other.label == mention.label else "has the same extent as"
    if other.start <= mention.start and mention.end <= other.end:
        return NESTED_IN
    return "holds" if mention.start <= other.start and other.end <= mention.end else "overlaps"


def token_spans(mentions: Sequence[Mention], source: Source) -> list[Span]:
    """`chosen_mentions`, for mentions that count tokens."""
    for mention in (mention for mention in mentions if mention.start == mention.end):
        source.set_aside(mention.line, f"a {shown(mention.label)} mention is empty")
    mentions = [mention for mention in mentions if mention.start < mention.end]
    chosen = chosen_mentions(mentions, lambda mention: f"a mention of {shown(mention.label)}", source)
    return [Span(mention.start, mention.end, mention.label) for mention in chosen]


def _trimmed(mention: Mention, document: AnnotatedText, source: Source) -> Mention | None:
    text, (start, end, label, line, _, values) = document.text, mention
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
        return Mention(start, end, label, line, None, values)
    return None


def _past_accents(text: str, edge: int) -> int:
    while 0 < edge < len(text) and "\u0300" <= text[edge] <= "\u036f" and text[edge - 1].strip():
        edge += 1
    return edge
