"""Inline SGML: MUC's `<ENAMEX TYPE="X">`, IE-ER's `<b_enamex type="X">`, and elements named for their label."""

import html
import re
from collections import Counter
from html.entities import html5

from ....grammar.support.packed import MAX_DEPTH
from ..lines import plain_lines
from ..mentions import AnnotatedText, Mention
from ..report import Source, shown
from ..tables.tags import is_integer

_MARKUP = re.compile(
    r"""<(/?)([A-Za-z][\w:.-]*)((?:\s(?>[^<>"]|"[^<"\n]*"|")*+)?)/?>"""
    r"|<!\[CDATA\[(.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<[?!][A-Za-z][^<>]*>",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""(?<![\w:-])([\w:-]+)\s*=\s*(?:["“”]([^"“”]*)["“”]|'([^']*)'|([^\s"'>]+))""")
_REFERENCE = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
_BLOCK_FOLLOWS = re.compile(r"\n|<(?:text|body|p|s|sentence)[\s>]", re.IGNORECASE)
_INDENTED_LINE = re.compile(r"\n[ \t]*\n|\n(?=\t| {2})")

MUC_MENTION = re.compile(r"<(?:b_)?(?:enamex|timex|numex)[\s>]", re.IGNORECASE)
NAMED_MENTION = re.compile(
    r"<(PER|PERS|PERSON|LOC|LOCATION|ORG|ORGANI[SZ]ATION|MISC|GPE|persName|placeName|orgName)>[^<>]+</\1>"
    r"|<(?i:ne|entity|name|rs|em|phi)\s[^<>]*\b(?<!aria-)(?<!data-)(?i:type|label|categ)="
)
_MUC_ELEMENTS = frozenset({"enamex", "timex", "numex", "timex2", "timex3"})
_TYPED_ELEMENTS = frozenset({"ne", "entity", "name", "rs", "em", "mark", "span", "phi"})
_LABEL_ATTRIBUTES = ("type", "label", "categ", "category", "class")
_DOCUMENTS = frozenset({"doc", "document"})
_NAMES = frozenset({"docno", "docid"})
# What these hold is about the document, and not part of it, unless mentions are marked there.
_METADATA = _NAMES | {"doctype", "date_time", "storyid", "nwords", "annotation", "teiheader", "script", "style"}
_STRUCTURE = frozenset({
    "text", "txt", "body", "headline", "hl", "head", "title", "p", "s", "sentence", "paragraph", "div", "turn",
    "br", "li", "slug", "preamble", "trailer", "dateline", "section", "corpus", "root", "html", "tei", "ieer_doc",
    "dd", "so", "co", "in",
})  # fmt: skip
_FORMATTING = {"a", "b", "i", "u", "em", "strong", "span", "font", "sub", "sup", "hi", "w", "tok", "token"}
_TOKENS = frozenset({"w", "wf", "t", "tok", "token", "word", "orth", "form"})
_TOKENS_IN_MENTION = re.compile(rf"(?:{NAMED_MENTION.pattern})[^<>]*>\s*<(?:w|tok|token)(?:\s[^<>]*)?>[^<>]+</")
_POINTER = re.compile(
    r"""\s(?:start|begin|from|offset|charOffset|spans)=["']\d[^<>]*/>|<(?:start|begin|offset)\w*>\d""", re.IGNORECASE
)
_ANNOTATION = re.compile(r"""<(?:\w+:)?(?:entit|mention|markable|annotations)|\s(?:start|begin|offset)=["']\d""", re.I)


def read_muc(text: str, source: Source) -> list[AnnotatedText]:
    return _Parser(plain_lines(text), source).documents()


def is_running_text(head: str) -> bool:
    """Whether the elements stand in or around prose. In other markup each holds one token or field, or a pointer."""
    if _TOKENS_IN_MENTION.search(head):
        return True
    pieces: Counter[str] = Counter()
    words: Counter[str] = Counter()
    position, opened, piece = 0, "", ""
    for match in _MARKUP.finditer(head):
        piece, position = piece + head[position : match.start()] + (match[4] or ""), match.end()
        if name := (match[2] or "").lower().rpartition(":")[2]:
            if piece.strip():
                # Text that no element holds alone has elements beside it.
                holder = name if match[1] and name == opened else ""
                pieces[holder] += 1
                words[holder] += len(piece.split())
            opened, piece = "" if match[1] else name, ""
    if 2 * sum(pieces[name] for name in _TOKENS) > pieces.total():
        return False
    if pieces[""] or NAMED_MENTION.match(head.lstrip()):
        return not _POINTER.search(head)
    is_annotated = NAMED_MENTION.search(head) or _POINTER.search(head) or _ANNOTATION.search(head)
    is_known = 2 * sum(words[name] for name in _STRUCTURE | _DOCUMENTS | _METADATA) >= words.total()
    # A <DOCNO> shows newswire, whatever its other fields are called.
    return not is_annotated and (is_known or (words["docno"] > 0 and "?xml" not in head[:100]))


def _unescaped(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        name = match[1]
        if name[0] != "#":
            return html5.get(f"{name};") or html5.get(f"{name.lower()};") or match[0]
        code = int(name[2:], 16) if name[1] in "xX" else int(name[1:])
        return chr(code) if 0 < code < 0x80 else html.unescape(match[0])

    return _REFERENCE.sub(character, text) if "&" in text else text


def _attributes(text: str) -> dict[str, str]:
    return {m[1].lower(): _unescaped(m[2] or m[3] or m[4] or "").strip() for m in _ATTRIBUTE.finditer(text)}


def _offsets(text: str) -> tuple[int, int]:
    """OntoNotes marks whole tokens, and gives in S_OFF and E_OFF how many characters at each end are no part."""
    attributes = _attributes(text) if "_off" in text.lower() else {}
    before, after = (int(value) if is_integer(value := attributes.get(key, "")) else 0 for key in ("s_off", "e_off"))
    return max(before, 0), max(after, 0)


class _Parser:
    """Forgiving, as SGML needs: structural tags may be left open, and a stray `<` or `&` is text."""

    def __init__(self, text: str, source: Source) -> None:
        self.text, self.source = text, source
        self.has_documents = re.search(r"<doc(?:ument)?[\s>]", text, re.IGNORECASE) is not None
        self.closed = {name.lower() for name in re.findall(r"</([\w:.-]+)\s*>", text)}
        self.names_are_labels = MUC_MENTION.search(text) is None and (
            not self.has_documents or NAMED_MENTION.search(text) is not None
        )
        self.finished: list[AnnotatedText] = []
        self.ignored: set[str] = set()
        self.line = 1
        self._begin_document(False)

    def _begin_document(self, explicit: bool, name: str = "") -> None:
        self.explicit, self.name = explicit, name
        self.blocks: list[str] = []
        self.breaks: list[int] = []
        self.mentions: list[Mention] = []
        # Each with its element, and the characters to take off its end.
        self.opened: list[tuple[str, Mention, int]] = []
        # The block being read; `length` counts the document's characters up to its end.
        self.pieces: list[str] = []
        self.length = self.block_start = self.earlier_mentions = 0
        self.element = ""

    def documents(self) -> list[AnnotatedText]:
        position = 0
        for match in _MARKUP.finditer(self.text):
            self._add(_unescaped(self.text[position : match.start()]))
            self.line += self.text.count("\n", position, match.start())
            if match[2]:
                self._tag(match)
            elif match[0].startswith("<!--") and not match[0].endswith("-->"):
                raise self.source.error("this comment is never closed with -->", self.line)
            elif match[4]:
                self._add(match[4])
            self.line += match[0].count("\n")
            position = match.end()
        self._add(_unescaped(self.text[position:]))
        self._end_document()
        return self.finished

    def _add(self, piece: str) -> None:
        if not self.pieces and not self.opened:
            piece = piece.lstrip()
        elif self.pieces and self.pieces[-1].endswith("\n"):
            piece = piece.removeprefix("\n")  # a line that held only a tag is no empty line
        if piece:
            self.pieces.append(piece)
            self.length += len(piece)

    def _tag(self, match: re.Match[str]) -> None:
        name, closing = match[2].lower(), bool(match[1])
        if name[:2] in ("b_", "e_"):
            name, closing = name[2:], name[0] == "e"
            self.closed.add(name)
        if closing and any(name == element for element, *_ in self.opened):
            self._close(name)
        elif name in _DOCUMENTS:
            self._end_document()
            attributes = _attributes(match[3])
            given = next((attributes[key] for key in ("docno", "id", "docid", "name") if key in attributes), "")
            self._begin_document(not closing, given)
        elif not closing and (label := self._label(name, match)) is not None:
            if len(self.opened) == MAX_DEPTH:
                cause = f"{MAX_DEPTH} mentions are open at once, which is the limit; the first opens here"
                raise self.source.error(cause, self.opened[0][1].line)
            before, after = _offsets(match[3])
            self.opened.append((name, Mention(self.length + before, self.length, label, self.line), after))
            if match[0].endswith("/>"):
                self._close(name)
        elif name in _MUC_ELEMENTS:
            self.source.repaired(self.line, f"{shown(match[0])} closes no mention; left out")
        elif name in _STRUCTURE or name in _METADATA or self._stands_alone(match):
            self._end_block()
            self.element = "" if closing else name
        elif name in _TOKENS and not closing and self.pieces and self.text[match.start() - 1] == ">":
            self._add(" ")
        elif name not in self.closed and name not in _FORMATTING and not match[0].endswith("/>"):
            self._add(match[0])
        elif name not in self.ignored:
            self.ignored.add(name)
            self.source.assumed(self.line, f"<{match[2]}> marks no mention; its tags are left out, its text kept")

    def _stands_alone(self, match: re.Match[str]) -> bool:
        """Whether the tag is at the edge of a line, as those of an unknown structure are."""
        name = match[2].lower()
        if match[1] and name == self.element:
            return True
        at_edge = self.text[match.start() - 1 : match.start()] in "\n"
        return at_edge and name in self.closed and name not in _FORMATTING and not self.opened

    def _label(self, name: str, match: re.Match[str]) -> str | None:
        attributes = _attributes(match[3])
        label = next((attributes[key] for key in _LABEL_ATTRIBUTES if key in attributes), None)
        if name in _MUC_ELEMENTS:
            return label or name.upper()
        if name in _TYPED_ELEMENTS and label:
            return label
        # Amid words, <TITLE> marks a title of a person or a book, and not the document's.
        amid_words = name == "title" and self.text[match.start() - 1 : match.start()] not in "\n>"
        known = (name in _STRUCTURE or name in _METADATA or name in _FORMATTING) and not amid_words
        wraps_lines = _BLOCK_FOLLOWS.match(self.text, match.end())
        return match[2] if self.names_are_labels and name in self.closed and not (known or wraps_lines) else None

    def _close(self, name: str) -> None:
        place = next(n for n in reversed(range(len(self.opened))) if self.opened[n][0] == name)
        _, mention, after = self.opened.pop(place)
        self.mentions.append(mention._replace(end=self.length - after))

    def _end_block(self) -> None:
        """Blocks are set apart by an empty line, and each starts a sentence."""
        block = "".join(self.pieces)
        has_mentions = len(self.mentions) > self.earlier_mentions or bool(self.opened)
        if self.element in _NAMES:
            self.name = block.strip()
        if has_mentions or (block and self.element not in _METADATA):
            last_end = max((mention.end for mention in self.mentions[self.earlier_mentions :]), default=0)
            block = block[: max(len(block.rstrip()), last_end - self.block_start)]
            self.breaks += [self.block_start + place for place in (0, *_paragraph_starts(block))]
            self.blocks.append(block)
            self.block_start += len(block) + 2
        self.pieces, self.length, self.earlier_mentions = [], self.block_start, len(self.mentions)

    def _end_document(self) -> None:
        self._end_block()
        for _, mention, _ in self.opened:
            self.source.set_aside(mention.line, f"a {shown(mention.label)} mention is never closed")
        if self.explicit or self.blocks:
            numbered = f"{self.source.name}#{len(self.finished) + 1}" if self.has_documents else self.source.name
            text = "\n\n".join(self.blocks)
            # An outer mention closes after those inside it, but wins over one of the same extent.
            mentions = self.mentions[::-1]
            marked = self.has_documents
            self.finished.append(AnnotatedText(self.name or numbered, text, mentions, None, self.breaks, marked=marked))


def _paragraph_starts(block: str) -> list[int]:
    """Newswire marks a paragraph by indenting its first line, unless all lines are indented."""
    indented = [match.end() for match in _INDENTED_LINE.finditer(block)]
    return indented if len(indented) < block.count("\n") or "\n\n" in block else []
