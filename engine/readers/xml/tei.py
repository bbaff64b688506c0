"""TEI: the reading text of an edition, with the names that are marked in it."""

import re
from collections import Counter
from collections.abc import Iterator

from ..lines import plain_lines
from ..mentions import AnnotatedText, Mention, id_values, quoted
from ..report import Source
from .tree import Element, parse_xml

ROOTS = ("tei", "teicorpus", "tei.2", "teicorpus.2")
_NAMES = frozenset({"persname", "placename", "orgname", "geogname", "objectname", "eventname"})
_TYPED_NAMES = frozenset({"name", "rs"})
# These are parts of a name where they stand in one, and else names of their own.
_PARTS = frozenset({"settlement", "country", "region", "district", "bloc", "forename", "surname"})
_ON_REQUEST = frozenset({"date", "time", "measure", "num", "title", "term", "rolename"})
_BLOCKS = frozenset({
    "p", "ab", "s", "u", "div", "head", "lg", "item", "label", "list", "table", "row", "cell", "sp", "speaker",
    "opener", "closer", "salute", "signed", "dateline", "byline", "trailer", "address", "addrline", "postscript",
    "epigraph", "argument", "titlepart", "docimprint", "castitem", "front", "body", "back", "text",
    *(f"div{n}" for n in range(8)),
})  # fmt: skip
_BREAKS = frozenset({"lb", "pb", "cb"})
_SPACED = frozenset({"l", "gap", "space"})
# Text that interrupts a sentence and is no part of it.
_ASIDES = frozenset({"note", "fw", "figure", "stage"})
_UNREAD = frozenset({
    "del", "surplus", "desc", "figdesc", "index", "metamark", "listperson", "listplace", "listorg", "listevent",
    "span", "interp", "fs", "witdetail", "wit",
})  # fmt: skip
# Of the alternatives in <choice> or <app>, these are read; else the first is.
_EDITED = ("corr", "reg", "expan", "ex", "supplied", "lem")
# What these point to is not followed.
_POINTERS = {"include": "the text of other files", "span": "standoff annotations"}
_SPACE = re.compile(r"[ \t\r\n]+")


def read_tei(text: str, source: Source) -> list[AnnotatedText]:
    root = parse_xml(plain_lines(text), source)
    editions = [element for element in root.walk() if element.name in ROOTS and element.children("text")]
    if not editions:
        raise source.error(f"expected TEI's <text> in <{root.tag}>", root.line)
    unread: Counter[str] = Counter()
    documents = []
    for number, edition in enumerate(editions, 1):
        name = source.name if len(editions) == 1 else edition.attributes.get("xml:id", f"{source.name}#{number}")
        documents.append(_Transcript(source, unread).document(name, edition.children("text")))
    for name, count in Counter(element.name for element in root.walk() if element.name in _POINTERS).items():
        source.set_aside(None, f"{_POINTERS[name]} (<{name}>: {count})", 0)
    if unread:
        listed = ", ".join(f"<{tag}> ({count})" for tag, count in unread.most_common())
        example = next(iter(unread))
        advice = f"unless --labels names them, as in {example}={example.upper()}"
        source.assumed(None, f"{listed} mark no mentions, {advice}")
    return documents


