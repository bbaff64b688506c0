"""Gathering texts into batches, to be cut and tagged at once."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ...grammar.support.errors import RulewrightError

Item = TypeVar("Item")

# Larger batches share more work among a word's occurrences, until their arrays outgrow the processor's cache.
BATCH_CHARACTERS = 1_500_000
# A text counts as this much more than its length, which bounds the number of texts in a batch.
_CHARACTERS_A_TEXT = 100


def batched(items: Iterable[Item], text_of: Callable[[Item], str | None]) -> Iterator[list[Item]]:
    """In order. An item with no text is a batch of its own."""
    batch, size = [], 0
    try:
        for item in items:
            text = text_of(item)
            if text is None and batch:
                yield batch
                batch = []
            batch.append(item)
            size += BATCH_CHARACTERS if text is None else len(text) + _CHARACTERS_A_TEXT
            if size >= BATCH_CHARACTERS:
                yield batch
                batch, size = [], 0
    except RulewrightError:
        # What was read before the fault is still dealt with.
        yield from filter(None, [batch])
        raise
    yield from filter(None, [batch])
