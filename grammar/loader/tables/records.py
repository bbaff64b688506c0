"""Lists in JSON: EntityRuler patterns, ids with their synonyms, and records such as those of OBO Graphs."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...support.errors import InputError
from ...support.packed import MAX_VALUES, check_count, check_json
from ...support.sheets import transposed
from ...syntax import limits
from ..entity_ruler import json_values, plain_phrase
from .roles import heading_kind, with_roles
from .table import ITEMS, Row, TermTable, check_rows
from .vocabularies import short_id

Record = dict[str, Any]
_NAMES = ("term", "name", "synonym", "other_name", "label")
# An object with more keys maps ids or words, even if one of them is "name".
_MOST_FIELDS = 100


def _cell(value: Any) -> str:
    """A list gives its items, and an object its name."""
    if isinstance(value, dict):
        value = next((own for key, own in value.items() if key == "val" or heading_kind(key) in _NAMES), None)
    if isinstance(value, list):
        return ITEMS.join(filter(None, map(_cell, value)))
    return "" if value is None else str(value).strip()


def _is_record(value: Any) -> bool:
    """Whether it is an object whose keys are fields, and not ids or labels."""
    if not isinstance(value, dict) or len(value) > _MOST_FIELDS:
        return False
    named = [own for key, own in value.items() if heading_kind(key) in _NAMES]
    has_scalar = not all(isinstance(own, list | dict) for own in value.values())
    return bool(named) and (has_scalar or all(map(heading_kind, value)))


def _records(value: Any, keys: tuple[str, ...] = ()) -> Iterator[Record]:
    """The key above a term or a record is its id, and the key above that its label."""
    above = dict(zip(("id", "label"), reversed(keys), strict=False))
    if isinstance(value, list):
        for item in value:
            if isinstance(item, list):
                yield {str(number): cell for number, cell in enumerate(item, 1)}
            elif isinstance(item, dict) and not any(isinstance(own, list | dict) for own in item.values()):
                yield item
            else:
                yield from _records(item, () if isinstance(item, dict) else keys)
    elif not isinstance(value, dict):
        yield {"term": value} | above
    elif isinstance(value.get("nodes"), list):
        named = (node for node in value["nodes"] if isinstance(node, dict) and node.get("type") != "PROPERTY")
        for node in named:
            if not (meta := node["meta"] if isinstance(node.get("meta"), dict) else {}).get("deprecated"):
                yield {"name": node.get("lbl"), "id": short_id(str(node.get("id"))), "synonyms": meta.get("synonyms")}
    elif _is_record(value):
        has_id = any(heading_kind(key) in ("id", "concept") for key in value)
        yield value if has_id or not keys else {"id": keys[-1]} | value
        yield from _records(value.get("children") or [])
    else:
        for key, own in value.items():
            yield from _records(own, (*keys, key))


def _unwrapped(whole: Any) -> Any:
    """The records of a file that is one object: beside its title and version, or as a data frame's columns."""
    if not isinstance(whole, dict) or "pattern" in whole or "children" in whole:
        return whole
    match whole:
        case {"results": {"bindings": [*rows]}} if all(isinstance(row, dict) for row in rows):  # SPARQL's answers
            return [{key: own.get("value") for key, own in row.items() if isinstance(own, dict)} for row in rows]
    if not _is_record(whole) and len(whole) <= _MOST_FIELDS and any(isinstance(own, list) for own in whole.values()):
        whole = {key: own for key, own in whole.items() if isinstance(own, list | dict) or heading_kind(key) != "note"}
    columns = [list(own.values()) if isinstance(own, dict) else own for own in whole.values()]
    lists = [own for own in columns if isinstance(own, list)]
    is_flat = all(not isinstance(cell, list | dict) for own in lists for cell in own[:1])
    if is_flat and _is_record(whole) and (records := transposed(whole)):
        return records
    holders = [own for key, own in whole.items() if isinstance(own, list | dict) and heading_kind(key) != "synonym"]
    is_wrapper = len(whole) <= _MOST_FIELDS and not is_flat and (len(lists) < len(whole) or len(whole) == 1)
    return max(holders, key=len) if is_wrapper and holders else whole


def json_table(path: Path, text: str) -> TermTable:
    check_json(text, path)
    values = list(json_values(text, path))
    if len(values) == 1:
        whole = _unwrapped(values[0][1])
        is_flat = isinstance(whole, dict) and not any(isinstance(own, list | dict) for own in whole.values())
        if is_flat and not _is_record(whole):
            return with_roles(path, [(key.strip(), _cell(own)) for key, own in whole.items()])
        values = [(values[0][0], whole)]
    headings, rows, size = dict[str, int](), list[Row](), 0
    for line, value in values:
        for record in _records([value] if len(values) > 1 else value):
            if "pattern" in record:
                record["pattern"] = plain_phrase(record["pattern"])
                if record["pattern"] is None:
                    raise InputError(path, "this pattern is more than plain words; read the file with Include:", line)
            cells = {headings.setdefault(key, len(headings)): _cell(own) for key, own in record.items()}
            if len(headings) > limits.TABLE_COLUMNS:
                raise InputError(path, f"these records have more than {limits.TABLE_COLUMNS:,} keys", line)
            rows.append(row := [""] * (max(cells, default=-1) + 1))
            for column, cell in cells.items():
                row[column] = cell
            check_count(size := size + len(row), MAX_VALUES, "cells", path)
            check_rows(len(rows), path)
    table = with_roles(path, rows, list(headings))
    # Keys such as DRUG and DISEASE are labels as much as ids.
    return replace(table, roles={"label": headings["id"], **table.roles}) if [*headings] == ["term", "id"] else table
