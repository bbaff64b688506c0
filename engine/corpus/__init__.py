"""The corpus in memory, and what is computed from it alone: attributes, tags, folds and scores."""

from .corpus import (
    BLOCK_SENTENCES,
    Column,
    Corpus,
    Document,
    Indexes,
    Span,
    TextLayout,
    concatenate,
    interned,
    owners,
    ranges,
    starts_of,
)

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
