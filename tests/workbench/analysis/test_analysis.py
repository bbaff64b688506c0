"""Errors, clues, concordances and doubts, on predictions that are written out by hand."""

import json
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from small_project import corpus_of, stories

from rulewright.engine.corpus import Span
from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar.loader.loading import parse_pattern
from rulewright.grammar.syntax.nodes import RuleSet
from rulewright.workbench.analysis.clues import Clue, clue_table, confusion_matrix
from rulewright.workbench.analysis.concordance import Concordance
from rulewright.workbench.analysis.context import line_around, vicinity_of
from rulewright.workbench.analysis.doubts import find_doubts
from rulewright.workbench.analysis.filters import ErrorFilter
from rulewright.workbench.analysis.searched_text import Search
from rulewright.workbench.evaluation.errors import find_errors, sort_errors
from rulewright.workbench.evaluation.results import Part, Result, StoredPrediction

GOLD = [
    "envoy of Tavi/ORG spoke",
    "chair of Orm/ORG spoke",
    "Ana/PER Lind/+ left Brod/LOC , she said",
    "they beat Kest/ORG on Friday",
    "Ola/PER met Ivo/PER",
]
GUESSED = [
    "envoy of Tavi spoke",
    "chair of Orm spoke",
    "Ana/PER Lind/PER left Brod/LOC , she said",
    "they beat Kest/LOC on Friday/PER",
    "Ola/PER met Ivo/PER",
]


def result_of(corpus, guessed, confidence=0.6):
    spans = corpus_of(guessed).spans
    guess = StoredPrediction(
        replace(spans, scores=np.full(len(spans), confidence, np.float32)), np.full(len(corpus), 0.75, np.float16)
    )
    return Result(corpus, base_recipe(), (Part(0, np.arange(corpus.sentence_count), corpus.spans, guess),))


@pytest.fixture(scope="module")
def result():
    return result_of(corpus_of(GOLD), GUESSED)


def phrases(result, errors):
    return [result.corpus.phrase(error.start, error.end) for error in errors]


def test_each_kind_of_error(result):
    assert phrases(result, result.errors) == ["Tavi", "Orm", "Ana Lind", "Kest", "Friday"]
    summaries = ["missed ORG", "missed ORG", "boundary PER", "ORG→LOC", "spurious PER"]
    assert [error.summary for error in result.errors] == summaries
    assert [error.confidence for error in result.errors] == pytest.approx([0.75, 0.75, 0.6, 0.6, 0.6])


def test_errors_account_for_every_wrong_span_once():
    generator = random.Random(0)

    def spans():
        cuts = sorted(generator.sample(range(25), 12))
        return [Span(a, b, generator.choice("AB")) for a, b in pairwise(cuts) if generator.random() < 0.6]

    for _ in range(200):
        gold, predicted = spans(), spans()
        errors = find_errors(gold, predicted, lambda *_: 1)
        assert [span for e in errors for span in e.gold] == [span for span in gold if span not in predicted]
        assert [span for e in errors for span in e.predicted] == [span for span in predicted if span not in gold]
        tokens = [token for error in errors for token in range(error.start, error.end)]
        assert tokens == sorted({t for span in set(gold) ^ set(predicted) for t in range(span.start, span.end)})


def test_a_change_tells_fixed_from_introduced_and_altered(result):
    later = result_of(result.corpus, [GOLD[0], "chair of Orm/LOC spoke", *GUESSED[2:4], "Ola met Ivo/PER"])
    compared = later.compared_with(result)
    change = compared.change
    found = [phrases(result, errors) for errors in (change.fixed, change.introduced, change.altered)]
    assert found == [["Tavi"], ["Ola"], ["Orm"]]
    assert change.difference.f1 == pytest.approx(later.scores.f1 - result.scores.f1)
    assert later.change is None


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        (ErrorFilter(kind="missed"), ["Tavi", "Orm"]),
        (ErrorFilter(label="LOC"), ["Kest"]),
        (ErrorFilter(cell=("O", "PER")), ["Friday"]),
        (ErrorFilter(search="BROD, she"), ["Ana Lind"]),
        (ErrorFilter(label="ORG", clues=(Clue("preceding", "bigram", "chair of"),)), ["Orm"]),
        (ErrorFilter(clues=(Clue("following", "word", "$"),)), ["Friday"]),
        (ErrorFilter(clues=(Clue("current", "shape", "Xx Xx"),)), ["Ana Lind"]),
    ],
)
def test_filters(result, chosen, expected):
    assert phrases(result, chosen.apply(result.errors, result.corpus)) == expected
    assert ErrorFilter.from_json(json.loads(json.dumps(chosen.to_json()))) == chosen


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("text", ["Ana Lind", "Friday", "Kest", "Orm", "Tavi"]),
        ("left", ["Ana Lind", "Kest", "Orm", "Tavi", "Friday"]),
        ("right", ["Friday", "Ana Lind", "Kest", "Tavi", "Orm"]),
        ("kind", ["Tavi", "Orm", "Friday", "Kest", "Ana Lind"]),
    ],
)
def test_orders(result, order, expected):
    assert phrases(result, sort_errors(result.errors, result.corpus, order)) == expected


