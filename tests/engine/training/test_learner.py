import pickle
from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of
from shared_data import shared

from rulewright.engine import Corpus, Span, Tagger, read_corpus
from rulewright.engine.corpus import Column
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.model.settings import Settings
from rulewright.engine.support.progress import Cancelled
from rulewright.engine.training.solvers import sdca
from rulewright.grammar import RulewrightError, load_rules

SAID = 'Rule: Said { : <[cl=Capital]+> "said" }\n'
PLACE = "Rule: Place { : [wc=Toward] <[cl=Capital]+> } WordClass: Toward { in near from }\n"
WORDS = "FeatureTemplate: { } FeatureTemplate: { Check: 0, Word }"
TRAIN, TEST = demo_split()


def probabilities(tagger):
    return tagger.predict(TEST).probabilities


def cold(text="", **settings):
    return learner_of(TRAIN).fit(recipe(text, **settings))


def test_training_is_reproducible_and_ignores_the_order_and_names_of_rules():
    expected = probabilities(cold(SAID + PLACE))
    assert np.array_equal(probabilities(cold(PLACE + SAID.replace("Said", "Other") + PLACE)), expected)
    assert not np.array_equal(probabilities(cold(SAID)), expected)


def test_a_rule_with_no_hits_changes_nothing_cold_or_warm():
    unused = 'Rule: Unused { : "zzyzx" <[]> }'
    assert np.array_equal(probabilities(cold(SAID + unused)), probabilities(cold(SAID)))
    learner = learner_of(TRAIN)
    learner.fit(recipe())
    before = probabilities(learner.fit(recipe(SAID)))
    assert np.array_equal(probabilities(learner.fit(recipe(SAID + unused))), before)


def test_a_warm_fit_agrees_with_a_cold_one_after_an_edit_and_after_its_undo():
    learner = learner_of(TRAIN)
    before = probabilities(learner.fit(recipe(SAID)))
    assert probabilities(learner.fit(recipe(SAID + PLACE))) == pytest.approx(
        probabilities(cold(SAID + PLACE)), abs=0.01
    )
    assert probabilities(learner.fit(recipe(SAID))) == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_released_learner_reads_its_saved_start_back_or_does_without(tmp_path, monkeypatch, is_lost):
    learner, starts, solve = learner_of(TRAIN), [], sdca.solve
    learner.fit(recipe())
    learner.release()
    learner.save_state(tmp_path / "state")
    if is_lost:
        (tmp_path / "state").unlink()
    expected = probabilities(cold(SAID))
    monkeypatch.setattr(sdca, "solve", lambda *given: starts.append(given[2]) or solve(*given))
    assert probabilities(learner.fit(recipe(SAID))) == pytest.approx(expected, abs=0.01)
    assert [start is None for start in starts] == [is_lost, is_lost]


def test_a_warm_fit_agrees_with_a_cold_one_when_an_edit_changes_which_tokens_are_fitted():
    binary = base_recipe("none", settings={"estimation": "held-out"}).with_rules(load_rules(text=WORDS))
    mixed = binary.with_rules(load_rules(text="FeatureTemplate: LogProb { Check: 0, Word }"))
    learner = learner_of(TRAIN)
    learner.fit(binary)
    assert probabilities(learner.fit(mixed)) == pytest.approx(probabilities(learner_of(TRAIN).fit(mixed)), abs=0.01)


def test_a_prediction_can_be_sent_to_another_process():
    prediction = cold().predict(TEST)
    copy = pickle.loads(pickle.dumps(prediction))
    assert copy.spans == prediction.spans
    assert np.array_equal(copy.probabilities, prediction.probabilities)


def test_editing_a_word_class_reaches_the_templates_that_check_it():
    template = "FeatureTemplate: { Check: -1, Toward }  WordClass: Toward { %s }"
    learner = learner_of(TRAIN)
    first = probabilities(learner.fit(recipe(template % "zzyzx")))
    second = probabilities(learner.fit(recipe(template % "in near from")))
    assert second == pytest.approx(probabilities(cold(template % "in near from")), abs=0.01)
    assert second != pytest.approx(first, abs=0.01)


def test_a_rule_carries_over_to_words_that_training_never_saw():
    sentences, spans = [], []
    for number in range(40):
        sentences += [["saw", f"p{number}"], ["saw", f"q{number}"]]
        spans.append(Span(4 * number + 1, 4 * number + 2, "PET"))
    pets = " ".join(f"p{number}" for number in range(40))
    rules = f"FeatureTemplate: {{ Check: 0, Word }} FeatureTemplate: {{ }} WordClass: Pet {{ {pets} newt }}"
    learner = learner_of(Corpus.from_sentences(sentences, spans))
    assert learner.fit(recipe(rules, "none")).tag("saw newt") == []
    (entity,) = learner.fit(recipe(rules + "Rule: R { : [wc=Pet] }", "none")).tag("saw newt")
    assert entity[:4] == (4, 8, "PET", "newt")


@pytest.mark.parametrize("rules", ["", "FeatureTemplate: { Check: 0, DocumentTag }"])
def test_predictions_do_not_read_the_labels_of_the_text(rules):
    tagger = cold(rules, tolerance=1e-3)
    unlabelled = TEST.select(np.arange(TEST.sentence_count)).with_spans([])
    assert np.array_equal(tagger.predict(unlabelled).probabilities, probabilities(tagger))


def test_a_document_is_tagged_alike_whatever_is_tagged_with_it():
    tagger, alone = cold(SAID), TEST.select_documents(0, 1)
    assert np.array_equal(tagger.predict(alone).probabilities, probabilities(tagger)[: len(alone)])


