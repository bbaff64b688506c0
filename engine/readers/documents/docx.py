"""The text of a Word document, as it reads with its tracked changes accepted."""

import re
from xml.parsers import expat
from zipfile import ZipFile

from ....grammar.support.packed import MAX_DEPTH, check_count, element_count, explained
from ..report import Source
from .html import superscript

# Some thousands of pages. A few kilobytes can unpack to many times as much.
MAX_ELEMENTS = 5_000_000
# In the order of reading. A diagram is SmartArt.
_KINDS = ("header", "document", "diagrams/data", "footnotes", "endnotes", "comments", "footer")
_PART = re.compile(rf"word/({'|'.join(_KINDS)})([0-9]{{0,9}})\.xml")
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "\u2011"}
# Deleted and moved text, the reading of a ruby, and a paragraph's properties, which name tab stops `tab`.
_UNSEEN = ("del", "moveFrom", "rt", "pPr")
# The font Symbol has Greek in the places of Latin letters, as in the μ of `μg`.
_SYMBOLS = dict(enumerate("ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ", 0x41))
_SYMBOLS |= {0xA3: "≤", 0xB0: "°", 0xB1: "±", 0xB3: "≥", 0xB4: "×"}


def is_docx(archive: ZipFile) -> bool:
    return any(found and found[1] == "document" for found in map(_PART.fullmatch, archive.namelist()))


def docx_text(archive: ZipFile, source: Source) -> str:
    parts = [found for found in map(_PART.fullmatch, dict.fromkeys(archive.namelist())) if found]
    texts, elements = [], 0
    for part in sorted(parts, key=lambda found: (_KINDS.index(found[1]), int(found[2] or 0))):
        reader = _Part(source)
        with explained("Word document", source.path):
            xml = archive.read(part[0])
            check_count(elements := elements + element_count(xml), MAX_ELEMENTS, "XML elements", source.path)
            # In one piece: expat would scan a long tag anew with each further piece.
            reader.parser.Parse(xml, True)
        texts.append("\n\n".join(reader.paragraphs))
    # Each section may have its own copy of a header.
    return "\n\n".join(dict.fromkeys(filter(None, texts)))


class _Part:
    """Follows the parser's events, since a tree of so verbose a format would take many times its size."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.paragraphs: list[str] = []
        # The open paragraphs' pieces. A text box lies within a paragraph, perhaps within a word, and is read after it.
        self.opened: list[list[str]] = []
        self.boxed: list[str] = []
        self.path: list[str] = []
        self.unseen_from: int | None = None
        self.is_raised = False
        self.pieces_read = self.pieces_before_choice = 0
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse_doctype

    def _refuse_doctype(self, *_: object) -> None:
        raise self.source.error("the document's XML declares a document type, which no word processor writes")

    def _start(self, written: str, attributes: dict[str, str]) -> None:
        self.path.append(name := written.rpartition(":")[2])
        if len(self.path) > MAX_DEPTH:
            raise self.source.error(f"elements are nested more than {MAX_DEPTH} deep, which is the limit")
        if self.unseen_from is not None:
            return
        # A fallback repeats the choice before it for older programs.
        if name in _UNSEEN or (name == "Fallback" and self.pieces_read > self.pieces_before_choice):
            self.unseen_from = len(self.path)
        elif name == "p":
            self.opened.append([])
        elif name in ("r", "vertAlign"):
            self.is_raised = "superscript" in attributes.values()
        elif name in _CHARACTERS:
            self._add(_CHARACTERS[name])
        elif name == "sym":
            own = {key.rpartition(":")[2]: value for key, value in attributes.items()}
            known = _SYMBOLS if own.get("font") == "Symbol" else {}
            self._add(known.get(int(own.get("char", "0"), 16) & 0xFF, "\ufffd"))
        elif name == "AlternateContent":
            self.pieces_before_choice = self.pieces_read
        elif name == "altChunk":
            self.source.assumed(None, "a file embedded in it is not read; open the document in Word and save it")

    def _end(self, _: str) -> None:
        if self.unseen_from == len(self.path):
            self.unseen_from = None
        if self.path.pop() == "p" and self.unseen_from is None:
            text = "".join(self.opened.pop()).strip()
            if self.opened:
                self.boxed += filter(None, [text])
            else:
                self.paragraphs += filter(None, [text, *self.boxed])
                self.boxed = []

    def _text(self, piece: str) -> None:
        if self.path[-1] == "t" and self.unseen_from is None:
            self._add(piece)

    def _add(self, piece: str) -> None:
        if self.opened:
            self.opened[-1].append(superscript(piece, self.opened[-1]) if self.is_raised else piece)
            self.pieces_read += 1
