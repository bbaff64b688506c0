"""Sections: the stretches of a document that the hits of `Section:` patterns open."""

import numpy as np

from ...grammar.syntax.names import FIRST_PASS, NO_SECTION, SECTION
from ...grammar.syntax.nodes import Attribute, Equals, RuleSet
from ..corpus import Column, Indexes, Text
from ..corpus.layout import excerpted, opens_whole, written_documents
from ..text import Tokenizer
from .fingerprints import columns_read, remembered
from .pieces import pieces_of
from .settling import settle
from .token_sets import NO_RUNS

# A test whose meaning is that of all the sections.
ANY_SECTION = Equals(Attribute(SECTION), "")


@remembered
def section_column(corpus: Text, any_section: Equals, rules: RuleSet) -> Column:
    """Each token's section. A heading counts even if a selection has left it out."""
    needed, names = columns_read(any_section, rules), [NO_SECTION, *rules.sections]
    for origin in (corpus.origin.root, corpus.origin) if corpus.origin and FIRST_PASS not in needed else ():
        if needed <= origin.whole.columns.keys():
            return Column(names, section_column(origin.whole, any_section, rules).codes[origin.tokens])
    numbers = _under_own_headings(corpus, rules)
    tokenizer = Tokenizer().under(rules.cutting)
    if not needed and (completed := corpus.memo.get(("completed", tokenizer), lambda: _completed(corpus, tokenizer))):
        whole, own, theirs = completed
        numbers[own] = _under_own_headings(whole, rules)[theirs]
    for excerpts, tokens, offsets in () if needed else excerpted(corpus):
        if found := excerpts.find(excerpts.passage):
            starts, _, places = np.array(excerpts.parts).T[:3]
            shifts = (places - starts)[starts.searchsorted(offsets[:, 0], "right") - 1]
            sections = section_column(found[0], any_section, rules)
            numbers[tokens] = sections.codes[_tokens_at(*found, offsets[:, 0] + shifts)]
    return Column(names, numbers)


def _tokens_at(corpus: Text, document: int, offsets: Indexes) -> Indexes:
    """For each offset, the last of the document's tokens to start by then, or else its first."""
    assert corpus.offsets is not None
    first, last = corpus.sentence_starts[corpus.document_starts[document : document + 2]]
    return first + corpus.offsets[first + 1 : last, 0].searchsorted(offsets, "right")


def _completed(corpus: Text, tokenizer: Tokenizer) -> tuple[Text, Indexes, Indexes] | None:
    """The texts of which the corpus holds only a part, cut afresh; its tokens in them; and the fresh token at each."""
    partial = [document for document in written_documents(corpus) if document.is_partial()]
    whole = tokenizer.corpus(document.text for document in partial) if partial else None
    if not whole:
        return None
    own, theirs = [], []
    for number in np.flatnonzero(np.diff(whole.document_starts)).tolist():
        own.append(np.r_[partial[number].tokens])
        theirs.append(_tokens_at(whole, number, partial[number].offsets[:, 0]))
    return whole, np.concatenate(own), np.concatenate(theirs)


def _under_own_headings(corpus: Text, rules: RuleSet) -> Indexes:
    # Imported late: matching and sections depend on each other.
    from .marking import spans_of

    opened = np.full(len(corpus) + 1, -1, np.int32)
    opened[corpus.sentence_starts[corpus.document_starts[:-1][opens_whole(corpus)]]] = 0
    pieces, numbers = pieces_of(corpus), {name: number for number, name in enumerate(rules.sections, 1)}
    found = [spans_of(corpus, pattern.element, rules) for pattern in rules.headings]
    headings = pieces.tokens_around(np.concatenate([NO_RUNS, *found]))
    sections = np.repeat([numbers[pattern.rule] for pattern in rules.headings], [len(each) for each in found])
    wins = settle(headings) == np.arange(len(headings))
    opened[headings[wins, 0]] = sections[wins]
    latest = np.maximum.accumulate(np.where(opened[:-1] >= 0, np.arange(len(corpus)), 0))
    return opened[latest]
