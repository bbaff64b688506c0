"""Rules that name a label: their spans, whole occurrences, pieces and bare regexes."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from brute_force_spans import brute_force_matches, random_labelled, random_text, settled

from rulewright.engine.matching import hits, marks, settle, why_not
from rulewright.engine.matching.marking import spans_of


@pytest.mark.parametrize("seed", range(6))
def test_spans_and_marks_agree_with_brute_force(seed):
    random, telling = Random(seed), 0
    for _ in range(70):
        corpus, rules = random_text(random, 4), random_labelled(random)
        labelled = rules.rules["R"].patterns[0]
        for pattern in (replace(labelled, verdict=None), labelled):
            marked, spans = brute_force_matches(corpus, pattern, rules)
            assert marks(corpus, pattern, rules).tolist() == marked, (pattern, corpus.documents)
            token, found = random.randrange(len(corpus)), hits(corpus, pattern, rules).tolist()
            assert (why_not(corpus, pattern, rules, token) is None) == any(a <= token < b for a, b in found)
        assert spans_of(corpus, labelled.element, rules).tolist() == spans, (labelled, corpus.documents)
        telling += 0 < len(marked) < len(corpus)
    assert telling > 20


def test_a_view_has_the_spans_of_its_own_text():
    random, found = Random(0), 0
    for _ in range(60):
        whole, rules = random_text(random, 5), random_labelled(random)
        element, sentences = rules.rules["R"].patterns[0].element, np.array(sorted(random.sample(range(5), 3)))
        expected = spans_of(whole.select(sentences), element, rules).tolist()
        assert spans_of(whole.view(sentences), element, rules).tolist() == expected
        found += len(expected)
    assert found > 60


def test_settling_agrees_with_brute_force():
    random = Random(0)
    for _ in range(200):
        spans = [(start := random.randrange(12), start + random.randint(1, 4)) for _ in range(random.randrange(8))]
        winners = settle(np.array(spans, np.int32).reshape(-1, 2)).tolist()
        assert sorted(spans[number] for number in {*winners}) == settled(spans)
        assert all(spans[w][0] < end and start < spans[w][1] for w, (start, end) in zip(winners, spans, strict=True))
