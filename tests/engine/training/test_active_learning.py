from itertools import islice, pairwise

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of
from scipy.stats import entropy

from rulewright.engine import Corpus, Span
from rulewright.engine.training import active_learning as active
from rulewright.engine.training.uncertainty import rank_sentences
from rulewright.grammar import RulewrightError

TRAIN, TEST = demo_split()


def fit(corpus):
    return learner_of(corpus).fit(recipe(tolerance=1e-3))


def test_sentences_are_ranked_by_their_mean_divergence_from_uniform():
    tagger = fit(TRAIN)
    probabilities = tagger.predict(TEST).probabilities.astype(float)
    expected = entropy(probabilities, np.ones_like(probabilities), axis=1)
    ranked = rank_sentences(tagger, TEST.with_spans([]))
    assert sorted(each.sentence for each in ranked) == list(range(TEST.sentence_count))
    assert all(a.divergence <= b.divergence for a, b in pairwise(ranked))
    for sentence, divergence, token in ranked:
        own = expected[TEST.sentence_of == sentence]
        assert TEST.sentence_of[token] == sentence
        assert (divergence, expected[token]) == pytest.approx((own.mean(), own.min()), abs=1e-4)
    assert rank_sentences(tagger, Corpus.from_sentences([])) == []


def test_each_step_adds_the_least_certain_sentences():
    first, second = islice(active.stages(TRAIN, fit, step=0.2), 2)
    assert (first.share, second.share) == pytest.approx((0.2, 0.4), abs=0.02)
    added = set(second.sentences) - set(first.sentences)
    queue = [each.sentence for each in rank_sentences(first.tagger, TRAIN) if each.sentence not in first.sentences]
    assert added == set(queue[: len(added)])


def test_sequential_order_runs_through_the_pool_and_skips_a_start_with_no_labels():
    pool = TRAIN.with_spans(span for span in TRAIN.spans if span.start > 0.3 * len(TRAIN))
    found = list(active.stages(pool, fit, sequential=True, step=0.25))
    assert [stage.share for stage in found] == pytest.approx([0.5, 0.75, 1], abs=0.02)
    assert all(np.array_equal(stage.sentences, np.arange(len(stage.sentences))) for stage in found)


def test_labels_of_sentences_not_chosen_never_reach_the_model():
    def second_stage(pool):
        wanted = recipe(tree_leaves=10, tolerance=1e-3)
        return list(islice(active.stages(pool, lambda part: learner_of(part).fit(wanted), step=0.2), 2))[1]

    honest = second_stage(TRAIN)
    chosen = np.isin(TRAIN.sentence_of, honest.sentences)
    spoilt = second_stage(TRAIN.with_spans(s if chosen[s.start] else s._replace(label="JUNK") for s in TRAIN.spans))
    assert np.array_equal(spoilt.tagger.predict(TEST).probabilities, honest.tagger.predict(TEST).probabilities)


@pytest.mark.parametrize(("accuracies", "kept"), [([80, 85, 85, 99], 1), ([80, 70, 99], 0), ([1, 2, 3], 2)])
def test_learning_stops_at_the_first_step_that_brings_nothing(monkeypatch, accuracies, kept):
    monkeypatch.setattr(active, "tag_accuracy", lambda tagger, corpus: accuracies[tagger])
    candidates = iter([active.Stage(number, None, None, 0) for number in range(len(accuracies))])
    assert active.last_to_improve(candidates, TEST).tagger == kept
    assert len(list(candidates)) == max(len(accuracies) - kept - 2, 0)


def test_the_setting_trains_on_part_of_the_pool_and_none_of_the_validation_part():
    pool, validation = active.validation_split(TRAIN)
    assert len(pool) + len(validation) == len(TRAIN)
    tagger = learner_of(TRAIN).fit(recipe(active_learning=True, tolerance=1e-3))
    assert 0.2 < tagger.words.knows(pool).mean() < 1
    only_in_validation = ~np.isin(validation.tokens.strings(), pool.tokens.strings())
    assert not tagger.words.knows(validation)[only_in_validation].any()
    assert tagger.evaluate(TEST).f1 > 20


def test_too_little_text_is_refused():
    with pytest.raises(RulewrightError, match="at least 10 sentences"):
        learner_of(Corpus.from_sentences([["a"]], [Span(0, 1, "X")])).fit(recipe(active_learning=True))
