"""Encoding in the background: which texts have their vectors, so that the loop may use the encoder."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from ...engine.corpus import Column, Corpus
from ...engine.encoders import open_encoder
from ...engine.support.progress import Progress
from ...grammar.support.errors import RulewrightError


def encode_texts(name: str, texts: Sequence[Corpus], progress: Progress) -> None:
    """Put the vectors of all the texts on disk, under one share of work done."""
    encoder = open_encoder(name)
    encoder.fetch(progress)
    waiting = [text for text in texts if not encoder.is_encoded(text)]
    total, before = sum(map(len, waiting)), 0
    for text in waiting:

        def report(stage: str, done: float | None, before: int = before, size: int = len(text)) -> None:
            progress(stage, None if done is None else (before + done * size) / total)

        encoder.encode(text, report)
        before += len(text)


class Encoding:
    """Texts go by their tokens, which stay as their labels change."""

    def __init__(self) -> None:
        self._encoded: WeakKeyDictionary[Column, str] = WeakKeyDictionary()

    def has(self, name: str, texts: Sequence[Corpus]) -> bool:
        """Whether they are known to be encoded. Quick."""
        return all(self._encoded.get(text.tokens) == name for text in texts)

    def finds(self, name: str, texts: Sequence[Corpus]) -> bool:
        """Like `has`, but it looks on disk too. It downloads and encodes nothing."""
        try:
            for text in texts:
                if not self.has(name, [text]) and open_encoder(name).is_encoded(text):
                    self._encoded[text.tokens] = name
        except RulewrightError:
            # `encode` will say what is wrong.
            return False
        return self.has(name, texts)

    def encode(self, name: str, texts: Sequence[Corpus], progress: Progress) -> None:
        encode_texts(name, texts, progress)
        self._encoded.update({text.tokens: name for text in texts})
