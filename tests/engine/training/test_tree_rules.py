import random
import sys
from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of
from tiny_corpus import with_syntax

from rulewright.engine import Corpus, Span
from rulewright.engine.corpus import Column, concatenate
from rulewright.engine.matching import marks
from rulewright.engine.training import tree_features
from rulewright.engine.training.tree_features import grow_tree, tree_rules
from rulewright.grammar import RulewrightError
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.syntax.traversal import attributes_used

# Values that rule text must quote, and words that differ only in case.
WORDS = ["a", "A", "Rule", '"', "\\", "//", "Straße", "STRASSE", "u.s.", "x y", "]", "İ"]
PARTS = ["NN", "nn", "$", "PRP$", "''", "Include", "-", "|", ""]


def random_corpus(seed, extra=()):
    """Short sentences whose labels depend on the distance from each edge, among other things."""
    generator = random.Random(seed)
    sentences = [generator.choices([*WORDS, *extra], k=generator.randint(1, 6)) for _ in range(500)]
    parts = [generator.choice([*PARTS, *extra]) for sentence in sentences for _ in sentence]
    places = [(at, len(sentence) - at) for sentence in sentences for at in range(len(sentence))]
    spans = [
        Span(token, token + 1, generator.choice([f"L{min(left, 2)}", f"R{min(right, 3)}", "X"]))
        for token, (left, right) in enumerate(places)
        if generator.random() < 0.8
    ]
    return replace(Corpus.from_sentences(sentences, spans), columns={"pos": Column.of(parts)})


def answer(corpus, token, question):
    start, end = corpus.sentence_bounds(token)
    other = token + question.offset
    if not start <= other < end:
        return question.value is None
    value = corpus.tokens[other].casefold() if question.attribute.name == "word" else corpus.columns["pos"][other]
    return value == question.value


@pytest.mark.parametrize(("seed", "leaves"), [(0, 2), (1, 12), (2, 250)])
def test_each_pattern_marks_the_tokens_that_scikit_learn_sends_to_its_leaf(seed, leaves):
    train, other = random_corpus(seed), random_corpus(seed + 10, ["unseen"])
    tree = grow_tree(train, leaves)
    rules, diagnostics = check_rules(text=tree_rules(train, leaves), columns=["pos"])
    assert all(each.severity == "warning" and "space" in each.message for each in diagnostics)
    assert len(rules.patterns) == leaves
    reached = tree.classifier.apply([[answer(other, t, q) for q in tree.questions] for t in range(len(other))])
    for pattern, (node, _) in zip(rules.patterns, tree.leaves(), strict=True):
        assert marks(other, pattern, rules).tolist() == np.flatnonzero(reached == node).tolist()


def test_the_tree_finds_a_conjunction_and_says_what_each_leaf_holds():
    sentences = [["x", "y"], ["z", "y"], ["y", "x"]] * 5
    corpus = Corpus.from_sentences(sentences, [Span(at + 1, at + 2, "HIT") for at in range(0, 30, 6)])
    text = tree_rules(corpus, column="Word")
    assert "// 5 tokens, 100% B-HIT\n  : [Word=x] < [] >" in text


def test_shapes_stand_in_for_missing_parts_of_speech():
    rules, _ = check_rules(text=tree_rules(demo_split()[1], 20), columns=[])
    assert {attribute.name for attribute in attributes_used(rules)} == {"shape", "word", "tag"}


def test_a_corpus_of_one_tag_gives_one_leaf():
    text = tree_rules(Corpus.from_sentences([["a"]], [Span(0, 1, "X")]))
    assert len(check_rules(text=text)[0].patterns) == 1


def test_a_fit_grows_the_tree_once_and_keeps_it_apart_from_a_rule_of_the_same_name(monkeypatch):
    grown, corpus = [], with_syntax(0, 10)
    monkeypatch.setattr(tree_features, "grow_tree", lambda *a, **k: grown.append(a) or grow_tree(*a, **k))
    learner = learner_of(corpus)
    first = learner.fit(recipe(preset="none", tree_leaves=15))
    second = learner.fit(recipe('Rule: Tree { : "oak" }', preset="none", tree_leaves=15))
    assert len(grown) == 1
    assert {name: len(rule.patterns) for name, rule in second.recipe.rules.rules.items()} == {"Tree": 1, "Tree2": 15}
    from_text = learner_of(corpus).fit(recipe(tree_rules(corpus, 15), preset="none"))
    for same in (from_text, learner_of(corpus).fit(first.recipe)):
        assert np.array_equal(same.predict(corpus).probabilities, first.predict(corpus).probabilities)


def test_an_unknown_label_is_not_taken_for_o():
    labelled, rest = with_syntax(0, 4), with_syntax(4, 8)
    assert tree_rules(concatenate([labelled, rest.unlabelled()]), 6) == tree_rules(labelled, 6)
    with pytest.raises(RulewrightError, match="labelled completely"):
        tree_rules(Corpus.from_sentences([["Ada", "left"]], [Span(0, 1, "PER")]).partial())


def test_what_is_missing_is_named(monkeypatch):
    corpus = with_syntax(0, 2)
    with pytest.raises(RulewrightError, match="column 'lemma'"):
        tree_rules(corpus, column="lemma")
    with pytest.raises(RulewrightError, match="has none"):
        tree_rules(corpus.with_spans([]))
    with pytest.raises(RulewrightError, match="at least 2 leaves"):
        tree_rules(corpus, 1)
    monkeypatch.setitem(sys.modules, "sklearn.tree", None)
    with pytest.raises(RulewrightError, match="the extra 'trees': pip install scikit-learn"):
        tree_rules(corpus)