def test_the_strongest_clue_is_the_one_that_the_errors_share(result):
    best = clue_table(result, result.errors[:2], "preceding", "word")[0]
    assert (best.clue.value, best.errors, best.others) == ("of", 2, 0)
    expected = stats.chi2_contingency([[2, 0], [0, 6]], correction=False, lambda_="log-likelihood")
    assert best.strength == pytest.approx(expected.statistic)
    assert clue_table(result, [], "current", "word") == []


def test_each_cell_of_the_matrix_filters_to_its_count(result):
    matrix = confusion_matrix(result)
    assert matrix.labels == ("LOC", "ORG", "PER", "O")
    assert matrix.errors == {("ORG", "O"): 2, ("PER", "PER"): 1, ("ORG", "LOC"): 1, ("O", "PER"): 1}
    for cell, count in matrix.errors.items():
        assert len(ErrorFilter(cell=cell).apply(result.errors, result.corpus)) == count


def test_context(result):
    error = result.errors[2]
    assert line_around(result.corpus, error.start, error.end, width=2) == ("", "Ana Lind", " left Brod")
    passage = vicinity_of(result, error.start, sentences=1)
    assert (
        "".join(map(str.__add__, passage.gaps, passage.words))
        == "chair of Orm spoke\nAna Lind left Brod, she said\nthey beat Kest on Friday"
    )
    shown = [
        " ".join(passage.words[start - passage.start : end - passage.start]) for start, end, _ in passage.predicted
    ]
    assert shown == ["Ana", "Lind", "Brod", "Kest", "Friday"]


def test_a_concordance_counts_labels_and_errors(result):
    found = Concordance(
        Search(result.corpus), parse_pattern('("of" | "left" | "on") <[]>', RuleSet()), RuleSet(), result
    )
    assert found.summary == "4 hits, 2/4 ORG, 1/4 LOC, 1/4 O"
    assert phrases(result, found.errors) == ["Tavi", "Orm", "Friday"]
    assert [hit.error is None for hit in found.lines()] == [False, False, True, False]
    nothing = Concordance(Search(result.corpus), parse_pattern('"zzz"', RuleSet()), RuleSet(), result)
    assert (nothing.summary, nothing.errors, nothing.lines(order="left")) == ("0 hits", [], [])


@pytest.mark.parametrize("order", ["left", "right", "text"])
def test_a_concordance_sorts_as_strings_do(order):
    found = Concordance(Search(corpus_of(*stories(10))), parse_pattern("[cl=Capital]", RuleSet()), RuleSet())

    def key(hit):
        words = {
            "left": hit.line.left.split()[::-1],
            "right": hit.line.right.split(),
            "text": hit.line.middle.split(),
        }
        return [word.casefold() for word in words[order][:4]]

    assert found.lines(20, 30, order) == sorted(found.lines(0, 1000), key=key)[20:50]


def test_doubts_put_the_label_that_both_signs_question_first():
    usual = ["we saw Brod/LOC"] * 4
    corpus = corpus_of([*usual, "to Brod/PER now", "by Brod then", "Ana/PER won", "Brod/ORG Mills/+ fell"])
    guessed = [*usual, "to Brod/LOC now", "by Brod then", "Ana/ORG won", "Brod/ORG Mills/+ fell"]
    doubts = find_doubts(result_of(corpus, guessed, confidence=0.97))
    assert [(corpus.phrase(d.start, d.end), d.gold_label, d.label) for d in doubts] == [
        ("Brod", "PER", "LOC"),
        ("Ana", "PER", "ORG"),
        ("Brod", "O", "LOC"),
    ]
    assert "97% sure" in doubts[0].reason
    assert "LOC 4×, PER 1×, O 1×" in doubts[0].reason
