"""Phrases as their text has them."""

from .text import Text


def written(corpus: Text, start: int, end: int) -> str:
    """The tokens, with a space only between those that are not attached."""
    words, attached = corpus.tokens.strings(start, end), corpus.attached[start:end].tolist()
    return "".join(word if joined else f" {word}" for word, joined in zip(words, attached, strict=True)).strip()
