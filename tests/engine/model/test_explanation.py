import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of

from rulewright.engine.matching import hits
from rulewright.engine.model.explanation import evidence, pattern_weights

TRAIN, TEST = demo_split()
RULES = 'Rule: Speaker { : <[cl=Capital]+> "said"  : "zzyzx" }'


def test_the_evidence_adds_up_to_the_decoder_s_odds():
    # With no history and IO tags each token is decided alone, so its evidence is the whole story.
    templates = """FeatureTemplate: { Check: -1, Word  Check: 0, shape }  FeatureTemplate: Document { Check: 1, Word }
        FeatureTemplate: LogProb { Check: 0, Suffix(2)  Check: 0, Word }  FeatureTemplate: { Check: 1, Speaker }"""
    tagger = learner_of(TRAIN).fit(recipe(templates + RULES, "none", scheme="io", recall_bias=0.7))
    prediction = tagger.predict(TEST)
    for token in [span.start for span in TEST.spans[::9]]:
        total = sum(item.scores for item in evidence(tagger, TEST, prediction, token))
        assert np.exp(total) / np.exp(total).sum() == pytest.approx(prediction.probabilities[token], abs=1e-4)


def test_evidence_is_in_the_words_of_the_rule_language():
    tagger = learner_of(TRAIN).fit(recipe(RULES + 'Rule: Not never LOC { : <[]> "said" }'))
    token = next(s.end - 1 for s in TRAIN.spans if s.label == "PER" and TRAIN.tokens[s.end] == "said")
    found = {item.description: item for item in evidence(tagger, TRAIN, tagger.predict(TRAIN), token)}
    assert {"Word[+1]=said", "Speaker#1", "Not#1 (never LOC)", "any token"} <= found.keys()
    assert found["Speaker#1"].pattern.name == "Speaker#1"


def weights_of(tagger):
    rules = tagger.recipe.rules
    return [pattern_weights(tagger, pattern, hits(TRAIN, pattern, rules)) for pattern in rules.patterns]


def test_pattern_weights():
    speaker, unused = weights_of(learner_of(TRAIN).fit(recipe(RULES)))
    assert max(speaker, key=speaker.get) == "PER"
    assert speaker["PER"] > 0
    assert unused == {}


def test_a_weight_is_the_mean_of_the_pattern_s_evidence_at_its_hits():
    tagger = learner_of(TRAIN).fit(recipe(RULES))
    pattern, prediction = tagger.recipe.rules.patterns[0], tagger.predict(TRAIN)
    own_tags, rises = [tag.endswith("PER") for tag in tagger.tags], []
    for start, end in hits(TRAIN, pattern, tagger.recipe.rules):
        for token in range(start, end):
            (found,) = (item for item in evidence(tagger, TRAIN, prediction, token) if item.pattern == pattern)
            rises.append(found.scores[own_tags].max() - found.scores[0])
    assert weights_of(tagger)[0]["PER"] == pytest.approx(np.mean(rises), abs=1e-4)


def test_a_pattern_for_common_words_weighs_against_every_label():
    (weights,) = weights_of(learner_of(TRAIN).fit(recipe('Rule: Common { : "the" | "said" | "on" }', "none")))
    assert len(weights) == len(TRAIN.labels) and max(weights.values()) < 0
