"""Random training problems, and their optimum by L-BFGS."""

import numpy as np
from scipy import optimize, sparse, special

from rulewright.engine.features.matrix import Rows
from rulewright.engine.support.simd import padded
from rulewright.engine.training.solvers.problem import Problem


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
        values.reshape(-1, padded(tags)),
        np.arange(tokens * shared, dtype=np.uint32).reshape(tokens, shared),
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
    weights, shared = weights.reshape(-1, count), problem.shared[problem.shared_rows, :count].astype(float)
    given = 0 if problem.offsets is None else problem.offsets[:, :count]
    log_p = special.log_softmax(given + matrix @ weights + np.einsum("irk,r->ik", shared, theta), axis=1)
    gold, whitened = np.eye(count)[problem.tags], weights @ np.linalg.inv(problem.covariance)
    loss = -(problem.importance @ (gold * log_p)).sum() + (whitened * weights).sum() / 2
    loss += theta @ theta / 2 / problem.shared_variance
    residual = problem.importance[:, None] * (np.exp(log_p) - gold)
    shared_gradient = np.einsum("irk,ik->r", shared, residual) + theta / problem.shared_variance
    return loss, np.concatenate([(matrix.T @ residual + whitened).ravel(), shared_gradient])


def flattened(solution, problem):
    return np.concatenate([solution.weights[:, : problem.tag_count].ravel(), solution.shared_weights]).astype(float)


def lbfgs(problem):
    start = np.zeros(problem.feature_count * problem.tag_count + problem.shared_count)
    return optimize.minimize(objective, start, (problem,), "L-BFGS-B", True, options={"ftol": 1e-14, "gtol": 1e-8})
