"""JSON Lines: an object for each document, or for each passage of a long raw text."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from .documents import Mention, Passage, Tagged, passages_of
from .escaping import UNSAFE


def render(batches: Iterable[Tagged], tokens: bool) -> Iterator[str]:
    for passage in passages_of(batches):
        record: dict[str, Any] = {"name": passage.name}
        if offset := passage.corpus.documents[passage.number].offset:
            record["offset"] = offset
        record["text"] = passage.text
        record["spans"] = [_span(mention, passage.text) for mention in passage.mentions]
        if tokens:
            record |= _tokens_and_sentences(passage)
        line = json.dumps(record, ensure_ascii=False)
        yield UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", line) + "\n"


def _span(mention: Mention, text: str) -> dict[str, Any]:
    start, end, label, confidence = mention
    span: dict[str, Any] = {"start": start, "end": end, "label": label, "text": text[start:end]}
    if confidence is not None:
        span["confidence"] = round(confidence, 4)
    return span


def _tokens_and_sentences(passage: Passage) -> dict[str, Any]:
    corpus = passage.corpus
    assert corpus.offsets is not None
    first_sentence, last_sentence = corpus.document_starts[passage.number : passage.number + 2]
    bounds = corpus.sentence_starts[first_sentence : last_sentence + 1]
    first, last = bounds[0], bounds[-1]
    tokens: list[dict[str, Any]] = [
        {"text": passage.text[start:end], "start": start, "end": end}
        for start, end in corpus.offsets[first:last].tolist()
    ]
    for name, column in corpus.columns.items():
        for token, value in zip(tokens, column.strings(first, last), strict=True):
            token.setdefault(name, value)
    starts, ends = corpus.offsets[bounds[:-1], 0].tolist(), corpus.offsets[bounds[1:] - 1, 1].tolist()
    return {"tokens": tokens, "sentences": list(zip(starts, ends, strict=True))}
