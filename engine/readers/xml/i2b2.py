"""i2b2's XML, which is that of the annotation tool MAE: a `<TEXT>`, and under `<TAGS>` an element for each mention."""

import re

from ..bookkeeping import stands
from ..mentions import AnnotatedText, Mention, add_fragments
from ..report import Source
from .tree import Element, parse_xml

# The text may be longer than the head that detection sees, so `<TAGS>` need not be in sight.
I2B2 = re.compile(r"</TEXT>\s*<TAGS[\s/>]|\A(?:\s*<[^<>]*>){1,3}\s*<TEXT>\s*<!\[CDATA\[(?!.*\]\]>)", re.I | re.DOTALL)
_RANGE = re.compile(r"\s*(-?\d{1,10})\s*~\s*(-?\d{1,10})\s*")
_PLACE = {"id", "start", "end", "spans", "text"}
_ELEMENT_NAME = "element"


def read_i2b2(text: str, source: Source) -> list[AnnotatedText]:
    root = parse_xml(text, source)
    notes = [element for element in root.walk() if element.children("text")]
    if not notes:
        raise source.error(f"expected i2b2's <TEXT> and <TAGS> in <{root.tag}>", root.line)
    names = [source.name] if len(notes) == 1 else [f"{source.name}#{n + 1}" for n in range(len(notes))]
    return [_document(note, name, source) for note, name in zip(notes, names, strict=True)]


def _document(note: Element, name: str, source: Source) -> AnnotatedText:
    document = AnnotatedText(name, note.child_text("text") or "", offsets_given=True)
    tags = [tag for group in note.children("tags") for tag in group.walk() if tag is not group]
    placed = {tag: ranges for tag in tags if (ranges := _ranges(tag, source))}
    if others := len(tags) - len(placed):
        source.set_aside(None, f"annotations that are not mentions (links, and tags of the whole text: {others})", 0)
    if placed and source.options.label_column:
        source.asked_among(sorted({_ELEMENT_NAME, *(key for tag in placed for key in tag.attributes)}), "attribute")
    source.label_column = str(source.options.label_column or "type").lower()
    for tag, ranges in placed.items():
        label, quote = tag.attributes.get(source.label_column) or tag.tag, tag.attributes.get("text") or None
        # MAE quotes the fragments of a mention with dots between them.
        whole = Mention(ranges[0][0], ranges[-1][1], label, tag.line, None if ranges[1:] else quote)
        if stands(whole, {key: value for key, value in tag.attributes.items() if key not in _PLACE}, document, source):
            add_fragments(whole, ranges, document, source)
    return document


def _ranges(tag: Element, source: Source) -> list[tuple[int, int]]:
    """`start` and `end`, or MAE's `spans="0~3,9~12"`. Links have neither, and a tag of the whole text has -1."""
    given = tag.attributes
    written = given.get("spans", f"{given['start']}~{given.get('end')}" if "start" in given else "")
    found = [_RANGE.fullmatch(part) for part in written.split(",") if written]
    if not all(found) or (not found and "text" in given and "spans" not in given):
        raise source.error(f"expected numbers in start and end, or spans such as 0~3, in <{tag.tag}>", tag.line)
    return sorted((int(each[1]), int(each[2])) for each in found if each and int(each[1]) >= 0)
