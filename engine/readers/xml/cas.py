"""UIMA's CAS, as INCEpTION and WebAnno export it: a text, and annotations of many types. No type system is needed.

Its JSON, in the present form and in WebAnno's older one, is turned into the elements of XMI.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....grammar.support.sheets import cell_of
from ...text.documents import Places
from ..bookkeeping import is_label_like, stands
from ..json.members import Record, objects_in
from ..json.spans import values_of
from ..json.values import JsonRecords
from ..mentions import AnnotatedText, Mention, add_segments
from ..options import NO_LABELS
from ..report import Source, shown
from .tree import Element, parse_xml

CAS_JSON = re.compile(r'"(?:%TYPES|%FEATURE_STRUCTURES|_feature_types|_views|_referenced_fss)"\s*:\s*[\[{]')
Attributes = dict[str, str]

_ENTITY_LAYER = "NamedEntity"
_ENTITY_PACKAGE = re.compile(r"/api/ner/type\b")
# The packages of DKPro, UIMA and cTAKES whose types are no entities.
_OTHER_PACKAGE = re.compile(
    r"/uima/t?cas\b|/(?:segmentation|metadata|lexmorph|syntax|coref|structure|transform|xml|pdf|textspan|semantics)\b"
)
_OTHER_TYPES = frozenset({"token", "sentence", "paragraph", "documentmetadata", "sourcedocumentinformation"})
_PLUMBING = frozenset({"sofa", "begin", "end", "identifier", "componentid"})
_OFFSETS = re.compile("[0-9]*")
_LABEL_FEATURES = ("value", "label", "type", "tag", "category", "entitytype", "mentiontype")


def read_xmi(text: str, source: Source) -> list[AnnotatedText]:
    tokens: list[Attributes] = []
    return [_document(parse_xml(text, source, {"token": tokens}), tokens, source)]


def read_cas_json(text: str, source: Source) -> list[AnnotatedText]:
    values = JsonRecords(text, source).whole()
    roots = [_root(each, line) for line, value in values for each in objects_in(value) or [_object(value)]]
    return [_document(root, [token.attributes for token in root.children("token")], source) for root in roots]


def _document(root: Element, tokens: Sequence[Attributes], source: Source) -> AnnotatedText:
    """The first view is read, or the one named `_InitialView`."""
    elements, named = root.children(), defaultdict[str, list[Element]](list)
    for element in elements:
        named[element.name].append(element)
    sofas = [sofa.attributes for sofa in named["sofa"] if "sofastring" in sofa.attributes]
    if not sofas:
        raise source.error("expected UIMA's Sofa, with the text in its sofaString", root.line)
    sofa = max(sofas, key=lambda sofa: sofa.get("sofaid") == "_InitialView")
    if len(sofas) > 1:
        source.assumed(None, f"of {len(sofas)} views, only {shown(sofa.get('sofaid'))} is read")
    titles = (element.attributes.get("documenttitle") for element in named["documentmetadata"])
    document = AnnotatedText(next(filter(None, titles), source.name), sofa["sofastring"])
    # UIMA counts UTF-16 units, of which these characters take two.
    wide = [] if source.options.offsets == "characters" else re.finditer("[\U00010000-\U0010ffff]", document.text)
    doubled = [found.start() + number for number, found in enumerate(wide)]

    def extents(annotations: Sequence[Attributes]) -> Places:
        # A feature that has its default value may be left out.
        written = [given.get("begin") or "0" for given in annotations] + [given["end"] or "-1" for given in annotations]
        edges = _offsets(written)
        return (edges - np.searchsorted(doubled, edges) if doubled else edges).reshape(2, -1).T

    # A view lists its members. Others are left-overs, such as what an annotator deleted.
    own, views = sofa.get("xmi:id"), [view.attributes for view in named["view"]]
    members = set(" ".join(view.get("members", "") for view in views if view.get("sofa") == own).split())

    def is_annotation(given: Attributes) -> bool:
        return "end" in given and given.get("sofa", own) == own and (not members or given.get("xmi:id") in members)

    annotations = [element for element in elements if is_annotation(element.attributes)]
    layers = _layers(root, annotations)
    for layer, key in _chosen_features(layers, source).items():
        places = extents([annotation.attributes for annotation in layers[layer]]).tolist()
        for annotation, (start, end) in zip(layers[layer], places, strict=True):
            features = _features(annotation)
            # Where no feature names the label, the type does.
            label = features.get(key or "") or ("" if key and annotation.tag == layer else annotation.tag)
            mention = Mention(start, end, label, annotation.line, None, values_of(annotation.attributes))
            if stands(mention, features, document, source):
                document.mentions.append(mention)
    relations = [annotation.attributes for annotation in annotations if "governor" in annotation.attributes]
    # A parser's dependencies are nobody's annotation of entities.
    source.set_aside_relations(sum("dependencytype" not in relation for relation in relations))
    tokens = list(filter(is_annotation, tokens))
    starts = extents([each.attributes for each in annotations if each.name == "sentence"])[:, 0].tolist()
    columns, token_features = {}, set().union(*tokens)
    for column, feature in (("pos", "posvalue"), ("lemma", "value")):
        if column in token_features:
            by_id = {element.attributes.get("xmi:id"): element.attributes.get(feature, "") for element in elements}
            columns[column] = [by_id.get(token.get(column, "-"), "") for token in tokens]
    add_segments(document, extents(tokens), starts, source, **columns)
    return document


def _offsets(written: list[str]) -> Places:
    """Below 0 for what is no offset. A text has two for each token, so all are first checked at once."""
    if not _OFFSETS.fullmatch("".join(written)):
        written = [each if each and _OFFSETS.fullmatch(each) else "-1" for each in map(str.strip, written)]
    return np.fromstring(" ".join(written), np.int64, sep=" ")


def _layers(root: Element, annotations: Sequence[Element]) -> dict[str, list[Element]]:
    """The annotations that may be entities, by type. DKPro's `Person` and its like are kinds of `NamedEntity`."""
    layers: dict[str, list[Element]] = {}
    for annotation in annotations:
        key = f"xmlns:{annotation.prefix.lower()}"
        package = annotation.attributes.get(key) or root.attributes.get(key, "")
        is_relation = "governor" in annotation.attributes or "referencetype" in annotation.attributes
        if _ENTITY_PACKAGE.search(package):
            layers.setdefault(_ENTITY_LAYER, []).append(annotation)
        elif not (is_relation or annotation.name in _OTHER_TYPES or _OTHER_PACKAGE.search(package)):
            layers.setdefault(annotation.tag, []).append(annotation)
    return layers


