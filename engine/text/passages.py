"""Cutting a stream of text of any size into passages that fit in memory."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from .style import Style
from .tokenizer import Tokenizer

PASSAGE_CHARACTERS = 100_000

_TO_LAST_PARAGRAPH = re.compile(r".*\n[ \t\r]*\n", re.DOTALL)
_TO_LAST_SPACE = re.compile(r".*\s(?=\S)", re.DOTALL)
# How far back from the limit a sentence's start is sought.
_LOOK_BACK = 5000


def passages(
    chunks: Iterable[str], size: int = PASSAGE_CHARACTERS, tokenizer: Tokenizer | None = None
) -> Iterator[tuple[int, str]]:
    """Each passage's place and text, of at most `size` characters. Together they are the whole.

    A cut falls between paragraphs if it can, else between sentences, else between words.
    Of the `tokenizer`, only what rules state has a say.
    How the text was divided into `chunks` makes no difference.
    """
    # Stored labels name their passages by content, so these are cut by the first edition for good.
    style = (tokenizer or Tokenizer()).style
    splitter = Tokenizer(style=Style(1, stated_abbreviations=style.stated_abbreviations, by_lines=style.by_lines))
    offset = held = 0
    pending: list[str] = []
    for chunk in chunks:
        pending.append(chunk)
        held += len(chunk)
        if held > size:
            text, start = "".join(pending), 0
            while len(text) - start > size:
                length = _first_passage_length(text[start : start + size + 1], splitter)
                yield offset, text[start : start + length]
                offset, start = offset + length, start + length
            pending, held = [text[start:]], len(text) - start
    if held:
        yield offset, "".join(pending)


def _first_passage_length(window: str, splitter: Tokenizer) -> int:
    """The window holds one character more than a passage may."""
    size = len(window) - 1
    least = size // 2
    if paragraph := _TO_LAST_PARAGRAPH.match(window, least, size):
        return paragraph.end()
    tail = least if splitter.style.by_lines else max(least, size - _LOOK_BACK)
    corpus = splitter.corpus([window[tail:]])
    if corpus.sentence_count > 1 and corpus.offsets is not None:
        # The very last start is the least sure, since the window cuts off what follows it.
        sentence = max(1, corpus.sentence_count - 2)
        return tail + int(corpus.offsets[corpus.sentence_starts[sentence], 0])
    if word := _TO_LAST_SPACE.match(window, least):
        return word.end()
    while size > least + 1 and unicodedata.combining(window[size]):
        size -= 1
    return size
