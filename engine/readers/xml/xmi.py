"""UIMA CAS XMI, as INCEpTION and WebAnno export it: a text, and annotations of many types. No type system is needed."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence

from ...corpus import Corpus
from ..alignment import aligned_corpus
from ..bookkeeping import dismissal, is_label_like
from ..json.spans import values_of
from ..mentions import AnnotatedText, Mention, add_segments
from ..options import NO_LABELS
from ..report import Source, shown
from ..tables.tags import is_integer
from .tree import Element, parse_xml

_ENTITY_LAYER = "NamedEntity"
_ENTITY_PACKAGE = re.compile(r"/api/ner/type\b")
# The packages of DKPro, UIMA and cTAKES whose types are no entities.
_OTHER_PACKAGE = re.compile(
    r"/uima/t?cas\b|/(?:segmentation|metadata|lexmorph|syntax|coref|structure|transform|xml|pdf|textspan|semantics)\b"
)
_OTHER_TYPES = frozenset({"token", "sentence", "paragraph", "documentmetadata", "sourcedocumentinformation"})
_PLUMBING = frozenset({"xmi:id", "sofa", "begin", "end", "identifier", "componentid"})
_LABEL_FEATURES = ("value", "label", "type", "tag", "category", "entitytype", "mentiontype")


def read_xmi(text: str, source: Source) -> Corpus:
    return aligned_corpus([cas_document(parse_xml(text, source), source)], source)


def cas_document(root: Element, source: Source) -> AnnotatedText:
    """The first view is read, or the one named `_InitialView`."""
    sofas = [sofa for sofa in root.children("sofa") if "sofastring" in sofa.attributes]
    if not sofas:
        raise source.error("expected UIMA's Sofa, with the text in its sofaString", root.line)
    sofa = max(sofas, key=lambda sofa: sofa.attributes.get("sofaid") == "_InitialView")
    if len(sofas) > 1:
        source.assumed(None, f"of {len(sofas)} views, only {shown(sofa.attributes.get('sofaid'))} is read")
    annotations = _annotations(root, sofa.attributes.get("xmi:id"))
    titles = (element.attributes.get("documenttitle") for element in root.children("documentmetadata"))
    document = AnnotatedText(next(filter(None, titles), source.name), sofa.attributes["sofastring"])
    place = _counting(document.text, source)

    def extent(annotation: Element) -> tuple[int, int]:
        # A feature that has its default value may be left out.
        edges = [annotation.attributes.get(key, "0").strip() for key in ("begin", "end")]
        return (place(int(edges[0])), place(int(edges[1]))) if all(map(is_integer, edges)) else (-1, -1)

    for annotation, label in _labelled(_layers(root, annotations), source):
        mention = Mention(*extent(annotation), label, annotation.line, None, values_of(annotation.attributes))
        source.unread |= {key for key, value in _features(annotation).items() if value != label and ":" not in key}
        if reason := dismissal(annotation.attributes):
            source.set_aside(annotation.line, f"{document.describe(mention)} has {reason}")
        else:
            document.mentions.append(mention)
    relations = [annotation for annotation in annotations if "governor" in annotation.attributes]
    # A parser's dependencies are nobody's annotation of entities.
    source.set_aside_relations(sum("dependencytype" not in relation.attributes for relation in relations))
    tokens = [annotation for annotation in annotations if annotation.name == "token"]
    sentence_starts = [extent(annotation)[0] for annotation in annotations if annotation.name == "sentence"]
    kept = add_segments(document, [*map(extent, tokens)], sentence_starts, source)
    by_id = {element.attributes.get("xmi:id", ""): element.attributes for element in root.children()}
    columns = {
        column: [by_id.get(tokens[number].attributes.get(column, "-"), {}).get(feature, "") for number in kept]
        for column, feature in (("pos", "posvalue"), ("lemma", "value"))
    }
    document.columns = {name: values for name, values in columns.items() if values and all(values)}
    return document


def _annotations(root: Element, sofa: str | None) -> list[Element]:
    """A view lists its members. Others are left-overs, such as what an annotator deleted."""
    views = [view.attributes for view in root.children("view") if view.attributes.get("sofa") == sofa]
    members = {member for view in views for member in view.get("members", "").split()}
    return [
        element
        for element in root.children()
        if "end" in element.attributes and element.attributes.get("sofa", sofa) == sofa
        if not members or element.attributes.get("xmi:id") in members
    ]


def _counting(text: str, source: Source) -> Callable[[int], int]:
    """UIMA counts UTF-16 units."""
    if source.options.offsets == "characters":
        return lambda offset: offset
    wide = [found.start() + number for number, found in enumerate(re.finditer("[\U00010000-\U0010ffff]", text))]
    return lambda offset: offset - bisect_left(wide, offset)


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
    listed = {child.name: child.text() for child in reversed(annotation.children())}
    return {key: value for key, value in (annotation.attributes | listed).items() if key not in _PLUMBING}


def _label_features(annotations: Sequence[Element]) -> list[str]:
    """The feature with a usual name, or else all that could hold labels."""
    values: dict[str, list[str]] = {}
    for annotation in annotations:
        for key, value in _features(annotation).items():
            values.setdefault(key, []).append(value)
    usual = [key for key in _LABEL_FEATURES if any(re.search(r"[^\W\d]", value) for value in values.get(key, ()))]
    return usual[:1] or [key for key in values if ":" not in key and is_label_like(key, values[key])]


def _labelled(layers: dict[str, list[Element]], source: Source) -> list[tuple[Element, str]]:
    """`--label-column` takes a layer, a feature, `Layer.feature`, or several layers whose names are the labels."""
    asked = str(source.options.label_column or "").lower()
    if asked == NO_LABELS:
        return []
    own = {name: each for name, each in layers.items() if name.lower() in asked.split(",")} if asked else layers
    choices = [(name, key) for name, each in own.items() for key in _label_features(each)]
    if asked and not own:
        keys = {(name, key) for name, each in layers.items() for annotation in each for key in _features(annotation)}
        choices = sorted((name, key) for name, key in keys if asked in (key, f"{name.lower()}.{key}"))
        if not choices:
            there = ", ".join(layers) or "none"
            source.assumed(
                None, f"no annotation is of the layer {shown(source.options.label_column)}; there are {there}"
            )
    elif "," in asked:
        choices = []
    elif _ENTITY_LAYER in own:
        choices = [(_ENTITY_LAYER, "value")]
    elif len(choices := [choice for choice in choices if choice[1] in _LABEL_FEATURES] or choices) > 1:
        listed = ", ".join(f"{name}.{key}" for name, key in choices[:8])
        by_type = f", or take the layers' names with --label-column '{','.join(own)},'"
        source.undecided(f"the labels could be those of {listed}; choose with --label-column{by_type}")
    features = dict(choices) or dict.fromkeys(own)
    source.label_column = ", ".join(f"{name}.{feature}" if feature else name for name, feature in features.items())
    if not asked:
        source.chose_labels(source.label_column, [name for name in layers if name not in features])
    return [(each, _label(each, name, feature)) for name, feature in features.items() for each in layers[name]]


def _label(annotation: Element, layer: str, feature: str | None) -> str:
    """Where no feature names the label, the type does."""
    by_type = "" if feature and annotation.tag == layer else annotation.tag
    return _features(annotation).get(feature or "") or by_type
