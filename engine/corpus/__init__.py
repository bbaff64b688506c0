"""Texts, spans and corpora in memory, and what is computed from them alone: attributes, tags, folds and scores."""

from .columns import Column, Flags, Indexes, interned, owners, ranges, starts_of
from .concatenation import concatenate
from .corpus import Corpus
from .spans import Miscut, Span, Spans
from .text import BLOCK_SENTENCES, Document, Text, TextLayout

__all__ = [
    "BLOCK_SENTENCES",
    "Column",
    "Corpus",
    "Document",
    "Flags",
    "Indexes",
    "Miscut",
    "Span",
    "Spans",
    "Text",
    "TextLayout",
    "concatenate",
    "interned",
    "owners",
    "ranges",
    "starts_of",
]
