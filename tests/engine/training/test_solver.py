from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of
from scipy import optimize, sparse
from scipy.special import kl_div, log_softmax
from sklearn.linear_model import LogisticRegression
from solver_oracle import design_matrix, flattened, lbfgs, objective, random_problem

from rulewright.engine.corpus.tagset import TagSet
from rulewright.engine.features.matrix import Entries, Rows, plain_rows
from rulewright.engine.model.settings import Settings
from rulewright.engine.support.keys import key_of
from rulewright.engine.support.progress import Cancelled, silent
from rulewright.engine.training.design_matrix import prior_covariance
from rulewright.engine.training.solvers import sdca
from rulewright.engine.training.solvers.packing import packed, unpacked
from rulewright.engine.training.solvers.problem import Block, Start
from rulewright.engine.training.solvers.scores import Sample
from rulewright.engine.training.solvers.trainers import solve_all

EXACT = Settings(tolerance=1e-8)


def test_the_oracle_agrees_with_finite_differences():
    problem = random_problem(0, features=6)
    point = np.random.default_rng(0).normal(size=6 * 5 + 2)
    numeric = optimize.approx_fprime(point, lambda x: objective(x, problem)[0], 1e-6)
    assert objective(point, problem)[1] == pytest.approx(numeric, abs=1e-3)


@pytest.mark.parametrize(
    ("tags", "shared", "variance"), [(2, 0, 1), (5, 2, 1), (8, 1, 0.05), (17, 3, 1), (24, 0, 16), (35, 1, 1)]
)
def test_reaches_the_optimum_of_lbfgs(tags, shared, variance):
    problem = random_problem(tags, tags, shared, variance=variance)
    found, best = flattened(sdca.solve(problem, EXACT, None, silent), problem), lbfgs(problem)
    assert objective(found, problem)[0] == pytest.approx(best.fun, rel=1e-5)
    assert found == pytest.approx(best.x, abs=0.01 * max(1, variance**0.5))


@pytest.mark.parametrize(("scheme", "labels"), [("bilou", 13), ("iob2", 27), ("token", 56), (None, 50)])
def test_with_many_tags_it_reaches_the_optimum_under_any_prior(scheme, labels):
    tagset = TagSet(tuple(map(str, range(labels))), scheme or "io")
    problem = random_problem(labels, len(tagset), 1, tokens=80, features=12)
    if scheme:
        problem = replace(problem, covariance=prior_covariance(tagset, Settings()))
    cold, best = sdca.solve(problem, EXACT, None, silent), lbfgs(problem)
    for solution in (cold, sdca.solve(problem, EXACT, Start(cold.start.duals.copy()), silent)):
        assert flattened(solution, problem) == pytest.approx(best.x, abs=0.01)
        assert not solution.weights[:, len(tagset) :].any()


def test_agrees_with_scikit_learn():
    problem = replace(random_problem(1, shared=0), covariance=2 * np.eye(5))
    theirs = LogisticRegression(C=2, fit_intercept=False, tol=1e-9, max_iter=1000)
    theirs.fit(design_matrix(problem), problem.tags, problem.importance.astype(float))
    assert sdca.solve(problem, EXACT, None, silent).weights[:, :5] == pytest.approx(theirs.coef_.T, abs=5e-3)


@pytest.mark.parametrize("tolerance", [0.1, 1e-2, 1e-4])
def test_the_gap_bounds_the_distance_from_the_optimum(tolerance):
    problem = random_problem(2)
    solution = sdca.solve(problem, Settings(tolerance=tolerance), None, silent)
    excess = objective(flattened(solution, problem), problem)[0] - lbfgs(problem).fun
    assert 0 <= excess / problem.importance.sum() <= solution.gap <= tolerance


def test_a_warm_start_from_other_features_reaches_the_same_optimum():
    problem = random_problem(3)
    fewer = replace(problem, rows=problem.rows._replace(ends=np.maximum(problem.rows.starts, problem.rows.ends - 2)))
    start = sdca.solve(fewer, EXACT, None, silent).start
    assert flattened(sdca.solve(problem, EXACT, start, silent), problem) == pytest.approx(lbfgs(problem).x, abs=0.01)


def test_threads_do_not_change_the_result():
    problems = {"one": random_problem(4), "two": random_problem(5)}
    for name, solution in solve_all(problems, EXACT, {}, silent).items():
        assert np.array_equal(solution.weights, sdca.solve(problems[name], EXACT, None, silent).weights)


def test_the_callback_can_stop_training():
    def stop(stage, done):
        raise Cancelled

    with pytest.raises(Cancelled):
        solve_all({"one": random_problem(6)}, EXACT, {}, stop)


