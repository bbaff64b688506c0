import random

import pytest
from seqeval.metrics.sequence_labeling import get_entities

from rulewright.engine.corpus import Span
from rulewright.engine.corpus.schemes import SCHEMES, spans_from_tags, tags_from_spans
from rulewright.grammar.support.errors import RulewrightError


def test_any_sequence_of_tags_is_read_as_seqeval_reads_it():
    rng = random.Random(0)
    tags = ["O", "O", *(f"{prefix}-{label}" for prefix in "BIES" for label in ("PER", "creative-work"))]
    for _ in range(1500):
        sentence = rng.choices(tags, k=rng.randrange(9))
        expected = [Span(start, last + 1, label) for label, start, last in get_entities(sentence)]
        assert spans_from_tags(sentence) == expected
        bilou = [{"E": "L", "S": "U"}.get(tag[0], tag[0]) + tag[1:] for tag in sentence]
        assert spans_from_tags(bilou) == expected


@pytest.mark.parametrize("scheme", [scheme for scheme in SCHEMES if scheme != "io"])
def test_spans_survive_each_scheme(scheme):
    rng = random.Random(1)
    for _ in range(200):
        cuts = sorted(rng.sample(range(13), 6))
        spans = [Span(cuts[n], cuts[n + 1], rng.choice("XY")) for n in range(5) if rng.random() < 0.7]
        assert spans_from_tags(tags_from_spans(spans, 12, scheme)) == spans


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("io", "I-X I-X I-X I-X O"),
        ("IOB1", "I-X B-X I-X I-X O"),
        ("bio", "B-X B-X I-X I-X O"),
        ("bioes", "S-X B-X I-X E-X O"),
        ("bilou", "U-X B-X I-X L-X O"),
        ("bmes", "S-X B-X M-X E-X O"),
    ],
)
def test_how_each_scheme_is_spelled(scheme, expected):
    assert tags_from_spans([Span(0, 1, "X"), Span(1, 4, "X")], 5, scheme) == expected.split()


def test_bare_labels_make_runs():
    assert spans_from_tags(["PER", "PER", "LOC", "O"], offset=10) == [(10, 12, "PER"), (12, 13, "LOC")]


def test_an_unknown_scheme_is_refused():
    with pytest.raises(RulewrightError, match="bilou"):
        tags_from_spans([], 0, "xyz")
