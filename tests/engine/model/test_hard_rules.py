from functools import cache
from itertools import permutations

import pytest
from demo_data import demo_split, recipe
from fitting import learner_of

TEXT = "The minister, Anna Berg, said the green river bank was closed."


@cache
def learner(scheme):
    return learner_of(demo_split()[0])


def tagged(*rules, scheme="bilou", text=TEXT):
    tagger = learner(scheme).fit(recipe("\n".join(rules), scheme=scheme))
    return {(entity.text, entity.label) for entity in tagger.tag(text)}


def test_never_removes_what_the_tagger_found():
    assert tagged() == {("Anna Berg", "PER")}
    assert "PER" not in {label for _, label in tagged("Rule: R never PER { : [cl=Capital] }")}


@pytest.mark.parametrize("scheme", ["bilou", "iob2", "io"])
@pytest.mark.parametrize("label", ["PER", "COLOUR"])
def test_always_makes_exactly_its_hit_a_span_even_with_no_training_hits(scheme, label):
    found = tagged(f'Rule: R always {label} {{ : "anna"  : "green" "river" }}', scheme=scheme)
    assert {("Anna", label), ("green river", label)} <= found


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (['always ORG { : "green river bank" }', 'always LOC { : "river" }'], {("green river bank", "ORG")}),
        (['always ORG { : "river bank" }', 'always LOC { : "green river" }'], {("green river", "LOC")}),
        (
            ['always ORG { : "green river bank" }', 'never ORG { : "bank" }', 'always LOC { : "river" }'],
            {("river", "LOC")},
        ),
        (['always LOC { : "anna berg" }', 'always PER { : "anna berg" }'], set()),
    ],
)
def test_conflicts_are_settled_alike_in_any_order(rules, expected):
    for order in permutations(rules):
        assert tagged(*(f"Rule: R{i} {rule}" for i, rule in enumerate(order))) == {("Anna Berg", "PER"), *expected}