def test_stopping_short_of_the_tolerance_is_not_silent():
    with pytest.warns(UserWarning, match="raise max_iterations"):
        solve_all({"one": random_problem(7)}, Settings(trainer="gis", max_iterations=2), {}, silent)


def with_plain(problem):
    """The problem with 13 plain features before its own; and the same with those among its sparse rows."""
    generator = np.random.default_rng(0)
    plain = np.stack([generator.integers(0, 4, 150), 4 + generator.integers(0, 9, 150)], axis=1).astype(np.uint32)
    ones = np.zeros((150, 13), np.float32)
    np.put_along_axis(ones, plain, 1, axis=1)
    whole = sparse.hstack([ones, design_matrix(problem)], "csr", np.float32)
    starts, moved = whole.indptr.astype(np.int64), problem.rows._replace(features=problem.rows.features + 13)
    return (
        replace(problem, rows=moved, plain=plain_rows(150, (plain - [0, 4]).T, [4, 9]), feature_count=43),
        replace(
            problem, rows=Rows(starts[:-1], starts[1:], whole.indices.astype(np.uint32), whole.data), feature_count=43
        ),
    )


def test_plain_entries_count_as_entries_of_value_one():
    split, whole = with_plain(random_problem(5))
    best, cold = lbfgs(whole).x, sdca.solve(split, EXACT, None, silent)
    assert flattened(cold, split) == pytest.approx(best, abs=0.01)
    warm = sdca.solve(split, EXACT, Start(packed(cold.start.duals, 5)), silent)
    assert flattened(warm, split) == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("tags", [5, 17])
def test_the_gap_holds_after_starts_from_earlier_weights_as_blocks_change(tags, tolerance):
    problem, generator, start = random_problem(6, tags), np.random.default_rng(1), None
    for turn in range(4):
        # Entries move among the ten features of one block.
        features, first = problem.rows.features.copy(), 10 * (turn % 3)
        moved = generator.choice(np.flatnonzero(features // 10 == first // 10), 20)
        features[moved] = first + generator.integers(10, size=20)
        problem = replace(problem, rows=problem.rows._replace(features=features))
        split, whole = with_plain(problem)
        parts = {at: Entries(*sparse.find(design_matrix(problem)[:, at : at + 10])) for at in (0, 10, 20)}
        blocks = [Block(key_of(*own), slice(13 + at, 23 + at), own) for at, own in parts.items()]
        split = replace(split, key="the same", blocks=blocks)
        solution = sdca.solve(split, Settings(tolerance=tolerance), start, silent)
        excess = objective(flattened(solution, split), whole)[0] - lbfgs(whole).fun
        assert 0 <= excess / problem.importance.sum() <= solution.gap <= tolerance
        start = solution.start


def test_plain_rows_hold_the_numbers_of_a_large_vocabulary():
    for size in (65_536, 65_537):
        rows = plain_rows(2, [np.array([0, 1]), np.array([size - 1, 0])], [2, size])
        assert (rows.numbers + rows.firsts[:-1]).tolist() == [[0, size + 1], [1, 2]]


def test_packed_probabilities_keep_three_digits_however_small():
    given = np.zeros((200, 8), np.float32)
    given[:, :5] = np.random.default_rng(0).dirichlet(np.full(5, 0.05), 200)
    given[0] = np.eye(8)[2]
    assert unpacked(packed(given, 5)) == pytest.approx(given, rel=1e-3, abs=1e-9)


def test_a_sample_of_the_sure_tokens_bounds_the_gap_of_all(monkeypatch):
    """The gap is computed afresh in float64, from the duals and the weights of the solution."""
    monkeypatch.setattr(sdca, "_WORTH_SAMPLING", 1000)
    corpus = demo_split()[0]
    checked, sweep, solve = [], sdca.sweep, sdca.solve

    def counting(state, order, threshold):
        checked[-1][order] = True
        sweep(state, order, threshold)

    def measured(problem, settings, start, progress):
        checked.append(np.zeros(len(problem.tags), bool))
        solution = solve(problem, settings, start, progress)
        sample, count = Sample(problem), problem.tag_count
        log_p = log_softmax(sample.scores(solution.weights[:, :count], solution.shared_weights), axis=1)
        duals = solution.start.duals[sample.tokens, :count].astype(float)
        assert kl_div(duals, np.exp(log_p)).sum(axis=1).mean() <= settings.tolerance
        return solution

    monkeypatch.setattr(sdca, "sweep", counting)
    monkeypatch.setattr(sdca, "solve", measured)
    learner, rules = learner_of(corpus), ""
    for number, word in enumerate(["said", "in", "of", "at", "from", "told"]):
        rules += f'Rule: R{number} {{ : "{word}" <[cl=Capital]+> }}\n'
        # One model, and so one thread.
        learner.fit(recipe(rules, combination="none"))
    assert any(not flags.all() for flags in checked[-5:])
