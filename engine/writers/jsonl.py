"""JSON Lines: an object for each document, or for each passage of a long raw text."""

from collections.abc import Iterable, Iterator
from typing import Any

from ..corpus import Corpus
from .documents import Passage, WrittenMention, passages_of
from .escaping import json_line


def render(batches: Iterable[Corpus], tokens: bool) -> Iterator[str]:
    for passage in passages_of(batches):
        record: dict[str, Any] = {"name": passage.name}
        if offset := passage.corpus.documents[passage.number].offset:
            record["offset"] = offset
        record["text"] = passage.text
        record["spans"] = [_span(mention, passage.text) for mention in passage.mentions]
        if unknown := passage.unknown():
            record["unknown"] = unknown
        if passage.excluded:
            record["excluded"] = [_span(mention, passage.text) for mention in passage.excluded]
        if passage.meta:
            record["meta"] = passage.meta
        if tokens:
            record |= _tokens_and_sentences(passage)
        yield json_line(record)


def _span(mention: WrittenMention, text: str) -> dict[str, Any]:
    start, end, label, confidence, values = mention
    span: dict[str, Any] = {"start": start, "end": end, "label": label, "text": text[start:end]}
    if confidence is not None:
        span["confidence"] = round(confidence, 4)
    if values:
        span["values"] = dict(values)
    return span


def _tokens_and_sentences(passage: Passage) -> dict[str, Any]:
    tokens: list[dict[str, Any]] = [
        {"text": passage.text[start:end], "start": start, "end": end} for start, end in passage.tokens()
    ]
    for name, column in passage.corpus.columns.items():
        for token, value in zip(tokens, column.strings(*passage.sentence_bounds[[0, -1]]), strict=True):
            token.setdefault(name, value)
    return {"tokens": tokens, "sentences": passage.sentences()}
