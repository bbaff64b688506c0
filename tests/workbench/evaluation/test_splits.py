"""What a fold scores, and what its model may see."""

from dataclasses import replace

import numpy as np
import pytest
from fitting import cv_of
from small_project import CUE_RULES, corpus_of, make_project, stories, write_conll

from rulewright.engine import Corpus, Span
from rulewright.engine.corpus.scoring import NothingToScoreError
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.session.workbench import Workbench

BASE = base_recipe(settings={"recall_bias": 0})
SEEDED = BASE.with_rules(load_rules(text='Rule: Doctor always PER { : "dr" <[]> }'))


def bare(documents):
    return [[" ".join(word.partition("/")[0] for word in s.split()) for s in story] for story in documents]


def training_sentences(fold):
    return np.flatnonzero(fold.in_training[fold.corpus.sentence_starts[:-1]])


def test_a_corpus_that_is_there_twice_scores_as_once():
    documents = stories(21)
    once, twice = (cv_of(corpus_of(*documents * times), 3) for times in (1, 2))
    assert twice.splits.warnings[0].startswith("21 of 42 documents repeat others")
    assert twice.evaluate(BASE).scores.f1 == once.evaluate(BASE).scores.f1
    assert twice.evaluate(BASE).scores.overall == once.evaluate(BASE).scores.overall
    assert once.evaluate(BASE).scores.f1 < 85


def test_an_unlabelled_copy_changes_no_score():
    documents = stories(12)
    once, cv = (cv_of(corpus_of(*documents, *more), 3) for more in ([], bare(documents)))
    assert "12 copies are unlabelled" in cv.splits.warnings[0]
    assert cv.evaluate(BASE).predicted == once.evaluate(BASE).predicted
    assert cv.train(BASE).evaluate(once.corpus).f1 == once.train(BASE).evaluate(once.corpus).f1 > 95


def test_copies_that_are_kept_in_two_folds_are_not_trained_on():
    corpus = corpus_of(*stories(6) * 2)
    kept = np.repeat([0, 0, 1, 1, 2, 2, 1, 1, 2, 2, 0, 0], 4).astype(np.int32)
    cv = cv_of(corpus, 3, kept=kept)
    assert np.array_equal(cv.splits.fold_of, kept)
    assert np.unique(cv.folds[0] // 4).tolist() == [0, 1]
    assert np.unique(training_sentences(cv.fold(0)) // 4).tolist() == [2, 3, 4, 5, 8, 9]


def test_only_complete_sentences_that_are_asked_for_are_scored():
    corpus = corpus_of(*stories(9))
    unknown = np.zeros(len(corpus), bool)
    unknown[corpus.sentence_starts[:-1:4]] = True
    cv = cv_of(replace(corpus, unknown=unknown), 3, scored=np.arange(36) < 24)
    result = cv.evaluate(BASE)
    assert result.sentences.tolist() == [number for number in range(24) if number % 4]
    assert result.scores.overall.gold == 36
    assert set(corpus.sentence_of[[span.start for span in result.predicted]]) <= set(result.sentences)
    for fold in cv.splits.folds:
        assert set(range(36)) - set(training_sentences(fold)) == {n for n in range(36) if n // 4 in fold.sentences // 4}


@pytest.mark.parametrize("corpus", [corpus_of(*stories(3)).partial(), Corpus.from_sentences([])])
def test_with_nothing_to_score_a_model_is_still_trained(corpus):
    cv, recipe = cv_of(corpus, raw=corpus_of(*bare(stories(3, seed=1)))), SEEDED
    assert (cv.can_score, cv.folds, cv.splits.warnings) == (False, [], [])
    with pytest.raises(NothingToScoreError, match="no text is labelled completely"):
        cv.evaluate(recipe)
    assert [(entity.text, entity.label) for entity in cv.train(recipe).tag("then Dr Ono saw")] == [("Ono", "PER")]


def test_the_model_for_a_test_set_does_not_see_it_among_the_raw_text(monkeypatch):
    seen, fit, texts = [], Learner.fit, stories(3, seed=1)
    monkeypatch.setattr(
        Learner, "fit", lambda self, _, *a: seen.append(self.dataset.training_raw) or fit(self, BASE, *a)
    )
    cv_of(corpus_of(*stories(6)), raw=corpus_of(*bare(texts))).test(SEEDED, corpus_of(texts[0]))
    assert [raw.tokens.strings() for raw in seen] == [corpus_of(*texts[1:]).tokens.strings()]


def test_no_fold_sees_its_own_text_among_the_raw_text(monkeypatch):
    documents, seen, fit = stories(6), [], Learner.fit
    monkeypatch.setattr(
        Learner, "fit", lambda self, _, *a: seen.append(self.dataset.training_raw) or fit(self, BASE, *a)
    )
    cv = cv_of(corpus_of(*documents), 3, raw=corpus_of(*bare(documents)))
    cv.evaluate(SEEDED)
    assert [raw.tokens.strings() for raw in seen] == [
        cv.corpus.select(training_sentences(fold)).tokens.strings() for fold in cv.splits.folds
    ]


def test_cache_keys_cover_all_that_is_learned_from():
    corpus, raws = corpus_of(*stories(6)), [corpus_of(*bare(stories(2, seed))) for seed in (1, 2)]
    fold = cv_of(corpus, 3).fold(0)
    token = int(corpus.sentence_starts[training_sentences(fold)[0]])
    others = (
        replace(corpus, unknown=np.arange(len(corpus)) == token),
        replace(corpus, excluded=[Span(token, token + 1, "X")]),
    )
    folds = [cv_of(other, 3, kept=cv_of(corpus, 3).splits.fold_of).fold(0) for other in others]
    # A pattern that hits only the raw text is learned too.
    name = raws[0].tokens[2].lower()
    folds += [cv_of(corpus, 3, raw=raw).fold(0) for raw in raws]
    recipes = [replace(SEEDED, distil=True), SEEDED.with_rules(load_rules(text=f'Rule: R {{ : "{name}" }}'))]
    recipes += [SEEDED.with_rules(load_rules(text=text)) for text in ("Token = /\\S+/", 'Language = "german"')]
    keys = [each.key(SEEDED) for each in (fold, *folds)] + [folds[2].key(recipe) for recipe in recipes]
    assert len(set(keys)) == 9


def test_a_small_corpus_is_judged_on_all_folds_and_the_test_set_on_the_last_edit(tmp_path):
    test = write_conll(tmp_path / "test.conll", stories(9, seed=1) + stories()[:3])
    with Workbench(make_project(tmp_path / "project", test=(test,))) as bench:
        before, tested = bench.retrain(), bench.round.score_test()
        bench.save(CUE_RULES)
        after, retested = bench.retrain(), bench.round.score_test()
        assert (after.folds, after.pooled.folds, bench.snapshot.read_folds.read) == ((0,), (0, 1, 2), (0,))
        assert after.pooled.scores == bench.round.cross_validate().scores
    assert after.pooled.change.difference.f1 == pytest.approx(after.pooled.scores.f1 - before.pooled.scores.f1)
    assert (tested.change, retested.change.before) == (None, tested.scores)
    assert retested.change.difference.verdict == "better"
    assert retested.in_training == pytest.approx(25, abs=10)


def test_pooling_is_decided_by_size():
    small, large = (cv_of(corpus_of(*stories(count))) for count in (500, 700))
    assert (small.pools, large.pools) == (True, False)
    beside_raw = cv_of(small.corpus, raw=large.corpus)
    assert beside_raw.pools and (beside_raw.is_quick(BASE), beside_raw.is_quick(SEEDED)) == (True, False)
