"""Windows: the runs of whole sentences that an encoder reads at once."""

from collections.abc import Iterator
from hashlib import blake2b
from itertools import pairwise

import numpy as np

from ..corpus import Indexes, Text

WINDOW_TOKENS = 110
KEY_BYTES = 16
# A longer sentence is most likely a table or a list, and is cut.
_MOST_TOKENS = 1000
# Of a longer token, such as a checksum, the encoder sees the start.
_MOST_CHARACTERS = 100

#: Its text, and the bounds (n, 2) of its tokens in that.
Window = tuple[str, Indexes]


def _starts(text: Text) -> Iterator[int]:
    sentence_starts = text.sentence_starts.tolist()
    for first, last in pairwise(text.block_starts.tolist()):
        opened = -_MOST_TOKENS
        for start, end in pairwise(sentence_starts[first : last + 1]):
            if end - opened > WINDOW_TOKENS:
                yield from range(opened := start, end, _MOST_TOKENS)
    yield len(text)


class Windows:
    """Those of a text, by number. None leaves its block, so a document's windows depend on it alone.

    `starts` are token numbers, ending with the total. Tokens stand a space apart, except where a word was cut.
    """

    def __init__(self, text: Text) -> None:
        self.starts = np.fromiter(_starts(text), np.int32)
        codes = text.tokens.codes
        words = [value[:_MOST_CHARACTERS].encode(errors="replace").decode() or "_" for value in text.tokens.values]
        opens, closes = (np.array([word[edge].isalnum() for word in words], bool)[codes] for edge in (0, -1))
        is_spaced = ~(text.attached & opens & np.roll(closes, 1))
        is_spaced[self.starts[:-1]] = True
        spellings = np.array([*words, *(" " + word for word in words)], object)
        self._text = "".join(spellings[codes + len(words) * is_spaced].tolist())
        lengths = np.array([*map(len, words)], np.int64)[codes]
        ends = np.cumsum(lengths + is_spaced)
        self._bounds = np.stack([ends - lengths, ends], axis=1)
        self._keys: dict[int, bytes] = {}

    def __getitem__(self, number: int) -> Window:
        bounds = self._bounds[self.starts[number] : self.starts[number + 1]]
        start = bounds[0, 0] - 1
        return self._text[start : bounds[-1, 1]], (bounds - start).astype(np.int32)

    def key(self, number: int) -> bytes:
        """A digest of all that decides the window's vectors."""
        if number not in self._keys:
            text, bounds = self[number]
            self._keys[number] = blake2b(text.encode() + b"\xff" + bounds.tobytes(), digest_size=KEY_BYTES).digest()
        return self._keys[number]
