"""Records with a tag for each token: lists of them as in Hugging Face data sets, beside a text, or spaCy 2's."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...corpus import Column, Corpus, starts_of
from ...corpus.schemes import OUTSIDE, UNKNOWN, spans_from_tags
from ..options import NO_LABELS
from ..report import Source, shown
from ..tables.layout import Layout, column_name, role_of
from ..tables.table import Table, table_corpus
from ..tables.tags import is_integer, is_tag, tag_style, tally
from .finding import is_tags, words_to_fit
from .members import Record, objects_in
from .spans import SPAN_KEYS
from .token_spans import words_of

_PREFERRED = ("ner_tags", "ner", "tags", "labels")
_DOCUMENT_KEYS = ("doc_id", "document_id", "doc_key", "docid")


class TokenList(NamedTuple):
    """`fields` has the record's other lists, by name. `document` names the one that it belongs to, if any."""

    line: int
    words: list[str]
    fields: dict[str, list[str]]
    document: str | None = None


def token_list(record: Record, token_key: str, line: int, source: Source) -> TokenList:
    tokens: list[Any] = record[token_key]
    words = [word.strip() for word in words_of(tokens) or []]
    lists = {key: value for key, value in record.items() if key != token_key}
    if tokens and all(isinstance(token, dict) for token in tokens):
        lists |= {key: [token.get(key) for token in tokens] for key in tokens[0] if key not in ("id", "orth", "text")}
    fields = {}
    for key, value in lists.items():
        name = column_name(key)
        is_tags = role_of(name) == "label" or name == column_name(str(source.options.label_column))
        if is_tags and isinstance(value, str) and len(parts := re.split(r"[\s,]+", value.strip())) == len(words):
            value = parts
        if not isinstance(value, list) or any(isinstance(item, list | dict) for item in value):
            continue
        if len(value) == len(words):
            # For spaCy, None is a tag that is not known, like its dash.
            missing = "-" if is_tags else ""
            fields[name] = [missing if item is None else str(item).strip() for item in value]
        elif is_tags and value:
            raise source.error(f"the record has {len(words)} tokens but {len(value)} of {shown(key)}", line)
    document = next((str(record[key]) for key in _DOCUMENT_KEYS if key in record), None)
    return TokenList(line, words, fields, document)


def has_tag_list(record: Record, token_key: str, source: Source) -> bool:
    """Whether the record has a tag for each token, rather than spans."""
    tokens, asked = record[token_key], source.options.label_column
    if isinstance(tokens[0], dict) and not any(key in record for key in SPAN_KEYS):
        return any(role_of(key) == "label" and is_tag(str(value)) for key, value in tokens[0].items())
    keys = [
        key for key in record if key != token_key and _could_be_tags(record[key]) and len(record[key]) == len(tokens)
    ]
    return any(key == asked or role_of(key) == "label" or is_tags(record[key]) for key in keys)


def _could_be_tags(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(tag, str | int | None) for tag in value)


def with_tagged_text(record: Record, text: str, line: int, source: Source) -> Record | None:
    """The record as tokens and tags, if it has a tag for each word of its text, or for each character."""
    for key, value in record.items():
        is_named = role_of(key) == "label" or role_of(column_name(key).rpartition("_")[2]) == "label"
        tags = value.replace(",", " ").split() if is_named and isinstance(value, str) else value
        if not _could_be_tags(tags):
            continue
        count = sum(is_tag(str(tag)) or tag in ("-", UNKNOWN, None) for tag in tags)
        are_numbered = source.options.tag_names is not None and all(type(tag) is int for tag in tags)
        if not (is_named and (2 * count > len(tags) or are_numbered)) and not (is_tags(value) and len(tags) > 1):
            continue
        words = words_to_fit(text, len(tags), source.tokenizer)
        if words is None:
            words, lost = text.split(), len(spans_from_tags([tag if is_tag(str(tag)) else OUTSIDE for tag in tags]))
            cause = f"no way of cutting the text gives {len(tags)} tokens for the {len(tags)} tags of {shown(key)}"
            source.set_aside(line, f"{cause}; its labels are unknown", lost)
            tags = [UNKNOWN] * len(words)
        return {**record, "tokens": words, key: tags}
    return None


