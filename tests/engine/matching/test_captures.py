"""Captures, against a matcher that lists every match."""

from itertools import pairwise
from random import Random

import pytest
from brute_force_captures import Matches, with_random_captures
from brute_force_matcher import RULES, random_element
from brute_force_spans import PiecedSentence, random_labelled, random_text

from rulewright.engine.matching import fingerprint
from rulewright.engine.matching.captures import captures
from rulewright.engine.matching.marking import spans_of
from rulewright.engine.matching.pieces import pieces_of
from rulewright.grammar.syntax import nodes as tree
from rulewright.grammar.syntax.names import FIRST_PASS
from rulewright.grammar.syntax.traversal import walk

LOWER = tree.Equals(tree.Attribute("cl"), "Lower")
LEAVES = [tree.AnyToken(), tree.AnyToken(), LOWER, *map(tree.InClass, RULES.word_classes)]


def random_pattern(random):
    def part(depth):
        element = random_element(random, depth, False, LEAVES, [*"ab.1", "a b"])
        # The parser refuses `{0}`, and nested repeats have too many matches to list.
        counts = [node.most for node in walk(element) if isinstance(node, tree.Repeat)]
        return element if len(counts) < 2 and 0 not in counts else part(depth)

    gap = tree.Repeat(tree.OneToken(random.choice([tree.AnyToken(), tree.Not(LOWER)])), 0, random.choice([2, None]))
    regex = tree.Sequence((tree.Regex(random.choice([r"[ab]\.?", r"\w \w+"])), tree.OneToken(tree.AnyToken())))
    before, after = (random.choice([[], [part(1)], [part(1), gap], [part(1), regex]]) for _ in range(2))
    target = tree.Target(part(2))
    whole = tree.Sequence((*before, target, *after[::-1])) if before or after else target
    return with_random_captures(random, whole)


@pytest.mark.parametrize("seed", range(4))
def test_captures_agree_with_brute_force(seed):
    random, telling = Random(seed), 0
    for _ in range(300):
        corpus, element = random_text(random, 4), random_pattern(random)
        spans, starts = spans_of(corpus, element, RULES), pieces_of(corpus).text.sentence_starts
        found = list(captures(corpus, element, RULES, spans)) if len(spans) else []
        for (first, last), (low, high) in zip(pairwise(corpus.sentence_starts), pairwise(starts), strict=True):
            columns = (corpus.tokens, corpus.columns["pos"], corpus.columns[FIRST_PASS])
            matches = Matches(PiecedSentence(*(each.strings(first, last) for each in columns), RULES, True), element)
            for (start, end), own in zip(spans.tolist(), found, strict=True):
                if low <= start < high:
                    best = matches.best((start - low, end - low))
                    assert {name: (a - low, b - low) for name, (a, b) in own.items()} in best, element
                    telling += bool(own) and all(each == best[0] for each in best)
    assert telling > 150


@pytest.mark.parametrize("seed", range(3))
def test_captures_change_no_fingerprint_and_every_span_has_its_match(seed):
    """Here targets are several, repeated or empty."""
    random, checked = Random(seed), 0
    for _ in range(150):
        corpus, rules = random_text(random, 4), random_labelled(random)
        plain = rules.rules["R"].patterns[0].element
        element = with_random_captures(random, plain)
        assert fingerprint(element, rules) == fingerprint(plain, rules)
        spans = spans_of(corpus, element, rules)
        assert not len(spans) or len(list(captures(corpus, element, rules, spans))) == len(spans)
        if len(spans) and not any(isinstance(part, tree.Target | tree.EmptyTarget) for part in walk(plain)):
            found = captures(corpus, tree.Capture(element, "all"), rules, spans)
            assert [list(own["all"]) for own in found] == spans.tolist()
            checked += len(spans)
    assert checked > 100
