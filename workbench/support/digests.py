"""Digests of text and labels, so that what is stored about a corpus is tied to its content."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import pairwise

import numpy as np

from ...engine.corpus import Column, Corpus, Spans, Text
from ...engine.support.keys import digest

# What the `text_names` start with, and no digest does.
TEXT_NAME = "t"


def _column_digest(column: Column) -> str:
    return digest("\n".join(column.values), column.codes.tobytes())


def text_digest(corpus: Text) -> str:
    """Stands for all that a tagger can see of the corpus."""
    return corpus.memo.get(
        "text digest",
        lambda: digest(
            _column_digest(corpus.tokens),
            corpus.sentence_starts.tobytes(),
            corpus.block_starts.tobytes(),
            corpus.attached.tobytes(),
            *(name + _column_digest(column) for name, column in corpus.columns.items()),
        ),
    )


def spans_digest(spans: Spans) -> str:
    return digest(spans.starts.tobytes(), spans.ends.tobytes(), "\n".join(spans.labels.tolist()))


def corpus_digest(corpus: Corpus) -> str:
    """Stands for the text and its labels."""
    return digest(text_digest(corpus), spans_digest(corpus.spans))


def sentence_texts(corpus: Text) -> list[str]:
    """Each sentence, with a space between each two tokens."""

    def compute() -> list[str]:
        tokens = np.array(corpus.tokens.values, object).take(corpus.tokens.codes).tolist()
        return [" ".join(tokens[start:end]) for start, end in pairwise(corpus.sentence_starts.tolist())]

    return corpus.memo.get("sentence texts", compute)


def content_names(texts: Iterable[str]) -> list[str]:
    """A name for each text that stays as other texts come and go. Equal texts are numbered: `2/3`."""
    digests = [digest(text)[:12] for text in texts]
    totals, seen = Counter(digests), Counter[str]()
    names = []
    for name in digests:
        seen[name] += 1
        names.append(name if totals[name] == 1 else f"{name} {seen[name]}/{totals[name]}")
    return names


def text_names(corpus: Text) -> list[str]:
    """A name for each document that stays however it is cut. It is empty where the file gave the tokens."""

    def compute() -> list[str]:
        texts = [(document.text or "") if document.layout else "" for document in corpus.documents]
        names = content_names(texts)
        return [text and TEXT_NAME + name.replace(" ", ":") for text, name in zip(texts, names, strict=True)]

    return corpus.memo.get("text names", compute)


def block_text_names(corpus: Text) -> list[str]:
    """For each block, the `text_names` of its document if it is the whole of that."""
    names, documents = text_names(corpus), corpus.document_of[corpus.sentence_starts[corpus.block_starts[:-1]]]
    return [names[number] if corpus.documents[number].marked else "" for number in documents.tolist()]


def lacks_text_names(stored: Collection[str], corpus: Text) -> bool:
    """Whether these names of the corpus's parts are from a release that cut it otherwise, and named only its cuts."""
    return bool(stored) and any(text_names(corpus)) and not any(name.startswith(TEXT_NAME) for name in stored)


def block_names(corpus: Text) -> list[str]:
    def compute() -> list[str]:
        texts = sentence_texts(corpus)
        return content_names("\n".join(texts[a:b]) for a, b in pairwise(corpus.block_starts.tolist()))

    return corpus.memo.get("block names", compute)
