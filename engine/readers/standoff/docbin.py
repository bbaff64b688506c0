"""spaCy's DocBin, the `.spacy` file."""

from collections.abc import Sequence
from typing import Any

from ....grammar.support.packed import explained, library
from ..mentions import AnnotatedText, Mention, add_segments, id_values
from ..report import Source

# spaCy's customary name for the group of spans that are known to be wrong.
_INCORRECT = "incorrect_spans"
_ENTITIES = "ents"


def read_docbin(data: bytes, source: Source) -> list[AnnotatedText]:
    """A note's line is the number of its document."""
    tokens, vocab = (library(f"spacy.{name}", source.path, "spacy") for name in ("tokens", "vocab"))
    with explained("DocBin", source.path):
        docs = list(tokens.DocBin().from_bytes(data).get_docs(vocab.Vocab()))
        source.label_column = _chosen_group(docs, source)
        has_entities = source.label_column == _ENTITIES or (source.label_column == "sc" and any(d.ents for d in docs))
        return [_document(doc, number, source, has_entities) for number, doc in enumerate(docs, 1)]


def _key(span: Any) -> tuple[int, int, str]:
    return span.start, span.end, span.label_


def _chosen_group(docs: Sequence[Any], source: Source) -> str | None:
    """The entities if there are any, else a group of spans such as the span categorizer's `sc`.

    That is also taken if it holds all the entities, since only a group can have the nested ones too.
    """
    groups = list(dict.fromkeys(key for doc in docs for key in doc.spans if key != _INCORRECT and doc.spans[key]))
    if source.options.label_column is not None:
        return source.asked_among([_ENTITIES, *groups], "group of spans")
    best = _ENTITIES if not groups or any(doc.ents for doc in docs) else "sc" if "sc" in groups else groups[0]
    if "sc" in groups and all(set(map(_key, doc.ents)) <= set(map(_key, doc.spans.get("sc", ()))) for doc in docs):
        best = "sc"
    source.chose_labels(best, [group for group in groups if group != best])
    return best


def _document(doc: Any, number: int, source: Source, has_entities: bool) -> AnnotatedText:
    def mentions(spans: Sequence[Any]) -> list[Mention]:
        return [Mention(s.start_char, s.end_char, s.label_, number, None, id_values(s.kb_id_)) for s in spans]

    group = source.label_column
    document = AnnotatedText(f"{source.name}#{number}", doc.text)
    document.meta = meta if isinstance(meta := doc.user_data.get("meta"), dict) else None
    source.unread |= {"cats"} if doc.cats else set()
    source.unread |= {name.lower() for name in ("DEP", "MORPH") if len(doc) and doc.has_annotation(name)}
    document.mentions = mentions(doc.ents if group == _ENTITIES else doc.spans.get(group, ()))
    document.excluded = mentions(doc.spans.get(_INCORRECT, ()))
    extents = [(token.idx, token.idx + len(token)) for token in doc]
    if has_entities:
        document.unknown = [extent for extent, token in zip(extents, doc, strict=True) if not token.ent_iob]
    starts = [token.idx for token in doc if token.is_sent_start] if doc.has_annotation("SENT_START") else []
    pos, lemmas = [token.tag_ or token.pos_ for token in doc], [token.lemma_ for token in doc]
    add_segments(document, extents, starts, source, pos=pos, lemma=lemmas)
    return document
