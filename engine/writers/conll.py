"""CoNLL columns: the token, the extra columns, and the tag last. Nested tags are stacked: `I-ORG|B-LOC`."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..corpus import Column, Corpus
from ..corpus.layout import continues
from ..corpus.nesting import layers_of
from ..corpus.schemes import UNKNOWN, tags_from_spans

_SPACE = re.compile(r"\s")
_BREAKS = re.compile(r"\s*[\t\r\n]\s*")


def render(batches: Iterable[Corpus]) -> Iterator[str]:
    separator, earlier = " ", None
    for corpus in batches:
        columns = [_tokens_as_written(corpus), *corpus.columns.values(), Column.of(_tags(corpus))]
        if any("" in column.values or _SPACE.search("".join(column.values)) for column in columns):
            separator = "\t"
            columns = [Column([_BREAKS.sub(" ", value) for value in c.values], c.codes) for c in columns]
        cells = np.empty((len(corpus), len(columns)), object)
        for number, column in enumerate(columns):
            end = "\n" if number == len(columns) - 1 else separator
            cells[:, number] = np.array([value + end for value in column.values], object)[column.codes]
        cells[corpus.sentence_starts[1:] - 1, -1] += "\n"
        mark = separator.join(["-DOCSTART-", *["-X-"] * len(corpus.columns), "O"]) + "\n\n"
        bounds = corpus.sentence_starts[corpus.document_starts].tolist()
        parts = []
        for number, document in enumerate(corpus.documents):
            # Files of tokens that mark no documents run on, as they do when they are read.
            parted = earlier is not None and (earlier.marked or document.text is not None)
            if not continues(earlier, document) and (document.marked or parted):
                parts.append(mark)
            parts += cells[bounds[number] : bounds[number + 1]].ravel().tolist()
            earlier = document
        yield "".join(parts)


def _tags(corpus: Corpus) -> list[str]:
    if not corpus.token_labels:
        tags, *inner = (tags_from_spans(layer, len(corpus), "iob2") for layer in layers_of(corpus.spans))
        for layer in inner:
            tags = [tag if own == "O" else f"{tag}|{own}" for tag, own in zip(tags, layer, strict=True)]
        for token in np.flatnonzero(~corpus.known).tolist():
            tags[token] = UNKNOWN
        return tags
    tags = ["O"] * len(corpus)
    for start, end, label in corpus.spans:
        tags[start:end] = [label] * (end - start)
    return tags


def _tokens_as_written(corpus: Corpus) -> Column:
    """The text has the user's spelling, where a tokenizer may have turned a bracket into -LRB-."""
    if corpus.offsets is None:
        return corpus.tokens
    tokens: list[str] = []
    bounds = corpus.sentence_starts[corpus.document_starts].tolist()
    starts, ends = corpus.offsets.T.tolist()
    for document, first, last in zip(corpus.documents, bounds, bounds[1:], strict=False):
        if document.text is None:
            tokens += corpus.tokens.strings(first, last)
        else:
            tokens += map(document.text.__getitem__, map(slice, starts[first:last], ends[first:last]))
    return Column.of(tokens)
