"""Withholding: the spellings of a text that a model, and a list drawn from the text, must not keep.

A value is withheld if it is only ever read from identifiers, and in fewer than three documents. That one rule covers
a whole identifier, its affixes, its pieces and their pairs. With `min_documents`, it covers rare words too.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...grammar.syntax.nodes import Attribute
from .attributes import attribute_column
from .columns import Column, Indexes, interned
from .copies import find_copies
from .identifiers import Flags, identifier_tokens, looks_like_identifier
from .text import Text

LEAST_DOCUMENTS = 3


class _Guarded(NamedTuple):
    """What is read only from these `tokens` must occur in `least` documents. `documents` has each sentence's."""

    tokens: Indexes
    documents: Indexes
    least: int


def _documents(text: Text, by_block: bool) -> Indexes:
    """For each sentence, a number for its document. Passages of one document are one, and so are copies.

    Text that marks no documents may all be about one person, so its file is one, unless it is counted `by_block`.
    """
    firsts = text.sentence_starts[text.block_starts[:-1]]
    documents = [text.documents[number] for number in text.document_of[firsts].tolist()]
    # A selection calls each block a document, so only the names tell what belongs together.
    whole = {each.name for each in documents if each.offset or not by_block} - {""}
    names: list[Hashable] = [each.name if each.name in whole else block for block, each in enumerate(documents)]
    return interned(names)[1][text.block_of[text.sentence_starts[find_copies(text).originals]]]


def _document_counts(numbers: Indexes, documents: Indexes, count: int) -> Indexes:
    """For each number below `count`, how many different documents stand beside it."""
    pairs = np.sort(documents.astype(np.int64) * count + numbers)
    return np.bincount(pairs[np.diff(pairs, prepend=-1) != 0] % count, minlength=count).astype(np.int32)


def _guarded(text: Text, min_documents: int) -> Iterator[_Guarded]:
    if len(identifiers := np.flatnonzero(identifier_tokens(text)).astype(np.int32)):
        yield _Guarded(identifiers, _documents(text, by_block=False), LEAST_DOCUMENTS)
    if min_documents > 1 and len(text):
        words, documents = attribute_column(text, Attribute("word")), _documents(text, by_block=True)
        is_rare = _document_counts(words.codes, documents[text.sentence_of], len(words.values)) < min_documents
        yield _Guarded(np.flatnonzero(is_rare[words.codes]).astype(np.int32), documents, min_documents)


def withheld_values(
    text: Text, numbers: Indexes, count: int, offsets: Iterable[int] = (0,), min_documents: int = 1
) -> Flags:
    """For each of `count` values, whether it is withheld.

    Token i has the value `numbers[i]`, which spells all or part of the tokens at these `offsets` from it.
    """
    withheld, offsets, sentence_of = np.zeros(count, bool), set(offsets), text.sentence_of
    kinds = text.memo.get(("guarded", min_documents), lambda: list(_guarded(text, min_documents)))
    for tokens, documents, least in kinds if offsets else ():
        reads = np.zeros(len(text), bool)
        for offset in offsets:
            readers = np.clip(tokens - offset, 0, len(text) - 1)
            reads[readers[(readers + offset == tokens) & (sentence_of[readers] == sentence_of[tokens])]] = True
        is_rare = _document_counts(numbers[reads], documents[sentence_of[reads]], count) < least
        is_rare[numbers[~reads]] = False
        withheld |= is_rare
    return withheld


def withheld_tokens(text: Text, column: Column | None = None, min_documents: int = 1) -> Flags:
    """For each token, whether its value in the column, by default its word, is withheld."""
    column = (column or attribute_column(text, Attribute("word"))).distinct()
    return withheld_values(text, column.codes, len(column.values), min_documents=min_documents)[column.codes]


def in_few_documents(text: Text, tokens: Indexes, values: Iterable[Hashable]) -> Flags:
    """For values that stand at these tokens, whether each is in too few documents for an identifier to be kept."""
    distinct, numbers = interned(values)
    documents = _documents(text, by_block=False)[text.sentence_of[tokens]]
    return (_document_counts(numbers, documents, max(len(distinct), 1)) < LEAST_DOCUMENTS)[numbers]


def may_be_listed(text: Text) -> Callable[[str], bool]:
    """A test for the words and phrases of this text that may go into rules, which a model keeps in clear."""

    def sorted_out() -> tuple[set[str], set[str]]:
        words, flags = attribute_column(text, Attribute("word")), withheld_tokens(text)
        return set(words.take(np.flatnonzero(flags)).values), set(words.take(np.flatnonzero(~flags)).values)

    withheld, others = text.memo.get("listable words", sorted_out)

    def test(entry: str) -> bool:
        entry = entry.casefold()
        # Common pieces may still add up to a rare identifier.
        return entry in others or (withheld.isdisjoint(entry.split()) and not looks_like_identifier(entry))

    return test
