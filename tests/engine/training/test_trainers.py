from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of
from scipy import sparse, special
from sklearn.linear_model import LogisticRegression
from solver_oracle import design_matrix, flattened, lbfgs, objective, random_problem

from rulewright.engine.features.matrix import Rows
from rulewright.engine.model.settings import Settings
from rulewright.engine.support.progress import Cancelled, silent
from rulewright.engine.training.solvers import gis, sdca
from rulewright.engine.training.solvers.trainers import trainer_for

EXACT = Settings(tolerance=1e-8, max_iterations=20_000)


@pytest.mark.parametrize(("tags", "shared", "tied"), [(2, 0, False), (5, 0, True), (5, 3, False), (9, 2, True)])
def test_gis_reaches_the_optimum_of_the_fast_solver(tags, shared, tied):
    problem = random_problem(tags, tags, shared)
    if not tied:
        problem = replace(problem, covariance=4 * np.eye(tags))
    before = problem.shared.copy()
    scaled, fast = (flattened(trainer.solve(problem, EXACT, None, silent), problem) for trainer in (gis, sdca))
    assert scaled == pytest.approx(fast, abs=0.01)
    assert objective(scaled, problem)[0] == pytest.approx(lbfgs(problem).fun, rel=1e-6)
    assert np.array_equal(problem.shared, before)


def test_every_plain_step_of_gis_lowers_the_objective():
    problem = random_problem(1, shared=3)
    scaling = gis.Scaling(problem)
    point, losses = scaling.origin, []
    for _ in range(50):
        loss, gradient = objective(point, problem)
        move, found, _ = scaling.step(point)
        assert found == pytest.approx(gradient, abs=1e-3)
        point = point + move
        losses.append(loss)
    assert (np.diff(losses) < 0).all()


def test_with_a_flat_prior_the_step_is_darroch_and_ratcliffs():
    matrix = sparse.csr_matrix(np.array([[1, 0, 1], [1, 0, 1], [1, 0, 1], [0, 1, 1], [0, 1, 1]], np.float32))
    starts, tags = matrix.indptr.astype(np.int64), np.array([0, 0, 1, 0, 1], np.int32)
    problem = replace(
        random_problem(0, tags=2, shared=0, tokens=5, features=3),
        rows=Rows(starts[:-1], starts[1:], matrix.indices.astype(np.uint32), matrix.data),
        tags=tags,
        importance=np.ones(5, np.float32),
        covariance=1e9 * np.eye(2),
    )
    scaling = gis.Scaling(problem)
    observed, expected = matrix.T @ np.eye(2)[tags], matrix.T @ np.full((5, 2), 0.5)
    assert scaling.step(scaling.origin)[0] == pytest.approx(np.log(observed / expected).ravel() / 2, abs=1e-5)


@pytest.mark.parametrize("steps", [1, 10, 100])
def test_the_gap_of_an_unfinished_gis_bounds_its_distance_from_the_optimum(steps):
    problem = random_problem(2)
    solution = gis.solve(problem, replace(EXACT, max_iterations=steps), None, silent)
    excess = objective(flattened(solution, problem), problem)[0] - lbfgs(problem).fun
    assert 0 < excess / problem.importance.sum() <= solution.gap


def test_gis_on_the_default_features_gives_the_fast_solvers_probabilities():
    train, test = (corpus.select_documents(0, 3) for corpus in demo_split())
    fast, scaled = (
        learner_of(train).fit(recipe(trainer=trainer, scheme="io", max_iterations=1500, tolerance=1e-5)).predict(test)
        for trainer in ("sdca", "gis")
    )
    assert scaled.probabilities == pytest.approx(fast.probabilities, abs=0.03)
    assert not np.array_equal(scaled.probabilities, fast.probabilities)


@pytest.mark.parametrize(("trainer", "rate"), [("sdca", 1), ("sdca", 0.3), ("gis", 1)])
def test_a_boosted_model_is_the_weighted_vote_of_scikit_learns_models(trainer, rate):
    problem = replace(random_problem(3, shared=0, tokens=300), covariance=np.eye(5))
    matrix, importance = design_matrix(problem), problem.importance.astype(float)
    voted, votes = 0, 0
    for _ in range(3):
        model = LogisticRegression(fit_intercept=False, tol=1e-9, max_iter=1000).fit(matrix, problem.tags, importance)
        wrong = model.predict(matrix) != problem.tags
        error = np.average(wrong, weights=importance)
        vote = np.log((1 - error) / error)
        voted, votes = voted + vote * model.predict_log_proba(matrix), votes + vote
        importance = importance * np.exp(rate * vote * wrong)
        importance *= problem.importance.sum() / importance.sum()
    settings = replace(EXACT, trainer=trainer, boosting_rounds=3, boosting_rate=rate)
    weights = trainer_for(settings)(problem, settings, None, silent).weights[:, :5]
    assert special.softmax(matrix @ weights, axis=1) == pytest.approx(special.softmax(voted / votes, axis=1), abs=5e-3)


@pytest.mark.parametrize("separable", [True, False])
def test_boosting_keeps_a_first_model_that_is_never_or_mostly_wrong(separable):
    problem, settings = random_problem(4, shared=1, features=3, variance=1e-3), replace(EXACT, boosting_rounds=4)
    problem = replace(problem, tags=(np.arange(150) % 5).astype(np.int32))
    if separable:
        problem.shared[np.arange(150), problem.tags] = 5
    boosted = trainer_for(settings)(problem, settings, None, silent)
    assert np.array_equal(flattened(boosted, problem), flattened(sdca.solve(problem, EXACT, None, silent), problem))


@pytest.mark.parametrize("settings", [{"trainer": "gis", "max_iterations": 5}, {"boosting_rounds": 3}])
def test_an_earlier_fit_does_not_change_the_result(settings):
    train, test = (corpus.select_documents(0, 8) for corpus in demo_split())
    wanted, learner = recipe(prior_variance=0.01, **settings), learner_of(train)
    earlier = learner.fit(recipe(prior_variance=0.01)).predict(test).probabilities
    warm, cold = (each.fit(wanted).predict(test).probabilities for each in (learner, learner_of(train)))
    assert np.array_equal(warm, cold)
    assert np.abs(warm - earlier).max() > 0.05


@pytest.mark.parametrize("settings", [Settings(trainer="gis"), Settings(boosting_rounds=3)])
def test_progress_rises_and_can_stop_training(settings):
    seen = []

    def note(stage, done):
        seen.append(done)
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        trainer_for(settings)(random_problem(5), settings, None, note)
    assert seen == sorted(seen)
