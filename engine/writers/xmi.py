"""UIMA CAS XMI with DKPro's types, as INCEpTION imports it. A file holds one document."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from ...grammar.support.errors import RulewrightError
from ..corpus import Corpus
from .documents import Passage, WrittenMention, documents_of, utf16_counter
from .folders import File, FileNames

_API = "de.tudarmstadt.ukp.dkpro.core.api"
# Each type's package.
_TYPES = {"Sentence": "segmentation", "Token": "segmentation", "NamedEntity": "ner"}
_NAME = "[A-Za-z][A-Za-z0-9_]*"
_TAKEN = frozenset({"value", "identifier", "begin", "end", "sofa", "type", "self"})
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
# XML cannot hold these. Each becomes one space, so that the offsets hold.
_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(batches: Iterable[Corpus]) -> Iterator[str]:
    written = None
    for _, passages in documents_of(batches):
        if written is not None:
            raise RulewrightError("an XMI file holds one document, and here are several: name a folder to write to")
        written = _document(passages, set())
    yield written or _document([], set())


def files(batches: Iterable[Corpus], folder: Path) -> Iterator[File]:
    names, features = FileNames(), set[str]()
    for name, passages in documents_of(batches):
        yield f"{names.new(name)}.xmi", [_document(passages, features)]
    path = folder / "TypeSystem.xml"
    earlier = path.read_text("utf-8", "replace") if path.is_file() else ""
    declared = set(re.findall(f"<name>({_NAME})</name>", earlier))
    if not os.path.lexists(path) or features - declared:
        # Files from an earlier run may need the features that it had.
        yield path.name, [_type_system(features | declared - _TAKEN)]


def _quoted(value: str) -> str:
    return quoteattr(_ILLEGAL.sub(" ", value))


def _feature_name(name: str) -> str:
    """A value's name, unless UIMA would refuse it or it means something else."""
    if re.fullmatch(_NAME, name) and name.lower() not in _TAKEN and not name.startswith(("value_", "xml")):
        return name
    return "value_" + re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", name)


def _features(mention: WrittenMention, used: set[str]) -> str:
    own = {_feature_name(name): value for name, value in mention.attributes.items()}
    used.update(own)
    own = {"value": mention.label, **({"identifier": mention.id} if mention.id else {}), **own}
    return "".join(f" {name}={_quoted(value)}" for name, value in own.items())


def _document(passages: Iterable[Passage], features: set[str]) -> str:
    """The names of the features that hold values are added to `features`."""
    text = ""
    annotations: list[tuple[str, int, int, str]] = []
    for passage in passages:
        text += passage.lead or ""
        own = [("Sentence", *extent, "") for extent in passage.sentences()]
        own += [("Token", *extent, "") for extent in passage.tokens()]
        own += [("NamedEntity", m.start, m.end, _features(m, features)) for m in passage.mentions]
        annotations += [(kind, len(text) + start, len(text) + end, more) for kind, start, end, more in own]
        text += passage.text
    units = utf16_counter(text)
    packages = dict.fromkeys(_TYPES.values())
    spaces = "".join(f' xmlns:{p}="http:///{_API.replace(".", "/")}/{p}/type.ecore"' for p in packages)
    lines = [
        f'<xmi:XMI xmlns:xmi="http://www.omg.org/XMI" xmlns:cas="http:///uima/cas.ecore"{spaces} xmi:version="2.0">',
        '<cas:NULL xmi:id="0"/>',
        *(
            f'<{_TYPES[kind]}:{kind} xmi:id="{number}" sofa="1" begin="{units(start)}" end="{units(end)}"{more}/>'
            for number, (kind, start, end, more) in enumerate(annotations, 2)
        ),
        f'<cas:Sofa xmi:id="1" sofaNum="1" sofaID="_InitialView" mimeType="text" sofaString={_quoted(text)}/>',
        f'<cas:View sofa="1" members="{" ".join(map(str, range(2, len(annotations) + 2)))}"/>',
        "</xmi:XMI>\n",
    ]
    return _DECLARATION + "\n".join(lines)


@cache
def _descriptions() -> dict[str, str]:
    """cassis merges two type systems only if they describe a feature in the same words, so it is asked for its own."""
    if not find_spec("cassis"):
        return {}
    from cassis import load_dkpro_core_typesystem

    features = load_dkpro_core_typesystem().get_type(f"{_API}.ner.type.NamedEntity").features
    return {feature.name: feature.description or "" for feature in features}


def _type_system(more: set[str]) -> str:
    """INCEpTION knows these types, but other UIMA tools have to be told."""
    lines = ['<typeSystemDescription xmlns="http://uima.apache.org/resourceSpecifier"><types>']
    for kind, package in _TYPES.items():
        lines.append(f"<typeDescription><name>{_API}.{package}.type.{kind}</name><description/>")
        lines.append("<supertypeName>uima.tcas.Annotation</supertypeName><features>")
        for feature in ["value", "identifier", *sorted(more)] if kind == "NamedEntity" else ():
            lines.append(f"<featureDescription><name>{feature}</name>")
            lines.append(f"<description>{escape(_descriptions().get(feature, ''))}</description>")
            lines.append("<rangeTypeName>uima.cas.String</rangeTypeName></featureDescription>")
        lines.append("</features></typeDescription>")
    return _DECLARATION + "\n".join([*lines, "</types></typeSystemDescription>\n"])
