"""The XML parser. It reads no other file, and limits what entities expand to and how deep elements nest."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from html.entities import html5
from typing import Any
from xml.parsers import expat

from ....grammar.support.packed import MAX_DEPTH, MAX_ELEMENTS, check_count, element_count
from ..report import Source, shown

# Characters that a file's own entities may add to it.
MAX_EXPANSION = 10_000_000

_ROOT = re.compile(
    r"(?>\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([^\W\d][\w.-]*)[\s/>]",
    re.DOTALL | re.IGNORECASE,
)
_REFERENCE = re.compile(r"&([^\s#&;]+);")
_PREDEFINED = frozenset({"lt", "gt", "amp", "quot", "apos"})
# XML 1.1 allows these, and UIMA and GATE write them, but the parser knows only 1.0.
_CONTROLS = bytes(byte if byte >= 32 or chr(byte) in "\t\n\r" else 32 for byte in range(256))
_CONTROL_REFERENCE = re.compile(r"&#(?:0*(?:[1-8]|1[124-9]|2[0-9]|3[01])|x0*(?:[1-8bcefBCEF]|1[0-9a-fA-F]));")


@dataclass(eq=False, slots=True)
class Element:
    """`tag` is as written, without its prefix. `name` is that in lower case, as the attributes' keys are."""

    prefix: str
    tag: str
    name: str
    attributes: dict[str, str]
    line: int
    content: Sequence[Element | str] = ()

    def children(self, name: str | None = None) -> list[Element]:
        return [item for item in self.content if isinstance(item, Element) and name in (None, item.name)]

    def walk(self) -> Iterator[Element]:
        """This element and all within it, in the file's order."""
        waiting: list[Element] = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting += reversed(element.children())

    def text(self) -> str:
        return "".join(item if isinstance(item, str) else item.text() for item in self.content)

    def child_text(self, name: str) -> str | None:
        return next((child.text() for child in self.children(name)), None)


def root_name(head: str) -> str | None:
    """The name, in lower case, of the element that the text begins with."""
    found = _ROOT.match(head)
    return found[1].lower() if found else None


def parse_xml(text: str, source: Source, apart: Mapping[str, list[dict[str, str]]] | None = None) -> Element:
    """The root's children with a name in `apart` go there as their bare attributes, which is much quicker."""
    return _Builder(text, source, apart or {}).root()


@lru_cache(1024)
def _names(written: str) -> tuple[str, str, str]:
    prefix, _, tag = written.rpartition(":")
    return prefix, tag, tag.lower()


class _Builder:
    def __init__(self, text: str, source: Source, apart: Mapping[str, list[dict[str, str]]]) -> None:
        body, self.apart = text.lstrip(), apart
        self.text, self.source = _CONTROL_REFERENCE.sub(" ", body), source
        self.skipped_lines = text.count("\n", 0, len(text) - len(body))
        # An element's content follows it here until it ends. `opened` has where that starts, for each open element.
        self.items: list[Any] = []
        self.opened: list[int] = []
        self.expansion = 0
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.items.append
        parser.EntityDeclHandler = self._declared
        parser.SkippedEntityHandler = self._undeclared
        parser.ExternalEntityRefHandler = self._external

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    @cached_property
    def references(self) -> Counter[str]:
        return Counter(_REFERENCE.findall(self.text))

    def root(self) -> Element:
        check_count(element_count(data := self.text.encode()), MAX_ELEMENTS, "XML elements", self.source.path)
        try:
            self.parser.Parse(data.translate(_CONTROLS), True)
        except expat.ExpatError as error:
            cause = f"this is not well-formed XML: {expat.ErrorString(error.code)} at column {error.offset + 1}"
            raise self.source.error(cause, error.lineno + self.skipped_lines) from None
        # Its handlers refer to this builder, so the two would keep the tree until the collector came.
        del self.parser
        return self.items[0]

    def _start(self, written: str, attributes: dict[str, str]) -> None:
        if len(self.opened) == MAX_DEPTH:
            raise self.source.error(f"elements are nested more than {MAX_DEPTH} deep, which is the limit", self.line)
        prefix, tag, name = _names(written)
        if name in self.apart and len(self.opened) == 1:
            self.apart[name].append(attributes)
            self.opened.append(sys.maxsize)
            return
        if not "".join(attributes).islower():
            attributes = {key.lower(): value for key, value in attributes.items()}
        self.items.append(Element(prefix, tag, name, attributes, self.parser.CurrentLineNumber + self.skipped_lines))
        self.opened.append(len(self.items))

    def _end(self, _: str) -> None:
        if (start := self.opened.pop()) < len(self.items):
            self.items[start - 1].content = self.items[start:]
            del self.items[start:]

    def _declared(self, name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is None or is_parameter:
            return
        if set(_REFERENCE.findall(value)) - _PREDEFINED:
            raise self.source.error(f"the entity {shown(name)} is made of other entities; write it out", self.line)
        self.expansion += len(value) * self.references[name]
        if self.expansion > MAX_EXPANSION:
            raise self.source.error(f"entities add more than the limit of {MAX_EXPANSION:,} characters", self.line)

    def _undeclared(self, name: str, is_parameter: bool) -> None:
        """The DTD that would declare it is not read, but most such are HTML's."""
        if not is_parameter:
            if f"{name};" not in html5:
                raise self.source.error(f"&{name}; is declared in another file, which is not read", self.line)
            self.items.append(html5[f"{name};"])

    def _external(self, _context: str | None, _base: str | None, address: str | None, _public: str | None) -> int:
        raise self.source.error(f"an entity stands for the file {shown(address)}, which is not read", self.line)
