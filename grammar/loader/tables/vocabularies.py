"""Vocabularies: OBO, and SKOS or OWL in any syntax of RDF. Their imports and remote contexts are never fetched."""

import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

from ...parser.lexer import composed
from ...support.decoding import MAX_BYTES
from ...support.errors import InputError
from ...support.packed import MAX_DEPTH, check_count, check_size, explained, library
from .table import Row, TermTable, check_rows, short_lines

RDF_SYNTAXES = {".ttl": "ttl", ".n3": "n3", ".nt": "nt", ".nq": "nq", ".trig": "trig", ".jsonld": "jsonld"}
RDF_SUFFIXES = {*RDF_SYNTAXES, ".rdf", ".owl", ".skos", ".xml"}
# From the most preferred.
_KINDS = ("name", "exact", "synonym", "hidden", "related", "narrow", "broad")

_OBO_NEEDED = re.compile(r"\[\w+\]$|(?:id|name|namespace|is_obsolete): *\S")
# These start no qualifier and no comment, and chemical names have them unescaped.
_OBO_IN_A_NAME = re.compile(r'(?<!\\)\{(?![\w:]+=")|(?<![\\\s])!')
_OBO_SYNONYM = re.compile(r'(?:(\w+)_)?synonym:\s*("(?>[^"\\]|\\.)*+")\s*(EXACT|BROAD|NARROW)?')

_SKOS, _SKOS_XL = "http://www.w3.org/2004/02/skos/core#", "http://www.w3.org/2008/05/skos-xl#"
_OWL, _OBO_IN_OWL = "http://www.w3.org/2002/07/owl#", "http://www.geneontology.org/formats/oboInOwl#"
_TYPE, _LABEL = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "http://www.w3.org/2000/01/rdf-schema#label"
_SKOS_LABELS = {"prefLabel": "name", "altLabel": "synonym", "hiddenLabel": "hidden"}
_LABELS = {
    _LABEL: "name",
    **{prefix + name: kind for prefix in (_SKOS, _SKOS_XL) for name, kind in _SKOS_LABELS.items()},
    **{f"{_OBO_IN_OWL}has{kind.title()}Synonym": kind for kind in ("exact", "related", "narrow", "broad")},
}
# The types of what has a label but is no term.
_NO_CONCEPT = re.compile(r"#(?:\w*Property|Ontology|Axiom|ConceptScheme|(?:Ordered)?Collection|Label|Dataset)$")
_OBO_IRI = re.compile(r"^http://purl\.obolibrary\.org/obo/([A-Za-z]+)_(?=\w+$)")
_ENTITY = re.compile(r"""<!ENTITY\s*+%?\s*+(\S+)\s+["']([^<]*)""")
_REFERENCE = re.compile(r"&([^\s&;]+);")
_TAG_EDGE = re.compile(r"<[/\w]|/>")
_LONGEST_ID = 2000


def short_id(iri: str) -> str:
    """An OBO term has the same id in each form of its ontology."""
    return _OBO_IRI.sub(r"\1:", iri)


def _ranked(path: Path, rows: Iterable[Row], last_heading: str) -> TermTable:
    ordered = sorted(rows, key=lambda row: _KINDS.index(row[2]))
    roles = {"term": 0, "id": 1} | ({"label": 3} if last_heading == "namespace" else {})
    return TermTable(path, ordered, 4, ("term", "id", "kind", last_heading), roles, ranked=True)


def _as_obo_14(line: str) -> str:
    """fastobo takes only version 1.4, and real files break it in tags that we do not need. These become blank."""
    if synonym := _OBO_SYNONYM.match(line):
        return f"synonym: {synonym[2]} {(synonym[1] or synonym[3] or 'related').upper()} []"
    return _OBO_IN_A_NAME.sub(r"\\\g<0>", line) if _OBO_NEEDED.match(line) else ""


def obo_table(path: Path, text: str) -> TermTable:
    fastobo, rows = library("fastobo", path, "vocabularies"), list[Row]()
    lines = [_as_obo_14(line.strip()) for line in short_lines(path, text)]
    default = re.search(r"^default-namespace: *(\S+)", text[:100_000], re.MULTILINE)
    try:
        for frame in fastobo.iter(io.BytesIO("\n".join([*lines, ""]).encode()), threads=1):
            tags = {clause.raw_tag(): getattr(clause, "name", clause.raw_value()).strip() for clause in frame}
            if isinstance(frame, fastobo.typedef.TypedefFrame) or tags.get("is_obsolete") == "true":
                continue
            synonyms = (clause.synonym for clause in frame if clause.raw_tag() == "synonym")
            names = [(tags.get("name", ""), "name"), *((each.desc.strip(), each.scope.lower()) for each in synonyms)]
            namespace = tags.get("namespace", default[1] if default else "")
            rows += [(name, str(frame.id), kind, namespace) for name, kind in names]
    except SyntaxError as error:
        raise InputError(path, f"this is not OBO: {error.msg}", error.lineno) from None
    return _ranked(path, rows, "namespace")


def _check_xml(path: Path, text: str) -> None:
    """The parser has no limits of its own. Entities that build on one another can unfold without end."""
    sizes: Counter[str] = Counter()
    for name, value in _ENTITY.findall(text):
        sizes[name] += len(value) + sum(map(sizes.__getitem__, _REFERENCE.findall(value)))
        check_count(sizes[name], MAX_BYTES, "characters in one XML entity", path)
    check_size(sum(sizes[found[1]] for found in _REFERENCE.finditer(text)) if sizes else 0, path)
    depths = accumulate(-1 if "/" in found[0] else 1 for found in _TAG_EDGE.finditer(text))
    check_count(max(depths, default=0), MAX_DEPTH, "elements within one another", path)


def rdf_table(path: Path, text: str, suffix: str) -> TermTable:
    oxigraph = library("pyoxigraph", path, "vocabularies")
    is_xml = re.match(r"\s*<(?:\?xml|!|[\w:]+\s+xml)", text) is not None
    if is_xml:
        _check_xml(path, text)
    syntax = oxigraph.RdfFormat.from_extension("rdf" if is_xml else RDF_SYNTAXES.get(suffix, "ttl"))
    # The text is decoded already, whatever encoding it declares.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", text)
    labels, forms, left_out = [], defaultdict(list), set()
    with explained("RDF", path):
        try:
            for subject, predicate, value, _ in oxigraph.parse(text, syntax, base_iri="file:/", lenient=True):
                if kind := _LABELS.get(predicate.value):
                    check_count(len(str(subject)), _LONGEST_ID, "characters in an id", path)
                    labels.append((subject, kind, value))
                elif predicate.value == f"{_SKOS_XL}literalForm":
                    forms[subject].append(value)
                elif (predicate.value == _TYPE and _NO_CONCEPT.search(value.value)) or (
                    predicate.value == f"{_OWL}deprecated" and value.value in ("true", "1")
                ):
                    left_out.add(subject)
        except SyntaxError as error:
            raise InputError(path, f"this cannot be read as {syntax.name}: {error.msg[:200]}", error.lineno) from None
    check_rows(sum(len(forms.get(value, ())) for *_, value in labels), path)
    rows = (
        (composed(form.value).strip(), short_id(subject.value).removeprefix("file:/"), kind, form.language or "")
        for subject, kind, value in labels
        if subject not in left_out and isinstance(subject, oxigraph.NamedNode)
        for form in forms.get(value, [value])
        if isinstance(form, oxigraph.Literal)
    )
    return _ranked(path, rows, "language")