class _Transcript:
    """Gathers running text. White space is only layout, so a run of it is one space, written when more text comes."""

    def __init__(self, source: Source, unread: Counter[str]) -> None:
        self.source, self.unread = source, unread
        self.asked = {label.lower() for label in source.options.renaming()}
        self.pieces: list[str] = []
        self.length, self.gap = 0, ""
        # The next text follows with no space; and it does so over a line end, which may have a hyphen before it.
        self.joins = self.hyphenated = False
        self.mentions: list[Mention] = []
        self.breaks: list[int] = []
        self.opened: list[int] = []
        self.asides: list[Element] = []

    def document(self, name: str, texts: list[Element]) -> AnnotatedText:
        for text in texts:
            self._element(text)
        return AnnotatedText(name, "".join(self.pieces), self.mentions, breaks=self.breaks)

    def _add(self, piece: str) -> None:
        piece = _SPACE.sub(" ", piece)
        words = piece.strip(" ")
        self.gap = self.gap or " " * piece.startswith(" ")
        if not words:
            return
        if self.joins:
            self.gap = self.gap.strip(" ")
        if self.hyphenated:
            self._drop_hyphen(words)
        lead = self.gap if self.length else ""
        start = self.length + len(lead)
        if "\n" in lead:
            self.breaks.append(start)
        for number in self.opened:
            if self.mentions[number].start < 0:
                self.mentions[number] = self.mentions[number]._replace(start=start)
        self.pieces.append(lead + words)
        self.length, self.gap = start + len(words), " " * piece.endswith(" ")
        self.joins = self.hyphenated = False

    def _drop_hyphen(self, words: str) -> None:
        """A word runs over the end of a line. Its hyphen stays before a capital, as in Saint-Denis."""
        last = self.pieces[-1] if self.pieces else ""
        if last.endswith(("¬", "\xad")) or (last.endswith(("-", "=", "⸗")) and words[0].islower()):
            self.pieces[-1], self.length = last[:-1], self.length - 1
            if self.mentions and self.mentions[-1].end > self.length:
                self.mentions[-1] = self.mentions[-1]._replace(end=self.length)

    def _element(self, element: Element) -> None:
        name = element.name
        if name in _UNREAD:
            self._leave_out(element)
        elif name in _ASIDES:
            self.asides.append(element)
        elif name in _BREAKS:
            if element.attributes.get("break") == "no":
                self.joins = self.hyphenated = True
            self.gap = self.gap or " "
        elif name in _BLOCKS and not self.opened:
            self._block(element)
        elif (label := self._label(element)) is not None:
            self._mention(element, label)
        else:
            is_spaced = name in _SPACED or name in _BLOCKS
            self.joins |= element.attributes.get("join") in ("left", "both")
            self.gap = self.gap or " " * (is_spaced or self._is_next_word(element))
            self._content(element)
            self.gap = self.gap or " " * is_spaced
            self.joins |= element.attributes.get("join") in ("right", "both")

    def _is_next_word(self, element: Element) -> bool:
        """Tokenized editions often have no white space between one <w> and the next."""
        follows_word = bool(self.pieces) and self.pieces[-1][-1:] not in "'’-([«“"
        return element.name == "w" and follows_word

    def _mention(self, element: Element, label: str) -> None:
        """A name that runs over the end of a verse or a cell is written in parts, and `prev` ties each to the last."""
        last = self.mentions[-1] if self.mentions else None
        if not ("prev" in element.attributes and last and (last.end, last.label) == (self.length, label)):
            linked = id_values(element.attributes.get("ref") or element.attributes.get("key"))
            self.mentions.append(Mention(-1, -1, label, element.line, None, linked))
        self.opened.append(len(self.mentions) - 1)
        self._content(element)
        number = self.opened.pop()
        own = self.mentions[number]
        self.mentions[number] = own._replace(start=self.length if own.start < 0 else own.start, end=self.length)

    def _block(self, element: Element) -> None:
        self._part(element)
        self._content(element)
        self._part(element)
        asides, self.asides = self.asides, []
        for aside in asides:
            self._block(aside)

    def _part(self, block: Element) -> None:
        self.gap = "\n" if block.name == "s" and self.gap != "\n\n" else "\n\n"

    def _content(self, element: Element) -> None:
        if element.name in ("choice", "app") and (options := list(_alternatives(element))):
            chosen = min(options, key=lambda option: (option.name not in _EDITED, option.name in _ASIDES))
            for option in options:
                if option is chosen or option.name in _ASIDES:
                    self._element(option)
                else:
                    self._leave_out(option)
            return
        for item in element.content:
            if isinstance(item, str):
                self._add("" if element.name == "subst" and item.isspace() else item)
            else:
                self._element(item)

    def _label(self, element: Element) -> str | None:
        name = element.name
        if name in _TYPED_NAMES and (element.attributes.get("type") or not self.opened):
            return element.attributes.get("type") or element.tag
        if name in _NAMES or name in self.asked or (name in _PARTS and not self.opened):
            return element.tag
        if name in _ON_REQUEST and not self.opened:
            self.unread[element.tag] += 1
        return None

    def _leave_out(self, element: Element) -> None:
        for name in (inner for inner in element.walk() if inner.name in _NAMES | _TYPED_NAMES):
            cause = f"is in <{element.tag}>, which is not part of the reading text"
            self.source.set_aside(name.line, f"{quoted(' '.join(name.text().split()), name.tag)} {cause}")


def _alternatives(element: Element) -> Iterator[Element]:
    for child in element.children():
        yield from _alternatives(child) if child.name == "rdggrp" else [child]
