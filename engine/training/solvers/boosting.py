"""AdaBoost (Freund and Schapire's M1) over the models of another trainer.

A model's vote is  log((1 - error) / error).  Each round multiplies the importance of the tokens that the last model got
wrong by  exp(rate * vote),  which at the rate 1 gives them half of all importance. The models vote with their
log-probabilities. Such a committee is itself a model, whose weights are the weighted mean of theirs.
"""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from ...model.settings import Settings
from ...support.progress import Progress
from ...support.simd import Floats, aligned_zeros
from .problem import Problem, Solution, Start, Trainer
from .scores import Sample


def _carried_over(duals: Floats, problem: Problem, importance: Floats) -> Floats:
    """Duals that give the same weights under the new importance, as far as they can."""
    tokens = np.arange(len(duals))
    moved = duals.copy()
    moved[tokens, problem.tags] = 0
    moved *= (problem.importance / np.maximum(importance, 1e-20))[:, None]
    moved /= np.maximum(moved.sum(axis=1, keepdims=True), 1)
    moved[tokens, problem.tags] = np.maximum(1 - moved.sum(axis=1), 0)
    return moved


def solve(trainer: Trainer, problem: Problem, settings: Settings, start: Start | None, progress: Progress) -> Solution:
    """Up to `settings.boosting_rounds` rounds. It stops at a model with no errors, or with half of them wrong.

    `start` is not used: one token judged otherwise after a warm start would change every later round.
    """
    sample, rounds = Sample(problem), settings.boosting_rounds
    weights = aligned_zeros(problem.feature_count, problem.width)
    shared_weights, votes, gap, start = np.zeros(problem.shared_count, np.float32), 0.0, 0.0, None
    for number in range(rounds):

        def report(stage: str, done: float | None, before: int = number) -> None:
            progress(stage, (before + (done or 0)) / rounds)

        model = trainer(problem, settings, start, report)
        scores = sample.scores(model.weights[:, : problem.tag_count], model.shared_weights)
        wrong, importance = scores.argmax(axis=1) != sample.tags, problem.importance[sample.tokens].astype(np.float64)
        error = float(importance[wrong].sum() / importance.sum()) if wrong.any() else 0.0
        if not 0 < error < 0.5:
            if number == 0:
                return model
            break
        vote = math.log((1 - error) / error)
        weights += np.float32(vote) * model.weights
        shared_weights += np.float32(vote) * model.shared_weights
        votes, gap = votes + vote, max(gap, model.gap)

        importance[wrong] *= math.exp(settings.boosting_rate * vote)
        next_importance = np.zeros_like(problem.importance)
        next_importance[sample.tokens] = importance * (sample.importance.sum() / importance.sum())
        start = model.start and Start(_carried_over(cast(Floats, model.start.duals), problem, next_importance))
        problem = replace(problem, importance=next_importance)
    weights /= np.float32(votes)
    return Solution(weights, shared_weights / np.float32(votes), None, gap)
