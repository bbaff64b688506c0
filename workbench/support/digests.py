"""Digests of text and labels, so that what is stored about a corpus is tied to its content."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ...engine.corpus import Corpus, Text
from ...engine.corpus.text import AnyText
from ...engine.support.keys import digest
from ...grammar.syntax.numbers import GROUPING_SPACE

T = TypeVar("T")
# What the `text_names` start with, and no digest does.
TEXT_NAME = "t"


def once_a_text(compute: Callable[[AnyText], T]) -> Callable[[AnyText], T]:
    """Keeps the function's result with the text, so it must not depend on labels."""
    return lambda text: text.memo.get(compute, partial(compute, text))


@once_a_text
def text_digest(corpus: Text) -> str:
    """Stands for all that a tagger can see of the corpus."""
    columns = ("", corpus.tokens), *corpus.columns.items()
    tokens, *others = (name + digest("\n".join(column.values), column.codes.tobytes()) for name, column in columns)
    cuts = corpus.sentence_starts, corpus.block_starts, corpus.attached
    return digest(tokens, *(each.tobytes() for each in cuts), *others)


def corpus_digest(corpus: Corpus) -> str:
    """Stands for the text and its labels."""
    spans = corpus.spans
    labels = digest(spans.starts.tobytes(), spans.ends.tobytes(), "\n".join(spans.labels.tolist()))
    return digest(text_digest(corpus), labels)


@once_a_text
def sentence_texts(corpus: Text) -> list[str]:
    """Each sentence, with a space between each two tokens."""
    tokens = np.array(corpus.tokens.values, object).take(corpus.tokens.codes).tolist()
    return [" ".join(tokens[start:end]) for start, end in pairwise(corpus.sentence_starts.tolist())]


def content_names(texts: Iterable[str]) -> list[str]:
    """A name for each text that stays as other texts come and go. Equal texts are numbered: `2/3`."""
    digests = [digest(text)[:12] for text in texts]
    totals, seen = Counter(digests), Counter[str]()
    names = []
    for name in digests:
        seen[name] += 1
        names.append(name if totals[name] == 1 else f"{name} {seen[name]}/{totals[name]}")
    return names


@once_a_text
def sentence_names(corpus: Text) -> list[str]:
    """A name for each sentence, however it is cut into tokens. Equal ones are numbered from the second: `.2`."""
    seen, names = Counter[str](), []
    for text in sentence_texts(corpus):
        name = digest(text.replace(" ", "").replace(GROUPING_SPACE, ""))[:12]
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return names


@once_a_text
def block_names(corpus: Text) -> list[str]:
    texts = sentence_texts(corpus)
    return content_names("\n".join(texts[a:b]) for a, b in pairwise(corpus.block_starts.tolist()))


@once_a_text
def text_names(corpus: Text) -> list[str]:
    """A name for each document that stays however it is cut. It is empty where the file gave the tokens."""
    texts = [(document.text or "") if document.layout else "" for document in corpus.documents]
    return [text and TEXT_NAME + name.replace(" ", ":") for text, name in zip(texts, content_names(texts), strict=True)]


def block_text_names(corpus: Text) -> list[str]:
    """For each block, the `text_names` of its document if it is the whole of that."""
    names, documents = text_names(corpus), corpus.document_of[corpus.sentence_starts[corpus.block_starts[:-1]]]
    return [names[number] if corpus.documents[number].marked else "" for number in documents.tolist()]


def lacks_text_names(stored: Collection[str], corpus: Text) -> bool:
    """Whether these names of the corpus's parts are from a release that cut it otherwise, and named only its cuts."""
    return bool(stored) and any(text_names(corpus)) and not any(name.startswith(TEXT_NAME) for name in stored)
