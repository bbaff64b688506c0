"""The many spellings of a span in JSON."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Any, TypeGuard

from ...corpus.schemes import UNNAMED
from ..bookkeeping import dismissal, key_words
from ..mentions import Mention, id_values
from ..report import Source, shown
from .members import MEMBER_DEPTH, TOKEN_KEYS, first_of, is_strings, spelt_keys

SPAN_KEYS = (
    "spans", "entities", "ents", "label", "labels", "annotations", "annotation", "entity_mentions", "mentions",
    "ner", "tags",
)  # fmt: skip
_EDGES = (
    ("start", "end"), ("begin", "end"), ("from", "to"), ("start", "stop"), ("beginoffset", "endoffset"),
    *((f"start{unit}", f"end{unit}") for unit in ("offset", "char", "idx", "index", "pos", "position")),
    *((f"{unit}start", f"{unit}end") for unit in ("char", "offset", "span")),
)  # fmt: skip
_RANGE_KEYS = ("span", "offsets", "offset", "position", "range", "char_interval")
LABEL_KEYS = (
    "label", "labels", "entity_type", "entity_group", "type", "tag", "entity", "category", "class", "label_name",
    "label_type", "entity_label", "ner", "obj", "display_name", "categories", "types", "cui",
)  # fmt: skip
_ID_KEYS = ("kb_id", "cui", "concept_id", "identifier", "mesh", "wikidata_id", "wikidata", "qid")
QUOTE_KEYS = ("text", "word", "mention", "surface", "entity_value", "quote", "lexical_variant")
# These may hold a mention's words, or anything else.
_NAMING_KEYS = ("entity", "name", "value", "result", "span", "span_text", "entity_text", "entity_name")
# Rulewright's name for spans that are known to be wrong, and spaCy's.
EXCLUDED_KEYS = ("excluded", "incorrect_spans")
_NOT_SPANS = re.compile(
    "|".join([*TOKEN_KEYS, *EXCLUDED_KEYS, "relations|offsets|offset_mapping|unknown|meta"])
    + r"|(?:token|word|sent|sentence|paragraph|section|page|line)s?(?:_(?:spans|offsets|boundaries|annotations))?"
)
_OFFSET = re.compile(r"'(?:start|begin|indices)(?:_?(?:offset|char|index|pos))?': \[?\d+\b(?!\.)", re.IGNORECASE)
LARGEST_OFFSET = 1 << 31


def integer(value: object) -> int | None:
    """Offsets turn into strings and floats on their way through spreadsheets."""
    if type(value) is int:
        return value if abs(value) < LARGEST_OFFSET else None
    if isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,10}(?:\.0)?\s*", value):
        value = float(value)
    return integer(int(value)) if isinstance(value, float) and value.is_integer() else None


@lru_cache(1024)
def _edge_keys(keys: tuple[str, ...]) -> list[str]:
    return next((own for pair in _EDGES if len(own := spelt_keys(keys, pair)) == 2), [])


def edges_of(item: object) -> tuple[int, int] | None:
    pair: Any = None
    if isinstance(item, dict):
        keys = tuple(item)
        pair = [item[key] for key in _edge_keys(keys)]
        pair = pair or next(filter(None, map(item.get, spelt_keys(keys, _RANGE_KEYS))), None)
        if isinstance(pair, dict):
            return edges_of({key: value for key, value in pair.items() if not isinstance(value, dict)})
        if len(extent := [integer(item[key]) for key in spelt_keys(keys, ("offset", "length"))]) == 2:
            pair = (extent[0], extent[0] + extent[1]) if extent[0] is not None and extent[1] else pair
    elif isinstance(item, list | tuple):
        pair = [cell for cell in item if not isinstance(cell, str)][:2]
        pair = pair if len(pair) == 2 and integer(pair[0]) is not None else item[:2]
    if isinstance(pair, list | tuple) and len(pair) == 2:
        start, end = integer(pair[0]), integer(pair[1])
        if start is not None and end is not None:
            return start, end
    return None


def is_spans(value: object) -> TypeGuard[Sequence[Any]]:
    """Whether this is a list of spans, and not one of tags or of a document's categories."""
    return isinstance(value, list | tuple) and any(
        edges_of(item) or (isinstance(item, dict) and "points" in item) for item in value
    )


def span_lists(record: Mapping[str, Any], depth: int = MEMBER_DEPTH) -> dict[str, Sequence[Any]]:
    """Every list of spans by its key or path, the usual keys first."""
    found = {}
    for key in dict.fromkeys([*(key for key in SPAN_KEYS if key in record), *record]):
        if (
            not isinstance(value := record[key], list | dict)
            or is_strings(value)
            or _NOT_SPANS.fullmatch(key_words(key))
        ):
            continue
        if (spans := _listed(value)) and (key in SPAN_KEYS or _has_labels(spans)):
            found[key] = spans
        elif isinstance(value, dict) and depth:
            found |= {f"{key}.{path}": spans for path, spans in span_lists(value, depth - 1).items()}
    return found


