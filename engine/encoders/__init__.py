"""Pretrained encoders: a vector for each token, computed once and kept on disk. See docs/encoders.md.

torch and transformers run in a process of their own (`network.py`), so importing this package needs neither.
"""

from .encoder import Encoder, open_encoder
from .model_files import EncoderError
from .similarity import MentionIndex, similar_phrases

__all__ = ["Encoder", "EncoderError", "MentionIndex", "open_encoder", "similar_phrases"]
