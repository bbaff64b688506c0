"""A suggestion's text, and the estimate behind its rank."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from small_project import corpus_of, stories

from rulewright.grammar.loader.loading import check_rules, load_rules
from rulewright.workbench.suggestion import Suggestion
from rulewright.workbench.suggestion.proposal import name_for
from rulewright.workbench.suggestion.residuals import PARTS, VARIANCE, Residuals, log_softmax


def suggestion(**parts):
    return Suggestion("ORG", 9, 88.9, 3, 5, 2.0, ("Acme\n}", "Zed"), (0,), **parts)


KINDS = [
    suggestion(rule="R", pattern='"of" < [cl=Capital]+ >'),
    suggestion(rule="R", pattern="[wc=End]", word_class="End", entries=("inc.", "o'//x")),
    suggestion(word_class="Mine", entries=("two", "three")),
    suggestion(rule="R", pattern="[wc=Mine] [wc=L]", classes_used=(("L", "builtin:lists/cities.txt"), ("Mine", None))),
]


@pytest.mark.parametrize("each", KINDS)
def test_text_loads_alone_and_means_what_apply_does(each):
    assert not [found for found in check_rules(text=each.text)[1] if found.severity == "error"]
    mine = "WordClass: Mine { one } // kept"
    applied, appended = load_rules(text=each.apply(mine)), load_rules(text=f"{mine}\n{each.text}")
    assert (applied.patterns, applied.word_classes) == (appended.patterns, appended.word_classes)
    assert "// kept" in each.apply(mine)


@pytest.mark.parametrize("each", KINDS)
def test_applying_twice_adds_nothing_and_line_ends_are_kept(each):
    once = each.apply("WordClass: Mine { one }\r\n")
    assert each.apply(once) == once
    assert "\n" not in once.replace("\r\n", "")


@pytest.mark.parametrize("label", ["ORG", "creative-work", "O", "地名", "1st", "$", "PRP$"])
def test_any_label_gives_a_name(label):
    assert name_for(label) in load_rules(text=f"WordClass: {name_for(label)} {{ a }}").word_classes


@pytest.fixture
def residuals():
    corpus = corpus_of(*stories(15))
    probabilities = np.random.default_rng(0).dirichlet(np.ones(4), len(corpus))
    return Residuals(corpus, ["O", *corpus.labels], probabilities, np.full(len(corpus), -1))


def test_each_part_gets_the_best_weight_for_the_other_parts(residuals):
    tokens = np.flatnonzero(residuals.gold > 0)
    weights = residuals.weights(tokens, 3)
    for part in range(PARTS):
        others = tokens[residuals.part_of[tokens] != part]

        def loss(weight, others=others):
            logs = log_softmax(residuals.scores[others] + [0, 0, 0, weight])
            fit = logs[np.arange(len(others)), residuals.gold[others]] @ residuals.weight[others]
            return weight**2 / (2 * VARIANCE) - fit

        assert weights[part] == pytest.approx([0, 0, 0, minimize_scalar(loss).x], abs=1e-3)


def test_one_document_earns_no_gain_and_a_feature_taken_earns_no_more(residuals):
    everywhere = np.flatnonzero(residuals.gold == 1)
    alone = everywhere[residuals.document_of[everywhere] == residuals.document_of[everywhere[0]]]
    assert residuals.gain(alone, residuals.weights(alone, 1)) == pytest.approx(0, abs=1e-9)
    first = residuals.gain(everywhere, weights := residuals.weights(everywhere, 1))
    residuals.absorb(everywhere, weights)
    assert first > 20 * residuals.gain(everywhere, residuals.weights(everywhere, 1)) >= 0


def test_one_hit_is_singular():
    assert Suggestion("ORG", 1, 100, 2, 1, 2.0, (), (0,)).figures == "1 hit in 1 document, 1/1 ORG, touches 2 errors"
