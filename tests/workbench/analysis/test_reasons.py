"""Explanations in plain words, with the first pass, and with an encoder."""

from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import cv_of

from rulewright.engine import read_corpus
from rulewright.engine.model.explanation import SENTENCE_START, Evidence
from rulewright.engine.model.model import Model
from rulewright.engine.model.scored_text import recut
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.analysis.plain_words import in_words
from rulewright.workbench.analysis.reasons import why_tag


@pytest.mark.parametrize(
    ("template", "values", "words"),
    [
        ("{ Check: -1, shape  Check: 0, shape }", ("x", "Xx"), "capitalised, after an uncapitalised word"),
        ("{ Check: 2, Suffix(2) }", ("ed",), "two words before a word that ends in “ed”"),
        ("{ Check: -1, Word  Check: 0, shape }", (SENTENCE_START, ","), "“,”, at the sentence's start"),
        ("{ Check: -1, Title }", ("yes",), "after a word that is in the class Title"),
        ("{ Check: 0, pos }", ("NN",), "has pos NN"),
        ("{ Check: 1, ent }", ("LOC",), "before a word that is LOC in the first pass"),
        ("Document { Check: 1, Word }", ("said",), "elsewhere in the document: before “said”"),
        ("{ }", (), "how common each tag is"),
    ],
)
def test_words(template, values, words):
    [loaded] = load_rules(text=f"WordClass: Title {{ dr }} FeatureTemplate: {template}").templates
    assert in_words(Evidence("", None, np.zeros(1), loaded, (values,))) == words


@pytest.fixture(scope="module")
def cv():
    return cv_of(demo_split()[0].select_documents(0, 8), 2)


def test_a_rule_with_ent_is_explained_and_no_feature_is_left_in_syntax(cv):
    result = cv.evaluate(recipe("Rule: Again everywhere { : [ent=PER]+ }", tolerance=1e-3), [0])
    found = [why_tag(cv, result, span.start) for span in result.predicted if span.label == "PER"][:5]
    pushes = [push for reasons in found for push in (*reasons.for_gold, *reasons.for_rival)]
    assert "the rule Again#1" in [push.words for push in pushes]
    assert [push.words for push in pushes if "[" in push.words or "=" in push.words] == []
    assert all(set(reasons.shares) <= {"rules", "built-in features"} and not reasons.similar for reasons in found)


def test_features_that_read_the_same_count_as_one(cv):
    result = cv.evaluate(recipe(tolerance=1e-3), [0])
    found = [why_tag(cv, result, token) for token in result.tokens[:25].tolist()]
    sides = [[*reasons.for_gold, *reasons.for_rival] for reasons in found]
    assert all(len({push.words for push in pushes}) == len(pushes) for pushes in sides)
    assert any("Prefix(3)" in push.description and "Prefix(4)" in push.description for own in sides for push in own)


@pytest.mark.encoder
def test_the_encoder_s_share_and_the_nearest_training_mentions(cv):
    result = cv.evaluate(replace(recipe(tolerance=1e-3), encoder="sentence-transformers/all-MiniLM-L6-v2"), [0])
    found = [why_tag(cv, result, span.start) for span in result.gold if span.label == "PER"][:6]
    assert np.mean([reasons.shares["encoder"] for reasons in found]) > 0
    for reasons in found:
        net = sum(push.amount for push in reasons.for_gold) - sum(push.amount for push in reasons.for_rival)
        assert sum(reasons.shares.values()) == pytest.approx(net)
    similar = [mention for reasons in found for mention in reasons.similar]
    assert all((m.start, m.end, m.label) in set(cv.corpus.spans) - set(result.gold) for m in similar)
    assert sum(mention.label == "PER" for mention in similar) > len(similar) / 2
    assert found[0].lines()[-1].startswith(f"most like: {found[0].similar[0].phrase} (")


def test_in_text_that_is_cut_afresh_only_the_token_s_document_is_read_again(tmp_path, monkeypatch):
    sentence = "Then <ENAMEX TYPE='PER'>{}</ENAMEX> met the pro<ENAMEX TYPE='LOC'>Oslo</ENAMEX> club. "
    documents = [f"<DOC>{sentence.format(name)}It rained on {name}.</DOC>\n" for name in ("Ana", "Bo", "Cy", "Di") * 2]
    (tmp_path / "a.sgml").write_text("".join(text.replace("club", f"club{n}") for n, text in enumerate(documents)))
    cv = cv_of(read_corpus(tmp_path / "a.sgml").corpus, 2)
    result = cv.evaluate(recipe("Rule: Again everywhere { : [ent=PER]+ }", tolerance=1e-3), [0])
    fold, tagger, prediction = cv.fitted(result.recipe, 0)
    assert recut(fold.validation, tagger.tokenizer) and len(fold.validation.documents) > 1
    read, extractor = [], Model.extractor
    monkeypatch.setattr(
        Model, "extractor", lambda self, text: read.append(len(text.documents)) or extractor(self, text)
    )
    for local, token in enumerate(fold.tokens.tolist()):
        tag, probability = why_tag(cv, result, token).probabilities[0]
        assert probability == pytest.approx(prediction.probabilities[local, tagger.tags.index(tag)], abs=1e-4)
    assert set(read) == {1}
