"""Cross-validation, explanations, drafts, the table of rules and export, on trained models."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from fitting import cv_of, learner_of
from small_project import CUE_RULES, corpus_of, make_project, stories, write_conll

from rulewright.engine.corpus import Span
from rulewright.engine.corpus.folds import make_folds, split
from rulewright.engine.corpus.scoring import accuracy
from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.export.rules import export_rules, table_to_csv
from rulewright.workbench.project.project import Project
from rulewright.workbench.session.workbench import Workbench
from rulewright.workbench.suggestion.drafting import draft_rules

BASE = base_recipe(settings={"recall_bias": 0})


@pytest.fixture
def opened(tmp_path):
    benches = []

    def open_with(rules, documents=None):
        benches.append(Workbench(make_project(tmp_path, rules, documents)))
        benches[0].retrain()
        return benches[0]

    yield open_with
    benches[0].close()


def rows_of(bench):
    return {row.pattern.name: row for rule in bench.round.rule_table() for row in rule.patterns}


def test_cross_validation_equals_training_each_fold_by_hand():
    corpus = corpus_of(*stories(12))
    result = cv_of(corpus, folds=3, seed=4).evaluate(BASE)
    for part, fold in zip(result.parts, make_folds(corpus, 3, 4), strict=True):
        train, held_out = split(corpus, fold)
        spans = learner_of(train).fit(BASE).predict(held_out).spans
        expected = [(held_out.phrase(start, end), label) for start, end, label in spans]
        assert [(corpus.phrase(start, end), label) for start, end, label in part.guess.spans] == expected
    assert result.gold == corpus.spans
    assert result.overlapping_scores.f1 >= result.scores.f1 > 50


def test_token_labels_are_scored_by_accuracy():
    corpus = corpus_of(*stories(6))
    spans = [
        Span(at, at + 1, "VOWEL" if word[1:2] in "ae" else "REST") for at, word in enumerate(corpus.tokens.strings())
    ]
    corpus = replace(corpus, spans=spans, token_labels=True)
    cv = cv_of(corpus, folds=2)
    train, held_out = split(corpus, cv.folds[1])
    known = [word in train.tokens.values for word in held_out.tokens.strings()]
    expected = accuracy(held_out.spans, learner_of(train).fit(BASE).predict(held_out).spans, np.array(known))
    assert cv.evaluate(BASE, [1]).accuracy == expected
    assert 0 < expected.unknown_tokens < expected.tokens


def test_a_fold_that_holds_every_label_is_named_as_the_cause():
    with pytest.raises(RulewrightError, match="every labelled span lies in the fold"):
        cv_of(corpus_of(["Ana/PER won"], ["rain fell"]), folds=2).evaluate(BASE)


def test_one_document_is_cut_into_folds_with_a_warning(opened):
    bench = opened(CUE_RULES, [[sentence for story in stories(6) for sentence in story]])
    assert "flatters" in bench.take_notices()[0]
    assert bench.snapshot.read_folds.unread == (1, 2)
    assert bench.round.try_text("").change.difference.unit == "sentences"


def test_explanations_name_the_rule_that_won_and_the_one_that_was_outweighed(opened):
    bench = opened(CUE_RULES + 'Rule: Firm { : [wc=Office] [] [] [] <[]> | "zoravi" }')
    documents = stories()
    story, sentence = divmod(int(bench.cv.folds[0][0]), 4)
    documents[story][sentence] = "then Dr Zoravi/ORG saw the envoy of the old Mikola/NEW again ."
    write_conll(bench.project.config.corpus[0], documents)
    bench.reload()
    bench.retrain()
    outweighed, unseen = (bench.round.explain(error.start, error.end) for error in bench.result.errors[:2])
    assert (outweighed.word, outweighed.gold, outweighed.predicted) == ("Zoravi", "U-ORG", "U-PER")
    assert outweighed.probabilities[0][0] == "U-PER"
    assert outweighed.notes[0].startswith("Firm#1 fired")
    assert outweighed.notes[0].partition("but was outweighed by ")[2].startswith(outweighed.for_rival[0].words)
    assert "the training text has no NEW" in unseen.notes[0]

    place = next(span for span in bench.result.gold if span.label == "LOC" and span.end - span.start == 1)
    right = bench.round.explain(place.start)
    assert right.gold == right.predicted != right.rival
    assert "Place#1" in [push.description for push in right.for_gold]
    assert bench.why_not('"of" <[cl=Capital]>', place.start).message
    assert bench.why_not('"old" <[cl=Capital]>', place.start) is None
    with pytest.raises(RulewrightError, match="only tokens of the fold"):
        bench.round.explain(int(bench.corpus.sentence_starts[bench.cv.folds[1][0]]))


def test_a_hard_rule_is_said_to_decide(opened):
    bench = opened('Rule: Wrong always LOC { : "dr" <[]> }')
    reasons = bench.round.explain(bench.result.errors[0].start)
    assert reasons.notes == ["the hard rule Wrong#1 (always LOC) decided this"]


def test_the_best_draft_marks_the_error_and_helps(opened):
    documents = [[s.replace("of the old", "near") for s in story] for story in stories()]
    bench = opened("WordClass: Office { envoy director }\n", documents)
    # The fold's true result has no errors here, so draft from that of a tagger that sees only shapes.
    blind = base_recipe("none", settings={"recall_bias": 0}).with_rules(
        load_rules(text=bench.file.text + "FeatureTemplate: { Check: 0, shape }")
    )
    result = bench.cv.evaluate(blind, [0])
    error = next(error for error in result.errors if error.gold_label == "ORG")
    best = draft_rules(result, error)[0]
    assert (best.rule, best.pattern) == ("Org", '[wc=Office] "near" < [cl=Capital]+ >')
    better = bench.cv.evaluate(blind.with_rules(load_rules(text=best.added_to(bench.file.text))), [0])
    assert better.compared_with(result).change.difference.verdict == "better"


def test_no_first_draft_on_the_demo_rests_on_punctuation_alone(tmp_path):
    with Workbench(Project.create_demo(tmp_path)) as bench:
        result = bench.retrain()
    drafts = [draft_rules(result, error)[0].pattern for error in result.errors]
    assert len(drafts) > 10
    assert [draft for draft in drafts if not re.search(r'"\w|wc=|ent=|Word=', draft)] == []


def test_the_table_flags_idle_duplicate_and_harmful_patterns(opened):
    extra = 'Rule: More { : "unheard"  : [wc=Office] [] [] [] <[cl=Capital]+>  Off: "saw" }\n'
    bench = opened(CUE_RULES + extra + 'Rule: Bad never PER { : "dr" <[]> }')
    rows = rows_of(bench)
    employers = sum(span.label == "ORG" for span in bench.corpus.spans)
    assert (rows["Employer#1"].hits, rows["Employer#1"].labels) == (employers, {"ORG": employers})
    assert rows["Employer#1"].training_hits == employers - bench.result.scores.labels["ORG"].gold
    assert rows["Employer#1"].weight[0] == "ORG"
    assert bench.round.try_without([rows["Bad#1"].pattern]).change.difference.f1 > 20
    assert {name: row.flags for name, row in rows_of(bench).items()} == {
        "Employer#1": [],
        "Place#1": [],
        "More#1": ["never matches in training"],
        "More#2": ["duplicates Employer#1"],
        "More#3": ["off"],
        "Bad#1": ["contradicts the labels", "hurts"],
    }
    lines = list(csv.DictReader(io.StringIO(table_to_csv(bench.round.rule_table()))))
    assert [line["on"] for line in lines] == ["yes"] * 4 + ["no", "yes"]
    assert (lines[0]["labels"], lines[-1]["decides"]) == (f"ORG {employers}", "never PER")


def test_a_pattern_for_a_label_that_the_corpus_lacks_is_neither_blamed_nor_dropped(opened):
    bench = opened(CUE_RULES + 'Rule: Deed prefer ACT { : "saw" }')
    assert bench.round.try_without([rows_of(bench)["Deed#1"].pattern]).change.difference.verdict == "better"
    assert rows_of(bench)["Deed#1"].flags == ["label not in the corpus"]
    assert "Deed" in export_rules(bench.round.rules.own, BASE, bench.cv, only_helpful=True)


def test_no_cell_of_the_table_is_a_formula(opened):
    bench = opened(CUE_RULES, [[s.replace("/ORG", "/=SUM") for s in story] for story in stories(6)])
    line = next(csv.DictReader(io.StringIO(table_to_csv(bench.round.rule_table()))))
    assert line["labels"].startswith("'=SUM")
    assert line["weight_label"] == "'=SUM"


def test_patterns_are_switched_in_their_own_file(opened, tmp_path):
    (tmp_path / "cues.rules").write_text("// mine\n" + CUE_RULES)
    bench = opened('Include: "cues.rules"\nRule: Title { : "dr" <[]> }\n')
    first, rows = bench.result, rows_of(bench)
    bench.file.keep_draft("// unsaved")
    for name in ("Place#1", "Title#1"):
        bench.switch(rows[name].pattern, enabled=False)
    assert (tmp_path / "cues.rules").read_text() == "// mine\n" + CUE_RULES.replace("Place { :", "Place { Off:")
    assert ("Off:" in bench.file.text, bench.file.draft().text) == (True, "// unsaved")
    bench.retrain()
    assert [pattern.name for pattern in bench.round.rules.own.patterns] == ["Employer#1"]
    for name in ("Place#1", "Title#1"):
        bench.switch(rows[name].pattern, enabled=True)
    assert bench.retrain().predicted == first.predicted

    bench.save('Include: "builtin:english-news.rules"')
    with pytest.raises(RulewrightError, match=r"in the built-in file english-news\.rules"):
        bench.switch(bench.check(bench.file.text).own.patterns[0], enabled=False)


def test_the_exported_file_stands_alone_and_trains_to_the_same_predictions(opened, tmp_path):
    (tmp_path / "offices.txt").write_text("envoy\ndirector\n")
    (tmp_path / "cues.rules").write_text(CUE_RULES.replace("{ envoy director }", 'from "offices.txt"'))
    bench = opened('Include: "cues.rules"\nRule: No never LOC { : "dr" <[]> }\nFeatureTemplate: { Check: 1, Place }')
    for text in (bench.export(), bench.export(figures=True)):
        recipe = BASE.with_rules(load_rules(text=text, read_files=False))
        result = cv_of(bench.corpus, folds=3).evaluate(recipe, [0])
        assert result.confidences == pytest.approx(bench.result.confidences, abs=1e-3)
    assert re.search(r"(\d+) hits, \1/\1 ORG; without it ", text)
    assert "Train with --preset default and the learner settings recall_bias = 0." in text


def test_exporting_only_what_helps_keeps_one_of_two_patterns_that_cover_for_each_other():
    own = load_rules(
        text="""
        WordClass: Unused { x }
        Rule: Cue {
          : "unheard"
          : ("envoy" | "director") [] [] [] <[]>
          : ("envoy" | "director") [] [] [] <[cl=Capital]+>
        }
        Rule: Bad never PER { : "dr" <[]> }
        Rule: Elsewhere always ORG { : "acme" }
        """
    )
    cv = cv_of(corpus_of(*stories(20)), folds=2)
    kept = load_rules(text=export_rules(own, BASE, cv, only_helpful=True, figures=True))
    assert (list(kept.rules), list(kept.word_classes)) == (["Cue", "Elsewhere"], [])
    assert len(kept.rules["Cue"].patterns) == 1
    assert cv.evaluate(BASE.with_rules(kept)).scores.f1 > cv.evaluate(BASE).scores.f1 + 10


def test_an_explanation_spells_out_the_leaf_of_a_tree(tmp_path):
    with Workbench(make_project(tmp_path, learner={"recall_bias": 0, "tree_leaves": 6})) as bench:
        start = bench.retrain().errors[0].start
        reasons = bench.round.explain(start)
        leaves = [note.partition(" is a leaf of the decision tree: ")[2] for note in reasons.notes]
        (pattern,) = filter(None, leaves)
        assert bench.why_not(pattern, reasons.token) is None
