"""Sections: the stretches of a document that the hits of `Section:` patterns open."""

from itertools import pairwise

import numpy as np

from ...grammar.syntax.names import FIRST_PASS, NO_SECTION, SECTION
from ...grammar.syntax.nodes import Attribute, Equals, RuleSet
from ..corpus import Column, Indexes, Text
from ..corpus.attributes import attribute_column
from ..corpus.layout import opens_whole, written_documents
from ..text import Tokenizer
from .fingerprints import columns_read, memo_key
from .lexicons import lexicon_column
from .pieces import pieces_of
from .settling import settle

_ANY_SECTION = Equals(Attribute(SECTION), "")


def column_of(corpus: Text, attribute: Attribute, rules: RuleSet) -> Column:
    """The attribute's value for each token, whether the text decides it or, as with `section`, the rules do."""
    if attribute.name in rules.lexicons:
        return lexicon_column(corpus, attribute, rules)
    if attribute.name != SECTION:
        return attribute_column(corpus, attribute, rules.lexicons, rules.language)
    key = ("sections", memo_key(corpus, _ANY_SECTION, rules))
    return corpus.memo.get(key, lambda: Column([NO_SECTION, *rules.sections], _section_numbers(corpus, rules)))


def _section_numbers(corpus: Text, rules: RuleSet) -> Indexes:
    """For each token its section, counted from 1. A heading counts even if a selection has left it out."""
    needed = columns_read(_ANY_SECTION, rules)
    for origin in (corpus.origin.root, corpus.origin) if corpus.origin and FIRST_PASS not in needed else ():
        if needed <= origin.whole.columns.keys():
            return column_of(origin.whole, _ANY_SECTION.attribute, rules).codes[origin.tokens]
    numbers = _under_own_headings(corpus, rules)
    tokenizer = Tokenizer().under(rules.cutting)
    if not needed and (completed := corpus.memo.get(("completed", tokenizer), lambda: _completed(corpus, tokenizer))):
        whole, own, theirs = completed
        numbers[own] = _under_own_headings(whole, rules)[theirs]
    return numbers


def _completed(corpus: Text, tokenizer: Tokenizer) -> tuple[Text, Indexes, Indexes] | None:
    """The texts of which the corpus holds only a part, cut afresh; its tokens in them; and the fresh token at each."""
    partial = [document for document in written_documents(corpus) if document.is_partial()]
    whole = tokenizer.corpus(document.text for document in partial) if partial else None
    if not whole or whole.offsets is None:
        return None
    own, theirs = [], []
    for document, (first, last) in zip(partial, pairwise(whole.sentence_starts[whole.document_starts]), strict=True):
        if last > first:
            own.append(np.arange(document.tokens.start, document.tokens.stop))
            theirs.append(first + whole.offsets[first + 1 : last, 0].searchsorted(document.offsets[:, 0], "right"))
    return whole, np.concatenate(own), np.concatenate(theirs)


def _under_own_headings(corpus: Text, rules: RuleSet) -> Indexes:
    # Late, because patterns test sections as sections run patterns.
    from .marking import spans_of

    opened = np.full(len(corpus) + 1, -1, np.int32)
    opened[corpus.sentence_starts[corpus.document_starts[:-1][opens_whole(corpus)]]] = 0
    pieces, numbers = pieces_of(corpus), {name: number for number, name in enumerate(rules.sections, 1)}
    found = [spans_of(corpus, pattern.element, rules) for pattern in rules.headings]
    headings = pieces.tokens_around(np.concatenate([np.zeros((0, 2), np.int32), *found]))
    sections = np.repeat([numbers[pattern.rule] for pattern in rules.headings], [len(each) for each in found])
    wins = settle(headings) == np.arange(len(headings))
    opened[headings[wins, 0]] = sections[wins]
    latest = np.maximum.accumulate(np.where(opened[:-1] >= 0, np.arange(len(corpus)), 0))
    return opened[latest]
