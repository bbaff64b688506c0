"""The many spellings of a span and of a list of tokens in JSON."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...corpus.schemes import UNNAMED
from ..mentions import Mention
from ..report import Source, shown
from .values import TOKEN_KEYS, WORD_KEYS

SPAN_KEYS = (
    "spans", "entities", "ents", "label", "labels", "annotations", "annotation", "entity_mentions", "mentions",
    "ner", "tags",
)  # fmt: skip
_EDGES = (
    ("start", "end"), ("start_offset", "end_offset"), ("startOffset", "endOffset"), ("start_char", "end_char"),
    ("char_start", "char_end"), ("begin", "end"), ("start_idx", "end_idx"), ("start_index", "end_index"),
    ("start_pos", "end_pos"), ("start_position", "end_position"), ("startIndex", "endIndex"), ("from", "to"),
)  # fmt: skip
LABEL_KEYS = (
    "label", "labels", "entity_type", "entity_group", "type", "tag", "entity", "category", "class", "label_name",
)  # fmt: skip
_QUOTE_KEYS = ("text", "word", "mention", "surface", "entity_value", "quote")
_NOT_SPANS = frozenset({*TOKEN_KEYS, "sentences", "sents", "relations", "offsets", "offset_mapping", "paragraphs"})
_LARGEST_OFFSET = 1 << 31


def integer(value: object) -> int | None:
    """Offsets turn into strings and floats on their way through spreadsheets."""
    if isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,10}(?:\.0)?\s*", value):
        value = float(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST_OFFSET:
        return int(value) if value == int(value) else None
    return None


def edges_of(item: object) -> tuple[int, int] | None:
    pair: Any = None
    if isinstance(item, dict):
        pair = next(((item[start], item[end]) for start, end in _EDGES if start in item and end in item), None)
        pair = pair or item.get("span") or item.get("offsets") or item.get("offset")
        if (offset := integer(item.get("offset"))) is not None and (length := integer(item.get("length"))):
            pair = offset, offset + length
    elif isinstance(item, list | tuple):
        pair = [cell for cell in item if not isinstance(cell, str)][:2]
        pair = pair if len(pair) == 2 and integer(pair[0]) is not None else item[:2]
    if isinstance(pair, list | tuple) and len(pair) == 2:
        start, end = integer(pair[0]), integer(pair[1])
        if start is not None and end is not None:
            return start, end
    return None


def is_spans(value: object) -> bool:
    """Whether this is a list of spans, and not one of tags or of a document's categories."""
    return isinstance(value, list | tuple) and any(
        edges_of(item) or (isinstance(item, dict) and "points" in item) for item in value
    )


def span_list(record: Mapping[str, Any], line: int, source: Source) -> Sequence[Any] | None:
    """The record's spans; None if it has no list that could hold them."""
    asked = source.options.label_column
    if isinstance(asked, str):
        return _listed(record.get(asked))
    keys = [*SPAN_KEYS, *(key for key in record if key not in SPAN_KEYS and key not in _NOT_SPANS)]
    found = {key: spans for key in keys if (spans := _listed(record.get(key)))}
    found = {key: spans for key, spans in found.items() if key in SPAN_KEYS or _has_labels(spans)}
    for key in list(found)[1:]:
        others = f"{shown(key)} is a second list of spans; to read it instead, give --label-column"
        source.set_aside(line, others, len(found[key]))
    return next(iter(found.values()), None)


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
        return [dict(zip(value, row, strict=True)) for row in zip(*value.values(), strict=False)]
    # A list under a further key, such as spaCy's span groups; or lists by label, and perhaps by text within it.
    spans = []
    for key, group in value.items():
        for quote, places in group.items() if isinstance(group, dict) else [(None, group)]:
            for place in places if is_spans(places) else ():
                edges = edges_of(place) if isinstance(place, list) and len(place) == 2 else None
                spans.append({"span": edges, "label": key, "text": quote} if edges else place)
    return spans


def mentions_from(items: Sequence[Any], line: int, source: Source) -> list[Mention]:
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
        elif isinstance(item, dict) and item.get("answer", "accept") != "accept":
            source.set_aside(line, f"the answer to the span at {edges[0]}-{edges[1]} is {shown(item['answer'])}")
        else:
            quote = _first(item, _QUOTE_KEYS) if isinstance(item, dict) else None
            quote = quote if isinstance(quote, str) and quote else None
            mentions += [Mention(*edges, label, line, quote) for label in _labels(item, line, source)]
    return mentions


def _first(item: Mapping[str, Any], keys: Sequence[str]) -> Any:
    return next((item[key] for key in keys if item.get(key) is not None), None)


def _labels(item: Any, line: int, source: Source) -> list[str]:
    if isinstance(item, dict):
        given = _first(item, LABEL_KEYS)
    else:
        given = item[2] if len(item) > 2 and integer(item[0]) is not None else item[0] if item[2:] else None
        given = item[3] if len(item) > 3 and isinstance(item[3], str) and integer(item[0]) is None else given
    if given is None:
        return [UNNAMED]
    return [_label(label, line, source) for label in (given if isinstance(given, list) else [given])] or [""]


def _label(label: object, line: int, source: Source) -> str:
    if isinstance(label, dict):
        label = _first(label, ("text", "name", "value"))
    if type(label) is not int:
        return label if isinstance(label, str) else ""
    names = source.options.tag_names
    if names is not None and not 0 <= label < len(names):
        raise source.error(f"the label {label} has no name: --tag-names lists 0 to {len(names) - 1}", line)
    if names is None and source.scheme is None:
        source.scheme = "numbered labels"
        source.assumed(line, "the labels are numbers, and are kept so; --tag-names names them in order from 0")
    return str(label) if names is None else names[label]


def words_of(tokens: object) -> list[str] | None:
    """The tokens as strings, if this is a list of tokens that spells them out."""
    if not isinstance(tokens, list):
        return None
    words = [_first(token, WORD_KEYS) if isinstance(token, dict) else token for token in tokens]
    if any(isinstance(word, list | dict) for word in words) or (words and all(word is None for word in words)):
        return None
    # A token such as 1984 or NaN may have lost its quotes in a data frame.
    return ["" if word is None else str(word) for word in words]


def placed_tokens(tokens: Sequence[Any], text: str) -> list[tuple[int, int]] | None:
    """Each token's place in the text, by its own offsets or by search. None if they do not fit the text."""
    words = words_of(tokens)
    given = [edges for token in tokens if (edges := edges_of(token))]
    if len(given) == len(tokens):
        edges = [0, *(edge for pair in given for edge in pair), len(text)]
        is_ordered = edges == sorted(edges)
        if is_ordered and (words is None or all(text[a:b] == w for (a, b), w in zip(given, words, strict=True))):
            return given
    places, position = [], 0
    for word in map(str.strip, words or ()):
        start = text.find(word, position, position + len(word) + 1000)
        if start < 0 or text[position:start].strip():
            # Tokens in a corpus's own forms, such as `` for ", still stand where their offsets say.
            edges = [0, *(edge for pair in given for edge in pair), len(text)]
            return given if len(given) == len(tokens) and edges == sorted(edges) else None
        position = start + len(word)
        places.append((start, position))
    return places if words is not None and not text[position:].strip() else None
