"""Which list in a file's records holds the mentions, and which key their labels. If that is not plain, it is asked."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..bookkeeping import GENERAL_TYPES, is_bookkeeping, is_label_like
from ..options import NO_LABELS
from ..report import Source, shown
from ..tables.layout import is_predicted
from .members import Record, first_of, member_named, objects_in, record_text
from .names import ENTITY_KEYS
from .spans import LABEL_KEYS, SPAN_KEYS, edges_of, is_read, span_lists, stray_offsets

# With the names that spaCy and GATE give to the group that counts.
_USUAL = frozenset({*SPAN_KEYS, "sc", "Key"})
_SAYS_LABEL = re.compile("label|type|class|categ|kind", re.IGNORECASE)
_SAMPLE = 1000


class SpanChoice:
    """One record may lack a list or a key by chance, so all of them decide together.

    `--label-column` takes a list, a key of its spans, or `list.key`.
    """

    def __init__(self, records: Sequence[tuple[int, Record]], source: Source) -> None:
        self.source, self.records = source, records
        self.lists = {id(record): span_lists(record) for _, record in records}
        self.paths: list[str] = []
        self.asked_list = self.key = None
        asked = source.options.label_column
        if isinstance(asked, str) and asked != NO_LABELS:
            is_list = any(isinstance(member_named(record, asked), list | dict) for _, record in records)
            self.asked_list, _, self.key = (asked, "", "") if is_list else asked.rpartition(".")
        if asked != NO_LABELS:
            self.paths = [] if self.asked_list else self._chosen_paths()
            self._label_objects()

    def spans(self, record: Record, line: int) -> Sequence[Any] | None:
        """The record's spans; None if it has no list of them."""
        chosen = self._own(record)
        for path, others in self.lists.get(id(record), {}).items() if self.paths else ():
            if others is not chosen:
                cause = f"{shown(path)} is a second list of spans; to read it instead, give --label-column"
                self.source.set_aside(line, cause, len(others))
        return chosen

    @cached_property
    def ends_inclusively(self) -> bool:
        """Of spans that count tokens: one that ends where it starts shows it."""
        spans = (span for _, record in self.records if record_text(record) is None for span in self._own(record) or ())
        return any(start == end for start, end in filter(None, map(edges_of, spans)))

    def _own(self, record: Record) -> Sequence[Any] | None:
        if self.asked_list:
            return span_lists({"spans": member_named(record, self.asked_list)}).get("spans")
        return next((spans for path, spans in self.lists.get(id(record), {}).items() if path in self.paths), None)

    def _chosen_paths(self) -> list[str]:
        """The usual keys, which scripts may mix; else the one list that has the most usual keys in its path."""
        lines = {path: line for line, record in reversed(self.records) for path in self.lists[id(record)]}
        ranks = {path: sum(key in _USUAL for key in path.split(".")) for path in lines if "Original markup" not in path}
        if usual := [path for path in lines if path in SPAN_KEYS]:
            return usual
        # What a model proposed gives way to any other list.
        ranks = {path: rank for path, rank in ranks.items() if not is_predicted(path)} or ranks
        best = sorted(path for path in ranks if ranks[path] == max(ranks.values()))
        if len(best) > 1:
            seen = f"there are lists of spans under {', '.join(map(shown, best[:6]))}"
            self.source.undecided(f"{seen}; name the one with the mentions with --label-column", lines[best[0]])
        elif best and is_predicted(best[0]) and (key := self._other_offsets()):
            seen = f"{shown(best[0])} holds a model's spans, and those under {shown(key)} have an unknown shape"
            self.source.undecided(f"{seen}; to read the model's, name them with --label-column", lines[best[0]])
        elif best:
            self.source.assumed(None, f"the spans are under {shown(best[0])}; choose another key with --label-column")
        return best if len(best) == 1 else []

    def _other_offsets(self) -> str | None:
        rest = ({k: v for k, v in record.items() if not is_predicted(k)} for _, record in self.records[:_SAMPLE])
        return next(filter(None, map(stray_offsets, rest)), None)

    def _label_objects(self) -> None:
        """Copy each span's or name's label to the usual key, if it is under another."""
        found = [
            (line, record_text(record) or "", item)
            for line, record in self.records
            for items in [self._own(record) or next(filter(None, map(record.get, ENTITY_KEYS)), None)]
            for item in objects_in(items)
            if "points" not in item
        ]
        bare = [each for each in found if self.key or not _has_label(each[2])]
        if not bare or (not self.key and 2 * len(bare) < len(found)):
            return
        line, (keys, are_names) = bare[0][0], _possible_keys(bare[:_SAMPLE])
        where = self.asked_list or next(iter(self.paths), "entities")
        if self.key:
            if not any(member_named(item, self.key) is not None for *_, item in bare):
                there = ", ".join(bare[0][2])
                raise self.source.error(f"--label-column names no key: {shown(self.key)}. The spans have {there}", line)
        elif len(keys) == 1 and are_names:
            self.key = keys[0]
            self.source.assumed(None, f"the labels are under {shown(self.key)}; choose another with --label-column")
        elif are_names or (keys and not self.asked_list):
            seen = f"the label of a span could be under {', '.join(map(shown, keys))}"
            self.source.undecided(f"{seen}; name one, as in --label-column {where}.{keys[0]}", line)
        elif self.paths and not _USUAL.intersection(where.split(".")):
            seen = f"the spans under {shown(where)} have no labels"
            self.source.undecided(f"{seen}; if they are mentions, give --label-column {where}", line)
        for *_, item in bare if self.key else ():
            label = member_named(item, self.key)
            item["label"] = "" if label is None else label


def _has_label(item: Record) -> bool:
    """`"type": "entity"` says only what kind of annotation this is."""
    label = first_of(item, LABEL_KEYS)
    return label is not None and not (label == item.get("type") and str(label).lower() in GENERAL_TYPES)


def _possible_keys(found: Sequence[tuple[int, str, Record]]) -> tuple[list[str], bool]:
    """The keys that hold neither the mention's words nor facts about its annotation; and whether they hold names."""
    values: dict[str, list[Any]] = {}
    quoted: dict[str, int] = {}
    for _, text, item in found:
        start, end = edges_of(item) or (0, len(text))
        near = "".join(text[max(start - 5, 0) : end + 5].casefold().split())
        inner = {f"{key}.{k}": v for key, each in item.items() if isinstance(each, dict) for k, v in each.items()}
        for key, value in (item | inner).items():
            value = value[0] if isinstance(value, list) and len(value) == 1 else value
            if value != "" and type(value) in (str, int) and str(value).lower() not in GENERAL_TYPES:
                values.setdefault(key, []).append(value)
                quoted[key] = quoted.get(key, 0) + ("".join(str(value).casefold().split()) in near)
    free = (key for key in values if (key in LABEL_KEYS or not is_read(key)) and not is_bookkeeping(key))
    keys = [key for key in free if 2 * quoted[key] <= len(values[key])]
    names = [key for key in keys if is_label_like(key, values[key])]
    said = [key for key in names if key.rpartition(".")[2] in LABEL_KEYS] or list(filter(_SAYS_LABEL.search, names))
    # Strings with digits may as well be the annotations' own ids.
    is_plain = not any(re.search(r"\d", str(value)) for key in names for value in values[key])
    return said or names or keys, bool(said or (names and is_plain))
