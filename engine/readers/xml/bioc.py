"""BioC XML, turned into the records of BioC JSON."""

from typing import Any

from ..json.bioc import LINE, bioc_document
from ..mentions import AnnotatedText
from ..report import Source
from .tree import Element, parse_xml


def read_bioc(text: str, source: Source) -> list[AnnotatedText]:
    root = parse_xml(text, source)
    elements = [root] if root.name == "document" else root.children("document")
    if not elements and root.name != "collection":
        raise source.error(f"expected BioC's <collection>, not <{root.tag}>", root.line)
    return [
        bioc_document(_record(element), f"{source.name}#{number}", element.line, source)
        for number, element in enumerate(elements, 1)
    ]


def _record(element: Element) -> dict[str, Any]:
    record: dict[str, Any] = {LINE: element.line, "id": (element.child_text("id") or "").strip()}
    record |= {"offset": element.child_text("offset"), "text": element.child_text("text")}
    record["infons"] = {infon.attributes.get("key", ""): infon.text() for infon in element.children("infon")}
    record["locations"] = [location.attributes for location in element.children("location")]
    for name in ("passage", "sentence", "annotation", "relation"):
        record[f"{name}s"] = [_record(child) for child in element.children(name)]
    return record
