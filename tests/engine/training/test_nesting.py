"""Learning and finding nested mentions, and the rules among them."""

import random
from itertools import combinations

import numpy as np
import pytest
from nested_corpus import corpus_of, sentences
from tagging_by_rules import model_of

from rulewright.engine import Corpus, Span, Tagger
from rulewright.engine.corpus import Spans
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.corpus.nesting import holdings, innermost, layers_of, outermost
from rulewright.engine.matching import settle_in_order
from rulewright.engine.model.layers import word_keys
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.grammar import RuleError, load_rules
from rulewright.grammar.parser.printer import rules_to_text
from rulewright.grammar.syntax.nodes import Nest

BANK = "then Dr Zorvik joined the Bank of Quelm today ."
ALL_THREE = {("Zorvik", "PER"), ("Bank of Quelm", "ORG"), ("Quelm", "LOC")}


@pytest.fixture(scope="module")
def learner():
    return Learner(Dataset(corpus_of(*sentences())))


def fitted(learner, rules="", **settings):
    return learner.fit(base_recipe(settings=settings).with_rules(load_rules(text=rules)))


def found(model, text):
    return {(entity.text, entity.label) for entity in model.tag(text)}


def lies_in(inner, outer):
    return outer[0] <= inner[0] and inner[1] <= outer[1] and inner[:2] != outer[:2]


def random_spans(draw):
    starts = [draw.randrange(12) for _ in range(draw.randrange(1, 14))]
    return [Span(start, start + draw.randint(1, 6), draw.choice("AB")) for start in starts]


def test_layers_are_flat_and_hold_every_span_once():
    for seed in range(200):
        spans = Spans.of(sorted(set(random_spans(random.Random(seed)))))
        layers = layers_of(spans)
        assert sorted(span for layer in layers for span in layer) == spans
        for layer in (*layers, innermost(spans)):
            assert all(one.end <= other.start for one, other in combinations(layer, 2))
        pairs = {(spans[outer], spans[inner]) for outer, inner in zip(*holdings(spans), strict=True)}
        assert pairs == {(outer, inner) for outer in spans for inner in spans if lies_in(inner, outer)}
        assert spans.overlapping(4, 6) == [span for span in spans if span.start < 6 and span.end > 4]


def test_settling_keeps_each_span_that_nests_with_all_earlier_winners():
    for seed in range(500):
        draw = random.Random(seed)
        spans, pairs = random_spans(draw), draw.sample([Nest(a, b) for a in "AB" for b in "AB"], draw.randrange(5))
        kept = []
        for number, span in enumerate(spans):
            touched = [spans[n] for n in kept if spans[n].start < span.end and span.start < spans[n].end]
            if all(
                any(lies_in(a, b) and (a.label, b.label) in pairs for a, b in ((span, t), (t, span))) for t in touched
            ):
                kept.append(number)
        own, order = Spans.of(spans), np.arange(len(spans))
        assert np.flatnonzero(settle_in_order(own.bounds, order, own.labels, pairs) == order).tolist() == kept


@pytest.mark.parametrize("settings", [{}, {"scheme": "io", "combination": "average", "recall_bias": 0.5}])
def test_nested_mentions_are_found_in_new_text(learner, settings):
    model = fitted(learner, **settings)
    assert found(model, BANK) == ALL_THREE
    assert model.evaluate(corpus_of(*sentences(60, seed=1))).f1 > 98
    assert not model.tag("")


def test_a_long_text_gives_the_same_in_parts(learner, monkeypatch):
    model, text = fitted(learner, 'Rule: A always LOC { : "of" <[]> }'), corpus_of(*sentences(90, seed=2))
    whole = model.predict(text)
    monkeypatch.setattr("rulewright.engine.model.model._SCORES_IN_ONE_PART", 0)
    monkeypatch.setattr("rulewright.engine.model.model._SCORES_IN_EACH_PART", 3000)
    parts = model.predict(text)
    assert parts.spans == whole.spans and np.allclose(parts.confidences, whole.confidences, atol=1e-4)


def test_a_token_in_a_mention_of_either_layer_is_unlikely_to_be_outside(learner):
    text = corpus_of(BANK)
    outside = fitted(learner).predict(text).probabilities[:, 0]
    assert [word for word, share in zip(BANK.split(), outside, strict=True) if share < 0.5] == [
        "Zorvik",
        "Bank",
        "of",
        "Quelm",
    ]


def test_a_saved_model_keeps_its_layers_and_their_first_pass(tmp_path):
    (tmp_path / "a.rules").write_text("Rule: Port always PORT { : [ent=LOC] <[ent=ORG & Word=harbour]> }")
    tagger = Tagger.train(corpus_of(*sentences()), tmp_path / "a.rules")
    tagger.save(tmp_path / "a.model")
    text = " ".join(sentence.replace("[", "") for sentence in [BANK, "the Quelm Harbour Trust paid Dr Ona well ."])
    assert Tagger.load(tmp_path / "a.model").tag(text) == tagger.tag(text)
    assert found(tagger, BANK) == ALL_THREE


