"""Whatever is learned from labels must not see the training text on which it is then used or tuned.

With labels drawn at random, only a model that saw a token's label can predict it.
"""

import random

import numpy as np
import pytest
from demo_data import demo_corpus, recipe
from fitting import learner_of
from sklearn.linear_model import LogisticRegression
from small_project import corpus_of

from rulewright.engine import score
from rulewright.engine.model.calibration import log_odds
from rulewright.engine.support.progress import silent
from rulewright.engine.training import fitter
from rulewright.engine.training.tuning import fit_calibration
from rulewright.engine.training.unknown_labels import fill_in


def noise(seed=0, documents=30):
    """Each made-up name is used three times, in one document, under a label that nothing else tells."""
    generator = random.Random(seed)

    def document():
        names = ["".join(generator.choices("abcdefghijklmnop", k=7)).title() for _ in range(6)]
        marked = [name + generator.choice(["/A", "/B"]) for name in names]
        return [f"we saw {name} today ." for name in marked * 3]

    return corpus_of(*(document() for _ in range(documents)))


NOISE = noise()


@pytest.mark.parametrize("settings", [{}, {"estimation": "held-out"}])
def test_the_bias_and_the_calibration_are_tuned_on_unseen_text(monkeypatch, settings):
    trials, hold_out = [], fitter.hold_out

    def noted(corpus, given, *rest):
        trials.extend((train(), corpus.view(fold)) for fold, train in given)
        return hold_out(corpus, given, *rest)

    monkeypatch.setattr(fitter, "hold_out", noted)
    learner = learner_of(NOISE)
    # The second fit has the first one's dual variables at hand, which were fitted to all the text.
    model = learner.fit(recipe(recall_bias="auto", **settings))
    learner.fit(recipe(recall_bias="auto", prior_variance=0.8, **settings))
    assert len(trials) == 10 and model.evaluate(NOISE).f1 > 70
    assert np.mean([model.evaluate(text).f1 for model, text in trials]) < 62
    assert not any(model.words.knows(text)[span.start] for model, text in trials for span in text.spans)
    assert np.mean(model.predict(noise(seed=1)).confidences) == pytest.approx(0.5, abs=0.1)


def test_the_first_pass_never_saw_the_training_token_that_it_labels():
    rules, learner = recipe("Rule: Again { : [ent=A] }"), learner_of(NOISE)
    first = learner.first_pass(rules).labels
    assert 0.35 < np.mean([first[span.start] == span.label for span in NOISE.spans]) < 0.62
    assert learner.fit(rules).first_pass.evaluate(NOISE).f1 > 95


def test_document_tags_come_from_a_model_that_never_saw_the_document(monkeypatch):
    given, document_tags = [], fitter.document_tags
    monkeypatch.setattr(fitter, "document_tags", lambda *all: given.append(all) or document_tags(*all))
    learner_of(NOISE).fit(recipe("FeatureTemplate: { Check: 0, DocumentTag }"))
    [(_, tagset, tags)] = given
    assert 35 < score(NOISE.spans, tagset.decode(tags, NOISE.sentence_starts)).f1 < 62


def test_a_name_that_is_never_labelled_is_guessed_as_if_it_were_new():
    stated = NOISE.with_spans(span for span in NOISE.spans if span.label == "A").partial()
    guesses = set(fill_in(stated, {}, recipe(), silent).spans) - set(stated.spans)
    hidden = {span._replace(label="A") for span in NOISE.spans if span.label == "B"}
    assert guesses <= hidden and len(guesses) > 0.3 * len(hidden)


def test_the_calibration_agrees_with_scikit_learn():
    generator = np.random.default_rng(0)
    confidences = generator.beta(3, 0.6, 5000).astype(np.float32)
    right = generator.random(5000) < 1 / (1 + np.exp(0.5 - 0.6 * log_odds(confidences)))
    theirs = LogisticRegression(C=1e6).fit(log_odds(confidences)[:, None], right)
    assert fit_calibration(confidences, right) == pytest.approx((theirs.coef_[0, 0], theirs.intercept_[0]), abs=0.01)


def test_confidences_match_the_share_of_spans_that_are_right():
    train, test = demo_corpus().select_documents(0, 30), demo_corpus().select_documents(30, 110)
    prediction = learner_of(train).fit(recipe(recall_bias=2)).predict(test)
    assert prediction.confidences.mean() == pytest.approx(score(test.spans, prediction.spans).precision / 100, abs=0.04)
