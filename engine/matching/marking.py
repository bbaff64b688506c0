"""The marks, spans and hits of a pattern in a corpus, and the truth of a test, which `rule=` makes depend on marks."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...grammar.syntax import nodes as tree
from ...grammar.syntax.nodes import Element, Everywhere, InRule, Pattern, RuleSet, Test
from ...grammar.syntax.traversal import rules_used
from ..corpus import Flags, Indexes, Text, ranges
from ..corpus.text import Origin
from .automaton import build_automaton
from .fingerprints import columns_read, is_local, names_label, patterns_of, remembered
from .pieces import EDGE, INSIDE, Pieces, pieces_of, unsplit
from .settling import without_overlaps
from .simulation import simulate
from .spreading import repeats
from .steps import may_match, step_table
from .token_sets import NO_RUNS, NO_TOKENS, Bits, covered, pack, pack_tokens, token_numbers, unpack, without_repeats
from .token_tests import basic_bits, remembered_lately


def bits_of(corpus: Text, test: Test, rules: RuleSet) -> Bits:
    """The tokens for which a test holds."""
    if corpus.viewed and is_local(test, rules):
        whole, tokens = corpus.viewed.whole, corpus.viewed.tokens
        return pack(unpack(bits_of(whole, test, rules), len(whole))[tokens])
    match test:
        case tree.AnyToken():
            return np.full((len(corpus) + 7) // 8, 0xFF, np.uint8)
        case tree.Not(inner):
            return ~bits_of(corpus, inner, rules)
        case tree.And(tests):
            return reduce(np.bitwise_and, (bits_of(corpus, inner, rules) for inner in tests))
        case tree.Or(tests):
            return reduce(np.bitwise_or, (bits_of(corpus, inner, rules) for inner in tests))
        case InRule():
            return _marked_by(corpus, test, rules)
    return basic_bits(corpus, test, rules)


@remembered_lately
def _marked_by(corpus: Text, test: InRule, rules: RuleSet) -> Bits:
    marked = [marks(corpus, pattern, rules) for pattern in patterns_of(test.name, rules)]
    return pack_tokens(np.concatenate([NO_TOKENS, *marked]), len(corpus))


def truth(corpus: Text, test: Test, rules: RuleSet) -> Flags:
    """For each token, whether the test holds."""
    return unpack(bits_of(corpus, test, rules), len(corpus))


class _Found(NamedTuple):
    """The pieces in the target of any match, and the spans as rows of (start, end) in places."""

    marked: Indexes
    spans: Indexes


def _simulated(corpus: Text, element: Element, rules: RuleSet, gives_spans: bool) -> _Found:
    """Its spans are found only if it `gives_spans`. Otherwise it is tokens that are marked."""
    # The rules that it names go first, so that the stack's depth is that of the chain of rules alone.
    for name in sorted(rules_used(element)):
        bits_of(corpus, InRule(name), rules)
        for pattern in patterns_of(name, rules) if gives_spans else ():
            spans_of(corpus, pattern.element, rules)
    if isinstance(element, tree.OneToken) and not gives_spans:
        return _Found(token_numbers(bits_of(corpus, element.test, rules), len(corpus)), NO_RUNS)
    automaton = build_automaton(element, gives_spans)
    # A missing column is an error whatever words the text has.
    if columns_read(element, rules) <= corpus.columns.keys() and not may_match(corpus, automaton, rules, gives_spans):
        return _Found(NO_TOKENS, NO_RUNS)
    steps = step_table(corpus, automaton, rules, gives_spans)
    marked, spans = simulate(automaton, steps, gives_spans)
    return _Found(marked if gives_spans else _tokens_of(steps.pieces, marked), spans)


@remembered
def found_by(corpus: Text, element: Element, rules: RuleSet) -> _Found:
    """What the element gives in a rule that names a label, counted in `pieces_of(corpus)`."""
    if corpus.split_at is not None:
        return found_by(unsplit(corpus), element, rules)
    if corpus.viewed and is_local(element, rules):
        whole, tokens = pieces_of(corpus.viewed.whole), corpus.viewed.tokens
        own = Origin(whole.text, ranges(whole.starts[tokens], whole.starts[tokens + 1])).own
        marked, spans = found_by(corpus.viewed.whole, element, rules)
        return _Found(own(marked), np.column_stack([own(spans[:, 0]), own(spans[:, 1] - 1) + 1]))
    if not isinstance(element, Everywhere):
        return _simulated(corpus, element, rules, gives_spans=True)
    pieces, own = pieces_of(corpus), spans_of(corpus, element.element, rules)
    found = repeats(pieces.text, own)
    found = np.concatenate([own, found[(pieces.kinds[found[:, 0]] == EDGE) & (pieces.kinds[found[:, 1]] != INSIDE)]])
    marked = token_numbers(covered(found, len(pieces.text)), len(pieces.text))
    return _Found(marked, without_overlaps(found, pieces.lengths(found)))


def spans_of(corpus: Text, element: Element, rules: RuleSet) -> Indexes:
    return found_by(corpus, element, rules).spans


def _tokens_of(pieces: Pieces, marked: Indexes) -> Indexes:
    return marked if len(pieces.owners) == len(pieces.starts) else without_repeats(pieces.owners[marked])


@remembered
def marks(corpus: Text, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
    """The tokens in the target of any match, in ascending order."""
    element = pattern.element if isinstance(pattern, Pattern) else pattern
    if corpus.viewed and is_local(element, rules):
        return corpus.viewed.own(marks(corpus.viewed.whole, pattern, rules))
    if names_label(pattern):
        return _tokens_of(pieces_of(corpus), found_by(corpus, element, rules).marked)
    if isinstance(element, Everywhere):
        return token_numbers(covered(repeats(corpus, hits(corpus, element.element, rules)), len(corpus)), len(corpus))
    return _simulated(corpus, element, rules, gives_spans=False).marked


@remembered
def hits(corpus: Text, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
    """Rows of (start, end), from left to right, none overlapping.

    They are the spans of a pattern that names a label, grown to whole tokens; for any other, the runs of its marks.
    """
    if isinstance(pattern, Pattern) and pattern.verdict:
        return without_overlaps(pieces_of(corpus).tokens_around(spans_of(corpus, pattern.element, rules)))
    if not len(tokens := marks(corpus, pattern, rules)):
        return NO_RUNS
    # Counting each sentence's end as one more step makes it break a run.
    steps = tokens + corpus.sentence_of[tokens]
    breaks = np.ones(len(tokens) + 1, bool)
    breaks[1:-1] = steps[1:] != steps[:-1] + 1
    return np.column_stack([tokens[breaks[:-1]], tokens[breaks[1:]] + 1])
