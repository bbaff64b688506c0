"""UIMA's CAS JSON, in its present form and in WebAnno's older one, turned into the elements of XMI."""

import re
from collections.abc import Iterator
from typing import Any

from ....grammar.support.sheets import cell_of
from ...corpus import Corpus
from ..alignment import aligned_corpus
from ..json.spans import Record, objects_in
from ..json.values import JsonRecords
from ..report import Source
from .tree import Element
from .xmi import cas_document

CAS_JSON = re.compile(r'"(?:%TYPES|%FEATURE_STRUCTURES|_feature_types|_views|_referenced_fss)"\s*:\s*[\[{]')


def read_cas_json(text: str, source: Source) -> Corpus:
    values = JsonRecords(text, source).whole()
    roots = [_root(each, line) for line, value in values for each in objects_in(value) or [_object(value)]]
    return aligned_corpus([cas_document(root, source) for root in roots], source)


def _root(record: Record, line: int) -> Element:
    structures = list(_structures(record) if "%FEATURE_STRUCTURES" in record else _older_structures(record))
    # A feature with several values refers to an array. As in XMI, its first is taken.
    arrays = {cell_of(each.get("%ID")): each["%ELEMENTS"] for each in structures if "%ELEMENTS" in each}
    root = Element("XMI", "", {}, line)
    for structure in structures:
        package, _, name = str(structure.get("%TYPE")).rpartition(".")
        attributes = {"xmi:id": cell_of(structure.get("%ID")), "xmlns:": "/" + package.replace(".", "/")}
        for key, value in structure.items():
            value = arrays.get(cell_of(value), value) if key[:1] == "@" else value
            value = next(iter(value), None) if isinstance(value, list) else value
            if key[:1] != "%" and not isinstance(value, dict | None):
                attributes[key.lstrip("@#").lower()] = value if isinstance(value, str) else cell_of(value).lower()
        root.content.append(Element(name, "", attributes, line))
    return root


def _object(value: Any) -> Record:
    return value if isinstance(value, dict) else {}


def _by_id(structures: Any) -> list[Record]:
    return objects_in(structures) or [{"%ID": key, **_object(each)} for key, each in _object(structures).items()]


def _structures(record: Record) -> Iterator[Record]:
    yield from _by_id(record["%FEATURE_STRUCTURES"])
    for view in map(_object, _object(record.get("%VIEWS")).values()):
        members = view.get("%MEMBERS")
        listed = " ".join(map(cell_of, members)) if isinstance(members, list) else ""
        yield {"%TYPE": "uima.cas.View", "sofa": view.get("%SOFA"), "members": listed}


def _older_structures(record: Record) -> Iterator[Record]:
    """A view lists its annotations by type. One that another refers to is only a number there, and stands apart."""
    types, apart = _object(_object(record.get("_context")).get("_types")), _by_id(record.get("_referenced_fss"))
    viewed = [
        {"_type": name, **each}
        for view in _object(record.get("_views")).values()
        for name, members in _object(view).items()
        for each in objects_in(members)
    ]
    for each in [*apart, *viewed]:
        name = str(each.pop("_type", ""))
        yield {**each, "%TYPE": _object(types.get(name)).get("_id", name)}
