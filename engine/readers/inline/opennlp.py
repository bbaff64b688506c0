"""OpenNLP's name finder format: a tokenized sentence a line, with `<START:label> … <END>` around mentions."""

import re

import numpy as np

from ...corpus import Column, Corpus, Document, Span
from ...corpus.schemes import UNNAMED
from ..lines import split_lines
from ..mentions import OpenMentions, token_spans
from ..report import Source

OPENNLP_MENTION = re.compile(r"<START(?::[^<>\n]*)?>")
_MARKER = re.compile(r"(<START(?::[^<>]*)?>|<END>)")


def read_opennlp(text: str, source: Source) -> Corpus:
    """An empty line ends a document, unless one follows every sentence."""
    tokens, spans, mentions = list[str](), list[Span](), OpenMentions(source)
    sentence_starts, document_starts = [0], [0]
    for number, line in enumerate(split_lines(text), 1):
        for place, piece in enumerate(_MARKER.split(line)):
            if place % 2 == 0:
                tokens += piece.split()
            elif piece == "<END>":
                mentions.close("", len(tokens), piece, number)
            else:
                mentions.open("", len(tokens), piece[7:-1].strip() or UNNAMED, number)
        spans += token_spans(mentions.taken("has no <END> on its line"), source)
        if len(tokens) > sentence_starts[-1]:
            sentence_starts.append(len(tokens))
        elif len(sentence_starts) - 1 > document_starts[-1]:
            document_starts.append(len(sentence_starts) - 1)
    sentences = len(sentence_starts) - 1
    document_starts = sorted({*document_starts, sentences})
    documents = [Document(f"{source.name}#{number}") for number in range(1, len(document_starts))]
    if len(documents) in (1, sentences):
        documents, document_starts = [Document(source.name, marked=False)], [0, sentences]
    starts, firsts = np.array(sentence_starts, np.int32), np.array(document_starts, np.int32)
    return Corpus(Column.of(tokens), starts, firsts, documents).with_spans(spans)
