import numpy as np
import pytest
from demo_data import demo_split, recipe

from rulewright.engine.explanation import evidence, pattern_weights
from rulewright.engine.learner import Learner

TRAIN, TEST = demo_split()
RULES = 'Rule: Speaker { : <[cl=Capital]+> "said"  : "zzyzx" }'


def test_the_evidence_adds_up_to_the_decoder_s_odds():
    # With no history and IO tags each token is decided alone, so its evidence is the whole story.
    templates = """FeatureTemplate: { Check: -1, Word  Check: 0, shape }  FeatureTemplate: Document { Check: 1, Word }
        FeatureTemplate: LogProb { Check: 0, Suffix(2)  Check: 0, Word }  FeatureTemplate: { Check: 1, Speaker }"""
    tagger = Learner(TRAIN).fit(recipe(templates + RULES, "none", scheme="io", recall_bias=0.7))
    prediction = tagger.predict(TEST)
    for token in [span.start for span in TEST.spans[::9]]:
        total = sum(item.scores for item in evidence(tagger, TEST, prediction, token))
        assert np.exp(total) / np.exp(total).sum() == pytest.approx(prediction.probabilities[token], abs=1e-4)


def test_evidence_is_in_the_words_of_the_rule_language():
    tagger = Learner(TRAIN).fit(recipe(RULES + 'Rule: Not never LOC { : <[]> "said" }'))
    token = next(s.end - 1 for s in TRAIN.spans if s.label == "PER" and TRAIN.tokens[s.end] == "said")
    found = {item.description: item for item in evidence(tagger, TRAIN, tagger.predict(TRAIN), token)}
    assert {"Word[+1]=said", "Speaker#1", "Not#1 (never LOC)", "any token"} <= found.keys()
    assert found["Speaker#1"].pattern.name == "Speaker#1"


def test_pattern_weights():
    tagger = Learner(TRAIN).fit(recipe(RULES))
    speaker, unused = (pattern_weights(tagger, pattern) for pattern in tagger.recipe.rules.patterns)
    assert max(speaker, key=speaker.get) == "PER"
    assert speaker["PER"] > 0
    assert unused == {}