def _features(annotation: Element) -> dict[str, str]:
    """A feature with several values is written as elements; its first is taken."""
    listed = {child.name: child.text() for child in reversed(annotation.children())} if annotation.content else {}
    given = annotation.attributes | listed
    return {key: value for key, value in given.items() if key not in _PLUMBING and ":" not in key}


def _label_features(annotations: Sequence[Element]) -> list[str]:
    """The feature with a usual name, or else all that could hold labels."""
    values: dict[str, list[str]] = {}
    for annotation in annotations:
        for key, value in _features(annotation).items():
            values.setdefault(key, []).append(value)
    usual = [key for key in _LABEL_FEATURES if any(re.search(r"[^\W\d]", value) for value in values.get(key, ()))]
    return usual[:1] or [key for key in values if is_label_like(key, values[key])]


def _chosen_features(layers: dict[str, list[Element]], source: Source) -> dict[str, str | None]:
    """The layers to read, each with any feature that holds its labels.

    `--label-column` takes a layer, a feature, `Layer.feature`, or several layers whose names are the labels.
    """
    asked = str(source.options.label_column or "").lower()
    if asked == NO_LABELS:
        return {}
    own = {name: each for name, each in layers.items() if name.lower() in asked.split(",")} if asked else layers
    if asked and not own:
        keys = {(name, key) for name, each in layers.items() for annotation in each for key in _features(annotation)}
        choices = sorted((name, key) for name, key in keys if asked in (key, f"{name.lower()}.{key}"))
        if not choices:
            there = f"there are {', '.join(layers) or 'none'}"
            source.assumed(None, f"no annotation is of the layer {shown(source.options.label_column)}; {there}")
    elif "," in asked:
        choices = []
    elif _ENTITY_LAYER in own:
        choices = [(_ENTITY_LAYER, "value")]
    else:
        choices = [(name, key) for name, each in own.items() for key in _label_features(each)]
        choices = [(name, key) for name, key in choices if key in _LABEL_FEATURES] or choices
        if len(choices) > 1:
            listed = ", ".join(f"{name}.{key}" for name, key in choices[:8])
            by_type = f", or take the layers' names with --label-column '{','.join(own)},'"
            source.undecided(f"the labels could be those of {listed}; choose with --label-column{by_type}")
    features: dict[str, str | None] = dict(choices) or dict.fromkeys(own)
    source.label_column = ", ".join(f"{name}.{feature}" if feature else name for name, feature in features.items())
    if not asked:
        source.chose_labels(source.label_column, [name for name in layers if name not in features])
    return features


def _root(record: Record, line: int) -> Element:
    structures = list(_structures(record) if "%FEATURE_STRUCTURES" in record else _older_structures(record))
    # A feature with several values refers to an array. As in XMI, its first is taken.
    arrays = {cell_of(each.get("%ID")): each["%ELEMENTS"] for each in structures if "%ELEMENTS" in each}
    elements = []
    for structure in structures:
        package, _, name = str(structure.get("%TYPE")).rpartition(".")
        attributes = {"xmi:id": cell_of(structure.get("%ID")), "xmlns:": "/" + package.replace(".", "/")}
        for key, value in structure.items():
            value = arrays.get(cell_of(value), value) if key[:1] == "@" else value
            value = next(iter(value), None) if isinstance(value, list) else value
            if key[:1] != "%" and not isinstance(value, dict | None):
                attributes[key.lstrip("@#").lower()] = value if isinstance(value, str) else cell_of(value).lower()
        elements.append(Element("", name, name.lower(), attributes, line))
    return Element("", "XMI", "xmi", {}, line, elements)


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