def stray_offsets(record: Any) -> str | None:
    """The key under which a record has offsets, in whatever shape, other than those of its tokens and sentences."""
    keys = [key for key in record if key not in ("passages", "metadata")] if isinstance(record, dict) else ()
    others = (key for key in keys if not _NOT_SPANS.fullmatch(key_words(key)))
    return next((key for key in others if _OFFSET.search(repr({key: record[key]}))), None)


def span_count(record: Mapping[str, Any]) -> int:
    return sum(map(len, span_lists(record).values()))


def _has_labels(spans: Sequence[Any]) -> bool:
    return all(isinstance(span, dict) or (isinstance(span, list) and str in map(type, span)) for span in spans)


def _listed(value: Any) -> Sequence[Any] | None:
    if is_spans(value):
        return value
    if not isinstance(value, dict):
        return None
    if edges_of(value):
        return [value]
    if all(isinstance(cells, list) for cells in value.values()) and edges_of(dict.fromkeys(value, 0)):
        return [dict(zip(value, row, strict=True)) for row in zip_longest(*value.values())]
    if all(isinstance(span, dict) and edges_of(span) for span in value.values()):
        return list(value.values())
    # Lists by label, and perhaps by text within it. Spans with labels of their own are groups, to choose among.
    spans = []
    for key, group in value.items():
        if key in (*SPAN_KEYS, "sc") or (_NOT_SPANS.fullmatch(key) and key not in ("word", "text")):
            continue
        for quote, places in group.items() if isinstance(group, dict) else [(None, group)]:
            for place in places if is_spans(places) else ():
                if isinstance(place, list) and len(place) == 2:
                    spans.append({"span": place, "label": key, "text": quote})
                elif isinstance(place, dict) and quote is None and first_of(place, LABEL_KEYS) in (None, key):
                    spans.append(place | {"label": key})
                elif isinstance(place, list) and key in place:
                    spans.append(place)
    return spans


def mentions_from(items: Sequence[Any], line: int, source: Source, text: str = "") -> list[Mention]:
    mentions = []
    for item in items:
        if isinstance(item, dict) and isinstance(item.get("points"), list):
            # Dataturks, whose ends are inclusive.
            points = [
                {**point, "label": item.get("label") or ""} for point in item["points"] if isinstance(point, dict)
            ]
            mentions += [m._replace(end=m.end + 1) for m in mentions_from(points, line, source)]
            continue
        edges = edges_of(item)
        if edges is None:
            source.set_aside(line, f"{shown(item)} has no start and end")
        elif isinstance(item, dict) and (reason := dismissal(item)):
            source.set_aside(line, f"the span at {edges[0]}-{edges[1]} has {reason}")
        else:
            fields, labels = item if isinstance(item, dict) else {}, _labels(item, line, source)
            quote = first_of(fields, ("value",) if "cui" in fields else QUOTE_KEYS)
            if not quote and (held := text[edges[0] : edges[1] + 1]) in map(fields.get, _NAMING_KEYS):
                quote = held  # shows that the end is inclusive
            quote, values = quote if isinstance(quote, str) and quote else None, values_of(fields)
            taken = (None, "", [], {}, quote, labels, *labels, *(values or {}).values())
            source.unread |= {key for key, value in fields.items() if not is_read(key) and value not in taken}
            mentions += [Mention(*edges, label, line, quote, values) for label in labels]
    return mentions


@lru_cache(1024)
def is_read(key: str) -> bool:
    """Whether a span's key only places it, numbers it, or holds its label or values."""
    places = "start|end|begin|from|to|stop|offsets?|length|span|position|range"
    return (
        key in ("id", "answer", "values", *LABEL_KEYS)
        or re.search(rf"(?:^|_)(?:{places})(?:_|$)", key_words(key)) is not None
    )


def values_of(item: Mapping[str, Any]) -> dict[str, str] | None:
    """A span's `values`, as Rulewright writes them, and the id of what it names. Its own `id` only numbers it."""
    given = item.get("values")
    own = {key: value for key, value in given.items() if isinstance(value, str)} if isinstance(given, dict) else {}
    return (id_values(first_of(item, _ID_KEYS)) or {}) | own or None


def _labels(item: Any, line: int, source: Source) -> list[str]:
    if isinstance(item, dict):
        given = first_of(item, LABEL_KEYS)
    else:
        given = item[2] if len(item) > 2 and integer(item[0]) is not None else item[0] if item[2:] else None
        given = item[3] if len(item) > 3 and isinstance(item[3], str) and integer(item[0]) is None else given
    if given is None:
        return [UNNAMED]
    return [_label(label, line, source) for label in (given if isinstance(given, list) else [given])] or [""]


def _label(label: object, line: int, source: Source) -> str:
    if isinstance(label, dict):
        label = first_of(label, ("text", "name", "value"))
    if type(label) is not int:
        return label if isinstance(label, str) else ""
    names = source.options.tag_names
    if names is not None and not 0 <= label < len(names):
        raise source.error(f"the label {label} has no name: --tag-names lists 0 to {len(names) - 1}", line)
    if names is None and source.scheme is None:
        source.scheme = "numbered labels"
        source.assumed(line, "the labels are numbers, and are kept so; --tag-names names them in order from 0")
    return str(label) if names is None else names[label]
