"""Windows: the runs of whole sentences that an encoder reads at once."""

from collections.abc import Iterator
from hashlib import blake2b
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..corpus import Indexes, Text

WINDOW_TOKENS = 110
# A longer sentence is most likely a table or a list, and is cut.
_MOST_TOKENS = 1000
# Of a longer token, such as a checksum, the encoder sees the start.
_MOST_CHARACTERS = 100


class Window(NamedTuple):
    """`bounds` place each token in `text`."""

    text: str
    bounds: list[tuple[int, int]]

    @property
    def key(self) -> str:
        return blake2b(repr(tuple(self)).encode(), digest_size=16).hexdigest()


def _starts(corpus: Text) -> Iterator[int]:
    sentence_starts = corpus.sentence_starts.tolist()
    for first, last in pairwise(corpus.block_starts.tolist()):
        opened = -_MOST_TOKENS
        for start, end in pairwise(sentence_starts[first : last + 1]):
            if end - opened > WINDOW_TOKENS:
                yield from range(opened := start, end, _MOST_TOKENS)
    yield len(corpus)


def window_starts(corpus: Text) -> Indexes:
    """Token numbers, ending with the total. No window leaves its block, so a document's windows depend on it alone."""
    return corpus.memo.get("window starts", lambda: np.fromiter(_starts(corpus), np.int32))


def window(corpus: Text, start: int, end: int) -> Window:
    """Tokens stand a space apart, whether or not the corpus has its text, except where a word was cut."""
    parts, bounds, length, previous = [], [], 0, " "
    for token, attached in zip(corpus.tokens.strings(start, end), corpus.attached[start:end].tolist(), strict=True):
        token = token[:_MOST_CHARACTERS].encode(errors="replace").decode() or "_"
        space = "" if attached and previous[-1].isalnum() and token[0].isalnum() else " "
        parts += space, token
        length += len(space) + len(token)
        bounds.append((length - len(token), length))
        previous = token
    return Window("".join(parts), bounds)