def test_too_few_nested_mentions_train_a_flat_model_and_count_as_missed():
    corpus = corpus_of(*sentences(6), *sentences(90)[2::3])
    tagger = Tagger.train(corpus)
    assert tagger.inner is None and tagger.predict(corpus).spans == outermost(corpus.spans)
    counts = tagger.evaluate(corpus).overall
    assert counts.gold - counts.correct == 4


@pytest.mark.parametrize("kind", ["always", "prefer"])
def test_a_rule_gives_a_span_inside_the_taggers_or_around_it(learner, kind):
    inside = fitted(learner, f'Rule: A {kind} LOC {{ : "quelm" }}')
    assert found(inside, BANK) == ALL_THREE
    around = fitted(learner, f'Rule: A {kind} ORG {{ : "quelm" "with" }}')
    assert {("Quelm with", "ORG"), ("Quelm", "LOC")} < found(around, "we sailed to Quelm with Dr Ona .")


def test_labels_that_never_nest_in_the_corpus_compete_and_new_ones_nest(learner):
    assert found(fitted(learner, 'Rule: A always PER { : "quelm" }'), BANK) == {("Zorvik", "PER"), ("Quelm", "PER")}
    stated = fitted(learner, 'Nesting = "PER in ORG" Rule: A always PER { : "quelm" }')
    assert found(stated, BANK) == {("Zorvik", "PER"), ("Quelm", "PER"), ("Bank of Quelm", "ORG")}
    assert found(fitted(learner, 'Rule: A always KIND { : "bank" }'), BANK) == {*ALL_THREE, ("Bank", "KIND")}
    assert found(fitted(learner, 'Rule: A never LOC { : "quelm" }'), BANK) == ALL_THREE - {("Quelm", "LOC")}


@pytest.mark.parametrize(
    ("test", "wanted"),
    [("ent=LOC", {"Quelm"}), ("ent=ORG", {"Bank of Quelm"}), ("!ent=O", {"Zorvik", "Bank of Quelm"})],
)
def test_ent_sees_every_layer(learner, test, wanted):
    model = fitted(learner, f"Rule: A always SEEN {{ : [{test}] }}")
    assert {text for text, label in found(model, BANK) if label == "SEEN"} == wanted


def test_rules_alone_nest_only_as_stated():
    rules = 'Rule: A always ORG { : "bank" "of" [] } Rule: B prefer LOC { : "quelm" } Rule: C always ORG { : "bank" }'
    rules += ' Rule: D always DAY { : "quelm" "today" }'
    assert found(model_of(rules), BANK) == {("Bank of Quelm", "ORG")}
    assert found(model_of('Nesting = "* in *"' + rules), BANK) == {("Bank of Quelm", "ORG"), ("Quelm", "LOC")}
    assert found(model_of('Nesting = "ORG in ORG"' + rules), BANK) == {("Bank of Quelm", "ORG"), ("Bank", "ORG")}
    pieces = 'Nesting = "UNIT in DOSE" Rule: A always DOSE { : [cl=Number] "mg" }'
    pieces += ' Rule: B always UNIT { : [cl=Number] <"mg"> }'
    assert found(model_of(pieces), "Take 40mg.") == {("40mg", "DOSE"), ("mg", "UNIT")}


def test_nestings_add_up_and_are_printed():
    rules = load_rules(text='Nesting = "A in B,  a b in C," nesting = "* in D"')
    assert load_rules(text=rules_to_text(rules)).nesting == (("A", "B"), ("a b", "C"), ("*", "D"))
    with pytest.raises(RuleError, match="'A B' does not say which label lies in which"):
        load_rules(text='Nesting = "A B"')


def test_raw_text_and_partial_labels_go_with_nested_mentions(tmp_path):
    (tmp_path / "a.rules").write_text('Rule: A prefer PER { : "dr" <[]> }')
    raw = Corpus.from_sentences([corpus_of(line).tokens.strings() for line in sentences(90, seed=3)])
    assert found(Tagger.train(corpus_of(*sentences()), tmp_path / "a.rules", raw=raw), BANK) == ALL_THREE
    assert found(Tagger.train(corpus_of(*sentences()).partial()), BANK) >= ALL_THREE


def test_the_chooser_keeps_the_words_of_mentions_but_no_rare_identifier():
    def keys(word):
        corpus = corpus_of(*sentences(), *[f"we sailed to [LOC {word} ] with Dr [PER Ona ] ."] * 4)
        return set(Learner(Dataset(corpus)).fit(base_recipe()).chooser.words.vocabulary.keys.tolist())

    def keys_of(word):
        return {int(own[0]) for own in word_keys(corpus_of(f"to {word} with"), Spans.of([Span(1, 2, "LOC")]))}

    assert (keys_of("Quelm") - keys_of("Other")) <= keys("Quelm")
    assert not (keys_of("Q4471902") - keys_of("Other")) & keys("Q4471902")
