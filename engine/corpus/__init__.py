"""The corpus in memory, and what is computed from it alone: attributes, tags, folds and scores."""

from .columns import Column, Indexes, interned, owners, ranges, starts_of
from .concatenation import concatenate
from .corpus import BLOCK_SENTENCES, Corpus, Document, Span, TextLayout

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
    "owners",
    "ranges",
    "starts_of",
]
