"""Raw text: tokens, sentences and passages."""

from .passages import passages
from .tokenizer import Tokenizer

__all__ = ["Tokenizer", "passages"]
