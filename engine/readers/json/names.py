"""Mentions that a record gives by name, with no offsets, as language models and GLiNER write them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import regex

from ....grammar.support.packed import check_count
from ....grammar.support.sheets import written_value
from ...corpus.schemes import UNNAMED
from ..bookkeeping import dismissal, is_label_like
from ..mentions import Mention, quoted
from ..report import Source
from .members import first_of, is_strings, member_named, members_of
from .spans import LABEL_KEYS, QUOTE_KEYS, SPAN_KEYS

# A name and its label.
Named = tuple[str, str]

# Each is sought through the whole text.
MAX_NAMES = 10_000
NAME_KEYS = (*QUOTE_KEYS, "name", "entity_name", "entity_text", "span", "value", "entity")
ENTITY_KEYS = ("entities", "ents", "mentions", "named_entities", "entity_mentions", "spans")
_HOLDERS = frozenset({*ENTITY_KEYS, *SPAN_KEYS, "output", "outputs", "target", "response", "completion"})
_LABEL = re.compile(r"(?:per(?:son)?|people|loc(?:ation)?|org(?:ani[sz]ation)?|gpe|misc)s?", re.IGNORECASE)
# In these scripts a name may stand in the midst of other letters.
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
_INSIDE_WORD = regex.compile(rf"(?V1)[[\p{{L}}\p{{M}}\p{{N}}]--[{_UNSPACED}]]{{2}}")


def named_mentions(record: Mapping[str, Any], text: str, asked: object = None) -> list[Named]:
    """The first list of names in the record of which any is in the text; else the first under a key for entities."""
    members = {"entities": member_named(record, asked)} if asked else members_of(record)
    unplaced: list[Named] = []
    # The innermost first, since `output` may hold `entities`.
    for path in sorted(members, key=lambda path: -path.count(".")):
        key = path.rpartition(".")[2].lower()
        if key not in _HOLDERS:
            continue
        names = list(_names(_decoded(members[path]), text, key in ENTITY_KEYS))
        if any(name in text for name, _ in names):
            return names
        unplaced = unplaced or (names if key in ENTITY_KEYS else [])
    lists = {key: names for key, names in record.items() if not asked and is_strings(names)}
    if any(map(_LABEL.fullmatch, lists)):
        # The record itself has a list for each label.
        return [(name, key) for key in lists if _LABEL.fullmatch(key) or key.isupper() for name in lists[key]]
    return unplaced


def _decoded(value: Any) -> Any:
    """A model's answer is often JSON inside a string."""
    value = written_value(value) if isinstance(value, str) else value
    return value.get("entities", value) if isinstance(value, dict) else value


def _names(value: Any, text: str, are_entities: bool) -> Iterator[Named]:
    """Bare strings count only under a key for entities: under `labels` they are the text's categories."""
    if isinstance(value, dict):
        for key, names in value.items():
            if is_strings(names):
                yield from ((name, key) for name in names)
            elif isinstance(names, str) and are_entities and names:
                yield _ordered(names, key, text)
    for item in value if isinstance(value, list) else ():
        if isinstance(item, dict) and isinstance(name := first_of(item, NAME_KEYS), str):
            rest = {key: field for key, field in item.items() if key != "entity" or field != name}
            label = first_of(rest, LABEL_KEYS)
            label = label[0] if is_strings(label) and label else label
            # A name whose label is unclear, or that was withdrawn, is set aside for having none.
            is_bare = not any(field != name and is_label_like(key, [field]) for key, field in rest.items())
            label = label if isinstance(label, str | int) else UNNAMED if is_bare else ""
            yield name, "" if dismissal(item) else str(label)
        elif is_strings(item) and len(item) == 2:
            yield _ordered(item[0], item[1], text)
        elif isinstance(item, str) and are_entities:
            yield item, UNNAMED


def _ordered(name: str, label: str, text: str) -> Named:
    return (label, name) if name not in text and label in text else (name, label)


def placed_names(names: Sequence[Named], text: str, line: int, source: Source) -> list[Mention]:
    """A mention at each occurrence of each name. A name listed once for each occurrence has its labels in order."""
    check_count(len(names), MAX_NAMES, "names in one record", source.path)
    labels: defaultdict[str, list[str]] = defaultdict(list)
    for name, label in names:
        labels[name.strip()].append(label)
    mentions = []
    for name, own in labels.items():
        places = _occurrences(name, text) if name else []
        if not places:
            source.set_aside(line, f"{quoted(name, own[0])} is not in the text", len(own))
        elif len(places) == len(own):
            mentions += [Mention(*place, label, line) for place, label in zip(places, own, strict=True)]
        else:
            mentions += [Mention(*place, label, line) for place in places for label in dict.fromkeys(own)]
    if mentions:
        source.assumed(None, "the mentions are given by name, so each occurrence of a name in its text is one")
    return mentions


def _occurrences(name: str, text: str) -> list[tuple[int, int]]:
    """As whole words if there are such, and in the name's own letter case if there are such."""
    pattern = r"\s+".join(map(re.escape, name.split()))
    for flags in (0, re.IGNORECASE):
        places = [found.span() for found in re.finditer(pattern, text, flags)]
        if whole := [own for own in places if not any(edge and _INSIDE_WORD.match(text, edge - 1) for edge in own)]:
            return whole
    return [found.span() for found in re.finditer(pattern, text)]
