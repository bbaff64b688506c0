"""Texts, spans and corpora in memory, and what is computed from them alone: attributes, tags, folds and scores."""

from .columns import CodePoints, Column, Flags, Indexes, code_points, interned, owners, ranges, starts_of
from .corpus import Corpus, concatenate
from .spans import Miscut, Span, Spans
from .text import BLOCK_SENTENCES, Document, Text, TextLayout

__all__ = [
    "BLOCK_SENTENCES",
    "CodePoints",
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
    "code_points",
    "concatenate",
    "interned",
    "owners",
    "ranges",
    "starts_of",
]
