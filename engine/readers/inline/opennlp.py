"""OpenNLP's name finder format: a tokenized sentence a line, with `<START:label> … <END>` around mentions."""

import re

import numpy as np

from ...corpus import Column, Corpus, Document, Span
from ...corpus.schemes import UNNAMED
from ..lines import split_lines
from ..mentions import Mention, token_spans
from ..report import Source, shown

OPENNLP_MENTION = re.compile(r"<START(?::[^<>\n]*)?>")
_MARKER = re.compile(r"(<START(?::[^<>]*)?>|<END>)")


def read_opennlp(text: str, source: Source) -> Corpus:
    """An empty line ends a document, unless one follows every sentence."""
    tokens: list[str] = []
    spans: list[Span] = []
    sentence_starts, document_starts = [0], [0]
    for number, line in enumerate(split_lines(text), 1):
        spans += _read_sentence(line, number, tokens, source)
        if len(tokens) > sentence_starts[-1]:
            sentence_starts.append(len(tokens))
        elif len(sentence_starts) - 1 > document_starts[-1]:
            document_starts.append(len(sentence_starts) - 1)
    sentences = len(sentence_starts) - 1
    document_starts = sorted({*document_starts, sentences})
    documents = [Document(f"{source.name}#{number}") for number in range(1, len(document_starts))]
    if len(documents) in (1, sentences):
        documents, document_starts = [Document(source.name, marked=False)], [0, sentences]
    return Corpus(
        Column.of(tokens),
        np.array(sentence_starts, np.int32),
        np.array(document_starts, np.int32),
        documents,
    ).with_spans(spans)


def _read_sentence(line: str, number: int, tokens: list[str], source: Source) -> list[Span]:
    """Add the line's tokens to `tokens`, and return its spans."""
    closed: list[Mention] = []
    opened: list[tuple[int, str]] = []
    first = len(tokens)
    for place, piece in enumerate(_MARKER.split(line)):
        if place % 2 == 0:
            tokens += piece.split()
        elif piece != "<END>":
            opened.append((len(tokens), piece[7:-1].strip() or UNNAMED))
        elif not opened:
            source.repaired(number, "<END> closes no mention; left out")
        else:
            start, label = opened.pop()
            if start == len(tokens):
                source.set_aside(number, f"a {shown(label)} mention is empty")
            else:
                closed.append(Mention(start - first, len(tokens) - first, label, number))
    for _, label in opened:
        source.set_aside(number, f"a {shown(label)} mention has no <END> on its line")
    # An outer mention closes after those inside it, but wins over one of the same extent.
    return [Span(first + start, first + end, label) for start, end, label in token_spans(closed[::-1], source)]