def test_the_recall_bias_does_not_move_with_the_rules():
    biases = {cold(text, recall_bias="auto").recall_bias for text in ("", SAID + PLACE)}
    assert len(biases) == 1


def test_a_cancelled_fit_leaves_the_learner_usable():
    def stop_training(stage, done):
        if stage == "training":
            raise Cancelled

    learner = learner_of(TRAIN)
    with pytest.raises(Cancelled):
        learner.fit(recipe(), stop_training)
    assert np.array_equal(probabilities(learner.fit(recipe())), probabilities(cold()))


def test_a_warm_fit_that_is_stopped_halfway_does_not_mislead_the_next(monkeypatch):
    def stop(*given):
        sweep(*given)
        raise Cancelled

    learner, sweep = learner_of(TRAIN), sdca.sweep
    learner.fit(recipe())
    with monkeypatch.context() as patched, pytest.raises(Cancelled):
        patched.setattr(sdca, "sweep", stop)
        learner.fit(recipe("Rule: Name { : [cl=Capital]+ }"))
    assert probabilities(learner.fit(recipe(SAID))) == pytest.approx(probabilities(cold(SAID)), abs=0.01)


def test_a_saved_state_serves_only_its_own_corpus(tmp_path):
    path, learner = tmp_path / "state", learner_of(TRAIN)
    before = probabilities(learner.fit(recipe(tolerance=1e-8)))
    learner.save_state(path)
    again = learner_of(TRAIN)
    assert again.load_state(path)
    assert probabilities(again.fit(recipe(tolerance=1e-8))) == pytest.approx(before, abs=1e-3)
    assert not learner_of(TRAIN.with_spans(TRAIN.spans[1:])).load_state(path)
    path.write_bytes(path.read_bytes()[:5000])
    assert not learner_of(TRAIN).load_state(path)


def test_a_model_that_uses_a_column_fills_it_in_for_raw_text(tmp_path):
    inside = {token for span in TRAIN.spans for token in range(span.start, span.end)}
    train = replace(TRAIN, columns={"pos": Column.of(["NNP" if i in inside else "X" for i in range(len(TRAIN))])})
    Tagger.of(learner_of(train).fit(recipe("FeatureTemplate: { Check: 0, pos }"))).save(tmp_path / "model")
    tagger = Tagger.load(tmp_path / "model")
    assert tagger.evaluate(TRAIN).f1 > 95
    assert set(tagger.with_columns(TEST).columns["pos"].strings()) == {"NNP", "X"}


@pytest.mark.parametrize(
    ("corpus", "message"),
    [
        (Corpus.from_sentences([]), "no text"),
        (Corpus.from_sentences([["a"]]), "no labelled spans"),
        (Corpus.from_sentences([["a"] * 600], [Span(i, i + 1, str(i)) for i in range(600)]), "600 labels"),
    ],
)
def test_what_cannot_be_trained_is_named(corpus, message):
    with pytest.raises(RulewrightError, match=message):
        Tagger.train(corpus)


def test_one_sentence_is_enough_and_empty_text_has_no_entities():
    tagger = Tagger.train(Corpus.from_sentences([["Ada", "slept"]], [Span(0, 1, "PER")]))
    assert [entity.text for entity in tagger.tag("Ada slept")] == ["Ada"]
    assert tagger.tag("") == tagger.tag(" \n") == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tolerence": 1}, "did you mean 'tolerance'"),
        ({"scheme": "bio"}, "one of bilou"),
        ({"seed": 1.5}, "whole number"),
        ({"prior_variance": float("nan")}, "a number from"),
        ({"recall_bias": "high"}, 'or "auto"'),
        ({"model_per_tag": 1}, "true or false"),
    ],
)
def test_bad_settings_are_explained(changes, message):
    with pytest.raises(RulewrightError, match=message):
        Settings().updated(changes)


def test_conll_2003_accuracy_and_warm_against_cold():
    train, test = (read_corpus([shared(f"corpora/conll2003/eng.{part}")]).corpus for part in ("train", "testa"))
    learner = learner_of(train)
    assert learner.fit(recipe(recall_bias="auto")).evaluate(test).f1 >= 92
    edited = recipe(SAID + PLACE, recall_bias="auto")
    assert learner.fit(edited).evaluate(test).f1 == pytest.approx(
        learner_of(train).fit(edited).evaluate(test).f1, abs=0.05
    )


def test_confidences_are_calibrated_on_conll_2003():
    train, test = (read_corpus([shared(f"corpora/conll2003/eng.{part}")]).corpus for part in ("train", "testa"))
    prediction, gold = Tagger.train(train).predict(test), set(test.spans)
    excess = prediction.confidences - [span in gold for span in prediction.spans]
    bins = np.minimum(prediction.confidences * 10, 9).astype(int)
    assert np.abs(np.bincount(bins, excess)).sum() / len(bins) <= 0.02


def test_words_that_are_new_get_a_recall_bias_of_their_own():
    train, test = (read_corpus([shared(f"corpora/wnut17/{part}.conll")]).corpus for part in ("train", "dev"))
    tagger = Tagger.train(train)
    assert tagger.evaluate(test).f1 > replace(tagger, new_word_bias=0).evaluate(test).f1 + 1
    assert (
        tagger.evaluate(test).f1 > 33
    )  # With one bias for all words, 32.9. Either moves by 0.3 when a bias moves by 0.1.
