"""The marks and hits of a pattern in a corpus, and the truth of a test, which `rule=` makes depend on marks."""

from functools import reduce

import numpy as np

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import (
    And,
    AnyToken,
    Element,
    Everywhere,
    InRule,
    Not,
    OneToken,
    Or,
    Pattern,
    Phrase,
    RuleSet,
    Test,
)
from ..corpus import Flags, Indexes, Text
from .automaton import build_automaton
from .fingerprints import is_local, memo_key, patterns_of, rules_below
from .phrases import vocabulary_of
from .simulation import mark_sentences
from .spelling import Spelling
from .spreading import spread
from .token_sets import Bits, pack, pack_tokens, unpack
from .token_tests import basic_bits, bits_cache

_NONE = np.zeros(0, np.int32)

automaton_of = once_per_object(build_automaton)


def bits_of(corpus: Text, test: Test | Phrase, rules: RuleSet) -> Bits:
    """The tokens for which a test holds, or at which a bare string starts."""
    if corpus.viewed and is_local(test, rules):
        whole, tokens = corpus.viewed.whole, corpus.viewed.tokens
        return pack(unpack(bits_of(whole, test, rules), len(whole))[tokens])
    match test:
        case AnyToken():
            return np.full((len(corpus) + 7) // 8, 0xFF, np.uint8)
        case Not(inner):
            return ~bits_of(corpus, inner, rules)
        case And(tests):
            return reduce(np.bitwise_and, (bits_of(corpus, inner, rules) for inner in tests))
        case Or(tests):
            return reduce(np.bitwise_or, (bits_of(corpus, inner, rules) for inner in tests))
        case InRule(name):
            return bits_cache(corpus).get(memo_key(corpus, test, rules), lambda: _marked_by(corpus, name, rules))
    return basic_bits(corpus, test, rules)


def _marked_by(corpus: Text, rule: str, rules: RuleSet) -> Bits:
    marked = [marks(corpus, pattern, rules) for pattern in patterns_of(rule, rules)]
    return pack_tokens(np.concatenate([_NONE, *marked]), len(corpus))


def truth(corpus: Text, test: Test, rules: RuleSet) -> Flags:
    """For each token, whether the test holds."""
    return unpack(bits_of(corpus, test, rules), len(corpus))


def _sentences_holding(corpus: Text, bits: Bits) -> Indexes:
    sentences = corpus.sentence_of[np.flatnonzero(unpack(bits, len(corpus)))]
    is_new = np.ones(len(sentences), bool)
    is_new[1:] = sentences[1:] != sentences[:-1]
    return sentences[is_new]


def _find_marks(corpus: Text, element: Element, rules: RuleSet) -> Indexes:
    if corpus.viewed and is_local(element, rules):
        return corpus.viewed.own(marks(corpus.viewed.whole, element, rules))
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


def marks(corpus: Text, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
    """The tokens in the target of any match, in ascending order. The array is shared: do not change it."""
    element = pattern.element if isinstance(pattern, Pattern) else pattern
    return corpus.memo.get(("marks", memo_key(corpus, element, rules)), lambda: _find_marks(corpus, element, rules))


def _runs(corpus: Text, tokens: Indexes) -> Indexes:
    # Counting each sentence's end as one more step makes it break a run.
    steps = tokens + corpus.sentence_of[tokens]
    breaks = np.ones(len(tokens) + 1, bool)
    breaks[1:-1] = steps[1:] != steps[:-1] + 1
    return np.column_stack([tokens[breaks[:-1]], tokens[breaks[1:]] + 1])


def hits(corpus: Text, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
    """The runs of marked tokens inside sentences, as rows of (start, end). Shared, like the marks."""
    key = ("hits", memo_key(corpus, pattern, rules))
    return corpus.memo.get(key, lambda: _runs(corpus, marks(corpus, pattern, rules)))
