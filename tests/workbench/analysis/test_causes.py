"""Causes of errors, on predictions that are written out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from small_project import corpus_of

from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar.loader.loading import parse_pattern
from rulewright.grammar.syntax.nodes import RuleSet
from rulewright.workbench.analysis.causes import CAUSES, group_errors, list_links
from rulewright.workbench.analysis.concordance import Concordance
from rulewright.workbench.analysis.searched_text import Search
from rulewright.workbench.evaluation.errors import Error
from rulewright.workbench.evaluation.results import Part, Result, StoredPrediction

TRAINING = ["gout/D , flu/D og pox/D", "mumps/D , flu/D og gout/D", "the cold wind", "a Rex/P ran", "to Rex/L"]
CASES = {
    "abbreviation": ("gout/D ( GT/D ) and GT/D", "gout/D ( GT/D ) and GT"),
    "repeat": ("ague/D is ague/D", "ague/D is ague"),
    "list": ("gout/D og ague/D", "gout/D og ague"),
    "disputed": ("a cold/D came", "a cold came"),
    "split": ("a/D b/+", "a/D b/D"),
    "merged": ("a/D b/D", "a/D b/+"),
    "short-start": ("a/D b/+", "a b/D"),
    "short-end": ("a/D b/+", "a/D b"),
    "long-start": ("a b/D", "a/D b/+"),
    "long-end": ("a/D b", "a/D b/+"),
    "unseen": ("the ague/D", "the ague"),
    "missed": ("the pox/D", "the pox"),
    "unseen-label": ("a Zed/P", "a Zed/L"),
    "label": ("a Rex/P", "a Rex/L"),
    "capital": ("Then it ran", "Then/P it ran"),
    "spurious": ("it ran off", "it ran off/D"),
}


def result_of(gold, guessed):
    """The first document is scored, and the second is its training text."""
    corpus, own = corpus_of(gold, TRAINING), corpus_of(gold)
    spans = corpus_of(guessed).spans
    guess = StoredPrediction(replace(spans, scores=np.ones(len(spans), np.float32)), np.ones(len(own), np.float16))
    return Result(corpus, base_recipe(), (Part(0, np.arange(own.sentence_count), own.spans, guess),))


def test_a_wrong_id_is_a_cause_of_its_own():
    result = result_of(["the pox/D"], ["the pox/D"])
    (span,) = result.gold
    wrong = Error("wrong id", span.start, span.end, (span,), (span,), 1.0, ids=("D1", "D2"))
    assert [group.key for group in group_errors(result, [wrong])] == ["id"]


@pytest.mark.parametrize("cause", [cause for cause in CAUSES if cause != "id"])
def test_each_cause(cause):
    gold, guessed = CASES[cause]
    assert [group.key for group in group_errors(result_of([gold], [guessed]))] == [cause]


def test_the_largest_group_is_first_and_each_error_is_in_one():
    result = result_of(*zip(*(CASES[cause] for cause in ("split", "spurious", "spurious")), strict=True))
    first, second = group_errors(result, reversed(result.errors))
    assert (first.key, first.errors, second.errors) == ("spurious", result.errors[:0:-1], result.errors[:1])
    assert group_errors(result, []) == []


def test_the_conjunction_is_learned_from_lists():
    corpus = corpus_of(TRAINING)
    assert list_links(corpus, corpus.spans) == [",", "og"]
    assert list_links(corpus, []) == [","]


def test_unlabelled_hits_are_not_counted_as_no_entity():
    found = Concordance(
        Search(corpus_of(["a pox/D", "no pox"]).partial()), parse_pattern('"pox"', RuleSet()), RuleSet()
    )
    assert (found.summary, found.training_hits) == ("2 hits, 1/1 D; 1 unlabelled", 1)
    assert [hit.label for hit in found.lines()] == ["D", "?"]