def spacy_sentences(record: Record, name: str, line: int, source: Source) -> Iterator[TokenList]:
    """spaCy 2's training format."""

    def members(value: Any, key: str) -> list[Any]:
        if not isinstance(value, dict) or not isinstance(value.get(key), list):
            raise source.error(f"expected a list of {key}, as in spaCy's training format, in {shown(value)}", line)
        return value[key]

    for paragraph in members(record, "paragraphs"):
        for sentence in members(paragraph, "sentences"):
            tokens = objects_in(members(sentence, "tokens"))
            tags, pos = [token.get("ner", OUTSIDE) for token in tokens], [token.get("tag", "_") for token in tokens]
            lists: Record = {"tokens": [token.get("orth") for token in tokens]}
            lists |= {} if all(own in ("_", "-", "") for own in pos) else {"pos": pos}
            lists["ner"] = [UNKNOWN if tag in ("-", None) else tag for tag in tags]
            yield token_list(lists, "tokens", line, source)._replace(document=name)


def token_lists_corpus(sentences: Sequence[TokenList], source: Source) -> Corpus:
    names = list(dict.fromkeys(name for sentence in sentences for name in sentence.fields))
    columns = {
        name: Column.of([value for s in sentences for value in s.fields.get(name) or [""] * len(s.words)])
        for name in names
    }
    label = _label_field(columns, source)
    for sentence in sentences:
        if label is not None and sentence.words and label not in sentence.fields:
            source.assumed(sentence.line, f"the record has no {shown(label)}; read as having no mentions")
    # Integers mean nothing to a rule.
    roles = {
        str(role_of(name)): number
        for number, name in enumerate(names, 1)
        if role_of(name) in ("pos", "chunk", "lemma") and not all(map(is_integer, columns[name].values))
    }
    named = {number: role for role, number in roles.items()}
    headings = ("token", *(named.get(number, name) for number, name in enumerate(names, 1)))
    number = None if label is None else names.index(label) + 1
    layout = Layout(headings, 0, number, tuple(n for n in named if n != number))

    lengths = [len(sentence.words) for sentence in sentences]
    starts = starts_of(lengths)
    breaks = np.zeros(starts[-1] + 1, bool)
    breaks[starts] = True
    documents = {
        start: sentence.document
        for start, sentence, earlier in zip(starts.tolist(), sentences, [None, *sentences], strict=False)
        if sentence.document and start < starts[-1] and (earlier is None or earlier.document != sentence.document)
    }
    words = Column.of([word for sentence in sentences for word in sentence.words])
    lines = np.repeat([sentence.line for sentence in sentences], lengths).astype(np.int32)
    return table_corpus(Table([words, *columns.values()], lines, breaks[:-1], documents), layout, source)[0]


def _label_field(columns: dict[str, Column], source: Source) -> str | None:
    if (asked := source.options.label_column) is not None:
        name = column_name(str(asked))
        matching = [key for key in columns if name in (key, role_of(key))]
        if not matching and asked != NO_LABELS:
            listed = ", ".join(columns) or "none"
            raise source.error(f"--label-column names no list of tags: {shown(asked)}. There are {listed}")
        return name if name in columns else next(iter(matching), None)
    styles = {name: tag_style(tally(column)) for name, column in columns.items()}
    candidates = [name for name in columns if role_of(name) == "label" or styles[name] or "ner" in name.split("_")]
    # Names before integers, where a record has both.
    candidates.sort(key=lambda name: (role_of(name) == "chunk", not styles[name], name not in _PREFERRED))
    candidates = candidates or [name for name in columns if role_of(name) in ("chunk", "pos")]
    if not candidates:
        source.assumed(None, "the records have no list of tags that is known; name one with --label-column")
        return None
    source.chose_labels(candidates[0], candidates[1:])
    return candidates[0]
