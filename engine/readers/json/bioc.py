"""BioC documents: passages at given offsets, with annotations at any level. The XML form is read through this too."""

from bisect import bisect_left
from collections.abc import Iterator

from ...corpus.schemes import UNNAMED
from ..mentions import AnnotatedText, Mention, add_fragments
from ..report import Source, shown
from .members import Record, first_of, objects_in
from .spans import edges_of, integer, values_of

# The key under which the XML reader notes where an annotation stands.
LINE = "#line"
_LABEL_INFONS = ("type", "entity_type", "label", "category", "class")


def is_bioc(record: Record) -> bool:
    return any(objects_in(record.get("passages"))) and not isinstance(record.get("text"), str)


def bioc_document(record: Record, name: str, line: int, source: Source) -> AnnotatedText:
    """The passages are laid a line each, so the offsets, which count through the document, are shifted to fit."""
    parts, lines, length = list(_parts(record)), list[str](), 0
    starts: list[tuple[int, int]] = []
    for part in parts[1:]:
        if (text := _text(part)) and text.strip():
            starts.append((length if (given := _offset(part)) is None else given, length))
            lines.append(text)
            length += len(text) + 1
    name = str(record.get("document_id") or record.get("id") or name)
    document = AnnotatedText(name, "\n".join(lines), breaks=[own for _, own in starts], offsets_given=True)
    document.meta = infons if isinstance(infons := record.get("infons"), dict) and infons else None
    starts.sort()
    for part in parts:
        own = _offset(part) if part is not record else None
        for annotation in objects_in(part.get("annotations") or part.get("entities")):
            place = annotation[LINE] if isinstance(annotation.get(LINE), int) else line
            given = annotation.get("locations") or annotation.get("offsets")
            ranges = sorted(filter(None, map(edges_of, given))) if isinstance(given, list) else []
            label, quote = _label(annotation, source), _text(annotation)
            if not ranges:
                source.set_aside(place, f"an annotation of type {shown(label)} has no location", 1 if quote else 0)
                continue
            first, last = ranges[0][0], ranges[-1][1]
            # Tools count through the document, or within the passage; and some misstate where a passage starts.
            shifts = [_shift(first, starts), 0, *([own + _shift(own, starts)] if own else [])]
            fitting = (shift for shift in shifts if document.text[first + shift : last + shift] == quote)
            shift = next(fitting, shifts[-1] if own and first < own else shifts[0])
            ranges = [(a + shift, b + shift) for a, b in ranges]
            values = values_of(infons) if isinstance(infons := annotation.get("infons"), dict) else None
            add_fragments(Mention(first + shift, last + shift, label, place, quote, values), ranges, document, source)
    source.set_aside_relations(sum(len(objects_in(part.get("relations"))) for part in parts), line)
    return document


def _text(part: Record) -> str | None:
    text = part.get("text")
    return " ".join(map(str, text)) if isinstance(text, list) else text if isinstance(text, str) else None


def _shift(offset: int, starts: list[tuple[int, int]]) -> int:
    """From the file's offset to ours, given where each passage starts in both, in order."""
    place = bisect_left(starts, (offset + 1,))
    given, own = starts[place - 1] if place else (0, 0)
    return own - given


def _parts(record: Record) -> Iterator[Record]:
    """The document, its passages and their sentences. A passage has a text or sentences, and at times both."""
    yield record
    for passage in objects_in(record.get("passages")):
        yield passage
        for sentence in objects_in(passage.get("sentences")):
            yield sentence | {"text": None} if passage.get("text") else sentence


def _offset(part: Record) -> int | None:
    """BigBio's copies of BioC corpora give a list of ranges."""
    ranges = part.get("offsets")
    edges = edges_of(ranges[0]) if isinstance(ranges, list) and ranges else None
    return edges[0] if edges else integer(part.get("offset"))


def _label(annotation: Record, source: Source) -> str:
    infons, asked = annotation.get("infons"), source.options.label_column
    keys = (asked,) if isinstance(asked, str) else _LABEL_INFONS
    label = first_of(infons if isinstance(infons, dict) else annotation, keys)
    return str(label or ("" if asked else UNNAMED))
