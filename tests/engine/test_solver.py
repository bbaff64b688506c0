from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse, special
from sklearn.linear_model import LogisticRegression

from rulewright.engine.progress import Cancelled, silent
from rulewright.engine.settings import Settings
from rulewright.engine.simd import padded
from rulewright.engine.training import sdca
from rulewright.engine.training.problem import Problem, Rows
from rulewright.engine.training.trainers import solve_all

EXACT = Settings(tolerance=1e-8)


def random_problem(seed, tags=5, shared=2, tokens=150, features=30, variance=1.0):
    random = np.random.default_rng(seed)
    matrix = sparse.random(tokens, features, 0.2, "csr", np.float32, random)
    matrix.data[random.random(matrix.nnz) < 0.7] = 1
    starts = matrix.indptr.astype(np.int64)
    values = np.zeros((tokens, shared, padded(tags)), np.float32)
    values[:, :, :tags] = np.log(random.dirichlet(np.ones(tags), (tokens, shared)))
    gold = np.argmax(matrix @ random.normal(0, 2, (features, tags)) + values[:, :, :tags].sum(1) / 2, axis=1)
    mixing = random.normal(0, 0.5, (tags, 2))
    return Problem(
        Rows(starts[:-1], starts[1:], matrix.indices.astype(np.uint32), matrix.data),
        features,
        values,
        gold.astype(np.int32),
        random.choice([0, 0.5, 1, 1, 3], tokens).astype(np.float32),
        variance * (np.eye(tags) + mixing @ mixing.T),
        0.05,
    )


def design_matrix(problem):
    rows = problem.rows
    shape = len(problem.tags), problem.feature_count
    return sparse.csr_matrix((rows.values, rows.features, np.append(rows.starts, rows.ends[-1])), shape, np.float64)


def objective(parameters, problem):
    """The loss in `Problem`'s docstring, and its gradient."""
    count, matrix = problem.tag_count, design_matrix(problem)
    weights, theta = np.split(parameters, [problem.feature_count * count])
    weights, shared = weights.reshape(-1, count), problem.shared[:, :, :count].astype(float)
    log_p = special.log_softmax(matrix @ weights + np.einsum("irk,r->ik", shared, theta), axis=1)
    gold, whitened = np.eye(count)[problem.tags], weights @ np.linalg.inv(problem.covariance)
    loss = -(problem.importance @ (gold * log_p)).sum() + (whitened * weights).sum() / 2
    loss += theta @ theta / 2 / problem.shared_variance
    residual = problem.importance[:, None] * (np.exp(log_p) - gold)
    shared_gradient = np.einsum("irk,ik->r", shared, residual) + theta / problem.shared_variance
    return loss, np.concatenate([(matrix.T @ residual + whitened).ravel(), shared_gradient])


def flattened(solution, problem):
    return np.concatenate([solution.weights[:, : problem.tag_count].ravel(), solution.shared_weights]).astype(float)


def lbfgs(problem):
    start = np.zeros(problem.feature_count * problem.tag_count + problem.shared.shape[1])
    return optimize.minimize(objective, start, (problem,), "L-BFGS-B", True, options={"ftol": 1e-14, "gtol": 1e-8})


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


def test_a_warm_start_from_other_features_reaches_the_same_optimum_and_leaves_its_input_alone():
    problem = random_problem(3)
    fewer = replace(problem, rows=problem.rows._replace(ends=np.maximum(problem.rows.starts, problem.rows.ends - 2)))
    duals = sdca.solve(fewer, EXACT, None, silent).duals
    kept = duals.copy()
    assert flattened(sdca.solve(problem, EXACT, duals, silent), problem) == pytest.approx(lbfgs(problem).x, abs=0.01)
    assert np.array_equal(duals, kept)


def test_threads_do_not_change_the_result():
    problems = {"one": random_problem(4), "two": random_problem(5)}
    for name, solution in solve_all(problems, EXACT, {}, silent).items():
        assert np.array_equal(solution.weights, sdca.solve(problems[name], EXACT, None, silent).weights)


def test_the_callback_can_stop_training():
    def stop(stage, done):
        raise Cancelled

    with pytest.raises(Cancelled):
        solve_all({"one": random_problem(6)}, EXACT, {}, stop)
