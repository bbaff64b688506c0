"""The corpus in memory, and what is computed from it alone: attributes, tags, folds and scores."""

from .columns import Column, Indexes, interned, owners, ranges, starts_of
from .concatenation import concatenate
from .corpus import BLOCK_SENTENCES, Corpus, Document, Span, TextLayout, make_spans, span_edges

__all__ = [
    "BLOCK_SENTENCES",
    "Column",
    "Corpus",
    "Document",
    "Indexes",
    "Span",
    "TextLayout",
    "concatenate",
    "interned",
    "make_spans",
    "owners",
    "ranges",
    "span_edges",
    "starts_of",
]
