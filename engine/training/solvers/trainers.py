"""Trainer selection, and solving a fit's problems in parallel."""

import ctypes
import sys
import warnings
from collections.abc import Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from threading import Event

from ...model.settings import Settings
from ...support.progress import Cancelled, Progress
from . import sdca
from .problem import Problem, Solution, Start, Trainer

_REPORT_SECONDS = 0.01
_NEGLIGIBLE_GAP = 1e-5
_MANY_SCORES = 3_000_000


def trainer_for(settings: Settings) -> Trainer:
    if settings.trainer == "sdca" and settings.boosting_rounds == 1:
        return sdca.solve
    # Only these need scipy's sparse matrices, which take time to import.
    from . import boosting, gis

    trainer = gis.solve if settings.trainer == "gis" else sdca.solve
    return partial(boosting.solve, trainer) if settings.boosting_rounds > 1 else trainer


def _give_back_freed_memory() -> None:
    """glibc keeps freed memory for small arrays, while the solver's large ones take new pages on top of that."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def solve_all(
    problems: Mapping[str, Problem], settings: Settings, starts: Mapping[str, Start], progress: Progress
) -> dict[str, Solution]:
    """Solve each problem on a thread of its own. `progress` is called on the caller's thread only."""
    if any(len(problem.tags) * problem.width > _MANY_SCORES for problem in problems.values()) and not starts:
        _give_back_freed_memory()
    trainer, stop = trainer_for(settings), Event()
    reports: dict[str, tuple[str, float | None]] = dict.fromkeys(problems, ("training", 0.0))

    def solve(name: str) -> Solution:
        def note(stage: str, done: float | None) -> None:
            if stop.is_set():
                raise Cancelled
            reports[name] = stage, done

        return trainer(problems[name], settings, starts.get(name), note)

    pool = ThreadPoolExecutor(len(problems), "rulewright-solver")
    try:
        futures = {name: pool.submit(solve, name) for name in problems}
        running = set(futures.values())
        while running:
            progress(*min(reports.values(), key=lambda report: report[1] or 0))
            finished, running = wait(running, _REPORT_SECONDS, FIRST_EXCEPTION)
            for future in finished:
                future.result()
    finally:
        stop.set()
        # A solver changes unpacked duals in place, so it must have stopped before they are read again.
        pool.shutdown(wait=any(start.duals.dtype == "float32" for start in starts.values()))
    solutions = {name: future.result() for name, future in futures.items()}
    if any(solution.gap > max(2 * settings.tolerance, _NEGLIGIBLE_GAP) for solution in solutions.values()):
        message = f"training stopped short of its tolerance of {settings.tolerance:g}: raise max_iterations to go on"
        warnings.warn(message, stacklevel=1)
    return solutions
