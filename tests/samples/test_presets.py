import tomllib
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from tiny_corpus import with_syntax

from rulewright.engine import Span, Tagger
from rulewright.engine.model.explanation import evidence
from rulewright.engine.model.recipe import base_recipe, preset_names
from rulewright.grammar.loader.loading import check_rules

PRESETS = files("rulewright.samples") / "presets"
NAMES = [name for name in preset_names() if name != "none"]
TRAIN, TEST = with_syntax(0, 15), with_syntax(15, 18)


def labelled_for(name, corpus):
    if name != "pos":
        return corpus
    spans = [Span(token, token + 1, part) for token, part in enumerate(corpus.columns["pos"].strings())]
    return replace(corpus, spans=spans, token_labels=True, columns={})


@pytest.mark.parametrize("name", NAMES)
def test_a_preset_trains_saves_loads_tags_raw_text_and_explains(name, tmp_path):
    train, test = labelled_for(name, TRAIN), labelled_for(name, TEST)
    trained = Tagger.train(train, preset=name)
    trained.save(tmp_path / "model")
    tagger = Tagger.load(tmp_path / "model")
    prediction = tagger.predict(test)
    assert prediction.probabilities == pytest.approx(trained.predict(test).probabilities, abs=1e-4)
    assert tagger.evaluate(test).f1 > 25

    text = train.documents[0].text
    found = tagger.tag(text)
    gold = {
        (*train.offsets[[s.start, s.end - 1], [0, 1]].tolist(), s.label) for s in train.select_documents(0, 1).spans
    }
    assert len(gold & {entity[:3] for entity in found}) > len(gold) / 3

    # Where the tagger is sure, the evidence must add up to its choice.
    tokens = [span.start for span in prediction.spans]
    token = tokens[np.argmax(prediction.confidences)]
    total = sum(each.scores for each in evidence(tagger, test, prediction, token))
    assert tagger.tagset.label_of[total.argmax()] == tagger.tagset.label_of[prediction.tags[token]]


@pytest.mark.parametrize("name", NAMES)
def test_a_preset_is_described_and_draws_no_warnings(name):
    preset = tomllib.loads((PRESETS / f"{name}.toml").read_text(encoding="utf-8"))
    assert 10 < len(preset["description"]) < 90
    assert check_rules(PRESETS / preset["rules"], columns=["pos", "chunk"])[1] == []


@pytest.mark.parametrize(("name", "weights"), [("basereal", 10), ("finreal", 19), ("chunk-finreal", 19)])
def test_the_real_valued_presets_have_the_papers_numbers_of_weights(name, weights):
    assert [template.kind for template in base_recipe(name).rules.templates] == ["logprob"] * weights


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"default", "pos", "chunk"}))
def test_a_papers_preset_has_none_of_our_additions(name):
    settings = base_recipe(name).settings
    assert settings.label_sharing == settings.place_sharing == settings.recall_bias == settings.consistency == 0
    assert settings.scheme != "bilou"
    assert settings.combination != "product"
