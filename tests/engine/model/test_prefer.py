"""`prefer` rules: obeyed until labels speak against them."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from demo_data import demo_corpus, demo_split, recipe
from fitting import cv_of, learner_of

from rulewright.engine import Corpus, Span, Tagger
from rulewright.engine.model import model as model_module
from rulewright.engine.model.explanation import claims_at, record_of
from rulewright.engine.training import fitter
from rulewright.grammar.editor.completion import complete
from rulewright.grammar.editor.highlighting import highlight
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.parser.printer import rules_to_text

NO_LABELS = Corpus.from_sentences([])
TEXT = "The minister, Anna Berg, said the green river bank was closed."


def corpus_of(lines):
    """A token with a slash is a mention."""
    sentences = [line.split() for line in lines]
    words = [word for sentence in sentences for word in sentence]
    spans = [Span(at, at + 1, word.partition("/")[2]) for at, word in enumerate(words) if "/" in word]
    return Corpus.from_sentences([[word.partition("/")[0] for word in own] for own in sentences], spans)


def names(count, seed):
    chance = random.Random(seed)
    return ["".join(chance.choices("bcdfglmnprst", k=7)) for _ in range(count)]


# What follows "take" is a drug, and what follows "buy" is none.
NOTES = corpus_of(
    line for a, b in zip(names(60, 0), names(60, 1), strict=True) for line in (f"we take {a}/DRUG .", f"we buy {b} .")
)


def tagged(model, text=TEXT):
    return {(entity.text, entity.label) for entity in model.tag(text)}


def test_the_word_is_a_keyword_only_in_its_place():
    rules = load_rules(
        text="WordClass: prefer { prefer }\nRule: prefer always prefer { : [wc=prefer] }\n"
        'Rule: B everywhere PREFER always { : "prefer" }'
    )
    for each in (rules, load_rules(text=rules_to_text(rules))):
        assert [(p.rule, p.kind, p.given_label) for p in each.patterns] == [
            ("prefer", "always", "prefer"),
            ("B", "prefer", "always"),
        ]
    kinds = [kind for *_, kind in highlight("Rule: prefer prefer prefer {")]
    assert kinds[2:5] == ["name", "keyword", "name"]
    assert "prefer" in complete("Rule: A pre", 11, rules)[1][:1]
    assert complete("Rule: A prefer ", 15, rules, labels=["LOC"])[1] == ["LOC"]


def test_with_no_labels_it_is_always():
    text = """
        Rule: A {0} PER {{ : [cl=Capital] [cl=Capital] }}   Rule: B {0} ORG {{ : [cl=Capital]{{1,3}} "said" }}
        Rule: C {0} LOC {{ : "in" < [cl=Capital]+ > }}      Rule: D never PER {{ : "the" }}"""
    always, prefer = (
        learner_of(NO_LABELS).fit(recipe(text.format(kind))).predict(demo_corpus()) for kind in ("always", "prefer")
    )
    assert len(always.spans) > 500 and prefer.spans == always.spans
    assert prefer.confidences.tolist() == always.confidences.tolist()


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (['prefer ORG { : "green river bank" }', 'always LOC { : "river" }'], {("river", "LOC")}),
        (['prefer ORG { : "green river" }', 'always PER { : "green river" }'], {("green river", "PER")}),
        (['prefer ORG { : "green river bank" }', 'prefer NEW { : "green river" }'], {("green river bank", "ORG")}),
        (
            ['prefer ORG { : "green river bank" }', 'never ORG { : "bank" }', 'prefer NEW { : "green river" }'],
            {("green river", "NEW")},
        ),
    ],
)
def test_never_outranks_always_which_outranks_prefer(labelled, rules, expected):
    learner = learner_of(demo_split()[0] if labelled else NO_LABELS)
    for order in permutations(rules):
        model = learner.fit(recipe("\n".join(f"Rule: R{i} {rule}" for i, rule in enumerate(order))))
        assert tagged(model) - {("Anna Berg", "PER")} == expected


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"recall_bias": "auto"},
        {"trainer": "gis", "tolerance": 1e-2},
        {"boosting_rounds": 2},
        {"combination": "average"},
        {"model_per_tag": True},
        {"scheme": "io"},
    ],
)
def test_labels_lower_a_wrong_pattern_and_leave_the_others(settings):
    rules = 'Rule: R prefer DRUG { : "buy" < [] >  : "zorp"  : "take" < [] > }  Rule: S prefer NEW { : "we" }'
    model = learner_of(NOTES).fit(recipe(rules, **settings))
    assert tagged(model, "we buy olm .\n\nzorp take tesk .") == {("we", "NEW"), ("zorp", "DRUG"), ("tesk", "DRUG")}
    records = [record_of(model, pattern)[:2] for pattern in model.recipe.rules.patterns]
    assert records == [(0, 60), (0, 0), (60, 0), (0, 0)]


def test_an_unseen_label_gives_way_where_labels_name_another():
    model = learner_of(NOTES).fit(recipe('Rule: R prefer NEW { : "take" < [] > }'))
    assert tagged(model, "we take tesk .") == {("tesk", "DRUG")}


def test_a_pattern_that_is_half_right_is_weighed_claim_by_claim(tmp_path):
    model = Tagger.of(learner_of(NOTES).fit(recipe("Rule: R prefer DRUG { : [Length=7] }")))
    model.save(tmp_path / "m")
    text = "we take zzzzzzz .\n\nwe buy qqqqqqq ."
    assert Tagger.load(tmp_path / "m").tag(text) == model.tag(text)
    assert tagged(model, text) == {("zzzzzzz", "DRUG")}
    (good,), (bad,) = (claims_at(model, model.cut([text]), token) for token in (2, 6))
    assert (good.outcome, good.span, good.record[:2]) == ("stands", (2, 3, "DRUG"), (60, 60))
    assert good.chance == pytest.approx(model.tag(text)[0].confidence)
    assert bad.outcome == "doubted" and bad.chance < 0.2


def test_it_labels_tokens_one_by_one_where_each_has_a_label():
    lines = [f"we/P take/V {name}/N ./S" for name in names(40, 0)]
    rules = recipe('Rule: R prefer V { : "zorp" "olm"  : "we" }')
    model = learner_of(replace(corpus_of(lines), token_labels=True)).fit(rules)
    assert [entity.label for entity in model.tag("we take zorp olm .")] == ["P", "V", "V", "V", "S"]


def test_a_rule_is_not_borne_out_by_the_labels_that_it_gave_raw_text():
    raw = corpus_of(f"we {verb} {name} ." for verb in ("take", "buy") for name in names(200, verb))
    model = learner_of(NOTES, raw).fit(recipe('Rule: R prefer DRUG { : "buy" < [] >  : "take" < [] > }'))
    assert [record[:2] for record in model.trust.records] == [(0, 60), (60, 0)]


def test_a_long_text_is_tagged_alike_in_parts(monkeypatch):
    train, test = demo_split()
    model = learner_of(train).fit(recipe("Rule: R prefer PER { : [cl=Capital] [cl=Capital] }"))
    whole = model.predict(test)
    monkeypatch.setattr(model_module, "_SCORES_IN_ONE_PART", 0)
    monkeypatch.setattr(model_module, "_SCORES_IN_EACH_PART", 10_000)
    assert model.predict(test).spans == whole.spans
    assert np.allclose(model.predict(test).confidences, whole.confidences, atol=1e-4)


def test_a_pattern_with_wrong_edges_still_teaches_the_tagger(tmp_path):
    # Only the list tells a drug from another word, and the rule takes a token too many.
    drugs, others = names(200, 4), names(200, 5)
    lines = [line for a, b in zip(drugs, others, strict=True) for line in (f"take {a}/DRUG now", f"take {b} now")]
    train, test = corpus_of(lines[:200]), corpus_of(lines[200:])
    rules = recipe(f'WordClass: Drug {{ {" ".join(drugs)} }} Rule: R prefer DRUG {{ : [wc=Drug] "now" }}')
    Tagger.of(learner_of(train).fit(rules)).save(tmp_path / "m")
    assert Tagger.load(tmp_path / "m").evaluate(test).f1 > 95 > 70 > learner_of(train).fit(recipe()).evaluate(test).f1


def test_labels_that_a_pattern_gave_raw_text_do_not_make_it_a_feature():
    raw = corpus_of(f"we {verb} {name} ." for verb in ("take", "buy") for name in names(200, verb))
    model = learner_of(NOTES, raw).fit(recipe("Rule: R prefer DRUG { : [Length=7] }"))
    assert model.trust.unreliable(model.recipe.rules)
    assert all(table.source.kind != "pattern" for table in (*model.maxent.free, *model.maxent.markov))


def test_an_edit_of_a_reliable_rule_trains_nothing_and_gives_what_a_fresh_fit_does(monkeypatch):
    train, test = demo_split()
    first, second = (
        recipe(f"Rule: R prefer {body}", recall_bias="auto")
        for body in ('PER { : "coach" < [cl=Capital]+ > }', 'PER { : "said" < [cl=Capital]{2} > }')
    )
    fresh, learner = learner_of(train).fit(second), learner_of(train)
    learner.fit(first)
    monkeypatch.setattr(fitter, "solve_all", None)
    warm = learner.fit(second)
    assert (warm.trust, warm.recall_bias) == (fresh.trust, fresh.recall_bias)
    assert warm.predict(test).spans == fresh.predict(test).spans


def test_a_rule_with_no_training_hits_counts_in_the_keys():
    cv = cv_of(NOTES)
    only = NOTES.tokens[cv.fold(0).tokens[np.isin(cv.fold(0).tokens % 8, [6])][0]]
    plain, ruled = cv.evaluate_each([recipe(), recipe(f'Rule: R prefer DRUG {{ : "{only}" }}')], [0])
    assert len(ruled.predicted) == len(plain.predicted) + 1


@pytest.mark.parametrize("kind", ["always", "prefer"])
def test_the_bias_and_the_confidences_are_tuned_with_the_rules(kind):
    # Nothing but the list tells a drug from the other words that follow "take".
    drugs, others = names(400, 2), names(400, 3)
    lines = [line for a, b in zip(drugs, others, strict=True) for line in (f"we take {a}/DRUG .", f"we take {b} .")]
    train, test = corpus_of(lines[:200]), corpus_of(lines[200:])
    rules = f"WordClass: Drug {{ {' '.join(drugs)} }} Rule: R {kind} DRUG {{ : [wc=Drug] }}"
    plain, ruled = (learner_of(train).fit(recipe(text, recall_bias="auto")) for text in ("", rules))
    assert plain.evaluate(test).precision < 60 and ruled.evaluate(test).f1 > 95
    found = learner_of(train).fit(recipe(rules, recall_bias=3)).predict(test).spans
    listed = found.among(test.spans)
    assert found.scores[~listed].mean() < 0.2 and found.scores[listed].mean() > 0.9


def test_a_saved_state_holds_what_tuning_needs(monkeypatch, tmp_path):
    first, second = learner_of(NOTES), learner_of(NOTES)
    first.fit(recipe(recall_bias="auto"))
    first.save_state(tmp_path / "state")
    rules = recipe("Rule: R prefer DRUG { : [Length=7] }", recall_bias="auto")
    expected = first.fit(rules)
    monkeypatch.setattr(fitter, "hold_out", None)
    assert second.load_state(tmp_path / "state") and second.fit(rules).trust == expected.trust
