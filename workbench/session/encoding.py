"""Encoding in the background: which texts have their vectors, so that the loop may use the encoder."""

from collections.abc import Sequence
from contextlib import suppress

from ...engine.corpus import Corpus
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
    for text in texts:
        text.memo.get(("encoded", name), lambda: True)


def are_encoded(name: str, texts: Sequence[Corpus], on_disk: bool = False) -> bool:
    """Whether they are known to be, which is quick, or are found so `on_disk`. It downloads and encodes nothing."""
    # `encode_texts` will say what is wrong.
    with suppress(RulewrightError):
        for text in texts if on_disk else ():
            if ("encoded", name) not in text.memo and open_encoder(name).is_encoded(text):
                text.memo.get(("encoded", name), lambda: True)
    return all(("encoded", name) in text.memo for text in texts)
