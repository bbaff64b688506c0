"""GATE XML: a text with numbered nodes in it, and sets of annotations that run from node to node."""

from ..bookkeeping import GATE_STEPS, GENERAL_TYPES, stands
from ..mentions import AnnotatedText, Mention, add_segments
from ..report import Source, shown
from .tree import Element, parse_xml

_LABEL_FEATURES = ("type", "class", "label", "category", "kind")
_ORIGINAL = "original markups"


def read_gate(text: str, source: Source) -> list[AnnotatedText]:
    root = parse_xml(text, source)
    if not root.children("textwithnodes"):
        raise source.error(f"expected GATE's <TextWithNodes> in <{root.tag}>", root.line)
    pieces, nodes, length = [], {}, 0
    for item in root.children("textwithnodes")[0].content:
        if isinstance(item, str):
            pieces.append(item)
            length += len(item)
        else:
            nodes[item.attributes.get("id")] = length
    document = AnnotatedText(source.name, "".join(pieces))
    sets: dict[str, list[Element]] = {}
    for group in root.children("annotationset"):
        sets.setdefault(group.attributes.get("name") or "default", []).extend(group.children("annotation"))

    def extent(annotation: Element) -> tuple[int, int]:
        start, end = (nodes.get(annotation.attributes.get(key), -1) for key in ("startnode", "endnode"))
        return start, end

    def of_type(name: str) -> list[Element]:
        return max(([a for a in own if _type(a).lower() == name] for own in sets.values()), key=len, default=[])

    source.label_column = _chosen_set(sets, source)
    for annotation in _entities(sets.get(source.label_column or "", [])):
        own, kind = _features(annotation), _type(annotation)
        label = next(filter(None, map(own.get, _LABEL_FEATURES)), kind) if kind.lower() in GENERAL_TYPES else kind
        mention = Mention(*extent(annotation), label, annotation.line)
        if min(mention[:2]) < 0:
            source.set_aside(annotation.line, f"a {shown(label)} mention: its StartNode or EndNode is not in the text")
        elif stands(mention, own, document, source):
            document.mentions.append(mention)
    source.set_aside_relations(sum(len(group.children("relation")) for group in root.children("relationset")))
    tokens, starts = of_type("token"), [extent(sentence)[0] for sentence in of_type("sentence")]
    features = list(map(_features, tokens))
    pos, lemmas = ([own.get(feature, "") for own in features] for feature in ("category", "root"))
    add_segments(document, list(map(extent, tokens)), starts, source, pos=pos, lemma=lemmas)
    return [document]


def _type(annotation: Element) -> str:
    return annotation.attributes.get("type", "")


def _entities(annotations: list[Element]) -> list[Element]:
    return [annotation for annotation in annotations if _type(annotation).lower() not in GATE_STEPS]


def _features(annotation: Element) -> dict[str, str]:
    features = annotation.children("feature")
    return {(f.child_text("name") or "").strip().lower(): (f.child_text("value") or "").strip() for f in features}


def _chosen_set(sets: dict[str, list[Element]], source: Source) -> str | None:
    """`Key` is GATE's name for the gold standard, even if it is empty. The source's markup is read only on request."""
    if source.options.label_column is not None:
        return source.asked_among(list(sets), "annotation set")
    sizes = {name: len(_entities(own)) for name, own in sets.items()}
    used = [name for name in sets if sizes[name] or name.lower() == "key"]
    candidates = [name for name in used if name.lower() != _ORIGINAL]
    best = max(candidates, key=lambda name: (name.lower() == "key", name != "default", sizes[name]), default=None)
    others = ", ".join(shown(name) for name in (candidates or used) if name != best)
    if others:
        own = f"the labels are those of the annotation set {shown(best)}" if best else "no annotation set was read"
        source.assumed(None, f"{own}; --label-column chooses among the others: {others}")
    return best
