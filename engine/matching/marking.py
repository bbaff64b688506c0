"""The marks and hits of a pattern in a corpus."""

from functools import reduce

import numpy as np

from ...grammar.syntax.nodes import AnyToken, Element, Everywhere, InRule, OneToken, Pattern, RuleSet
from ..corpus import Corpus, Indexes
from .automaton import build_automaton
from .fingerprints import memo_key, rules_below
from .identity_cache import once_per_object
from .phrases import vocabulary_of
from .simulation import mark_sentences
from .spelling import Spelling
from .spreading import spread
from .token_sets import Bits, unpack
from .token_tests import bits_of, truth

_NONE = np.zeros(0, np.int32)

automaton_of = once_per_object(build_automaton)


def _sentences_holding(corpus: Corpus, bits: Bits) -> Indexes:
    sentences = corpus.sentence_of[np.flatnonzero(unpack(bits, len(corpus)))]
    is_new = np.ones(len(sentences), bool)
    is_new[1:] = sentences[1:] != sentences[:-1]
    return sentences[is_new]


def _find_marks(corpus: Corpus, element: Element, rules: RuleSet) -> Indexes:
    if isinstance(element, Everywhere):
        return spread(corpus, hits(corpus, element.element, rules))
    # These first, so that the stack grows by the chain of rules and not by the brackets in each.
    for name in rules_below(element):
        bits_of(corpus, InRule(name), rules)
    if isinstance(element, OneToken):
        return np.flatnonzero(truth(corpus, element.test, rules)).astype(np.int32)
    automaton = automaton_of(element)
    everywhere = bits_of(corpus, AnyToken(), rules)
    tests = np.empty((len(automaton.tests), len(everywhere)), np.uint8)
    for row, test in zip(tests, automaton.tests, strict=True):
        row[:] = bits_of(corpus, test, rules)

    def any_of(numbers: list[int]) -> Bits:
        return reduce(np.bitwise_or, (tests[number] for number in numbers))

    rarest = min(map(any_of, automaton.requirements), key=lambda bits: int(np.count_nonzero(bits)), default=everywhere)
    sentences = _sentences_holding(corpus, rarest)
    if not len(sentences):
        return _NONE
    openers = any_of(automaton.openers) if automaton.openers else everywhere
    piece_counts = (
        vocabulary_of(corpus, Spelling.of(rules.language)).piece_counts if automaton.most_pieces > 1 else _NONE
    )
    firsts, lasts = corpus.sentence_starts[sentences], corpus.sentence_starts[sentences + 1]
    marked = np.zeros(len(corpus), bool)
    mark_sentences(automaton, tests, openers, piece_counts, firsts, lasts, marked)
    return np.flatnonzero(marked).astype(np.int32)


def marks(corpus: Corpus, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
    """The tokens in the target of any match, in ascending order. The array is shared: do not change it."""
    element = pattern.element if isinstance(pattern, Pattern) else pattern
    return corpus.memo.get(("marks", memo_key(corpus, element, rules)), lambda: _find_marks(corpus, element, rules))


def _runs(corpus: Corpus, tokens: Indexes) -> Indexes:
    # Counting each sentence's end as one more step makes it break a run.
    steps = tokens + corpus.sentence_of[tokens]
    breaks = np.ones(len(tokens) + 1, bool)
    breaks[1:-1] = steps[1:] != steps[:-1] + 1
    return np.column_stack([tokens[breaks[:-1]], tokens[breaks[1:]] + 1])


def hits(corpus: Corpus, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
    """The runs of marked tokens inside sentences, as rows of (start, end). Shared, like the marks."""
    key = ("hits", memo_key(corpus, pattern, rules))
    return corpus.memo.get(key, lambda: _runs(corpus, marks(corpus, pattern, rules)))
