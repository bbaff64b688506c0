"""Progress on standard error: a live bar on a terminal, and otherwise a line now and then."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ...engine.support.progress import LOG, Progress, silent
from ..support.time_left import TimeLeft
from .terminal import note, one_line

_SECONDS_BETWEEN_LINES = 10


def _lines() -> Progress:
    last, time_left = time.monotonic(), TimeLeft()

    def report(stage: str, done: float | None) -> None:
        nonlocal last
        left = time_left(done)
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            note(stage if done is None else f"{stage} ({done:.0%}{f', {left}' * bool(left)})")

    return report


@contextmanager
def _bar(first_stage: str) -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}"),
    )
    console = Console(file=sys.stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        bar.add_task(first_stage, total=None, left="")
        task, time_left = bar.tasks[0], TimeLeft()

        def report(stage: str, done: float | None) -> None:
            # Set directly: `update` cannot make the total unknown again, and stops the clock at 100%.
            task.description, task.completed = one_line(stage), done or 0
            task.total = None if done is None else 1
            task.fields["left"] = time_left(done)

        yield report


@contextmanager
def reporting(stage: str, printing: bool = False) -> Iterator[Progress]:
    """`printing` says that the work prints results as it goes. What the engine logs meanwhile is shown too."""
    live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    with ExitStack() as stack:
        if printing and live and (sys.stdout.isatty() or not sys.stdout.seekable()):
            # A bar would tear the results, also when they reach the terminal through a pager.
            report = silent
        else:
            report = stack.enter_context(_bar(stage)) if live else _lines()
        LOG.setLevel(logging.INFO)
        LOG.addHandler(handler := logging.StreamHandler())
        stack.callback(LOG.removeHandler, handler)
        yield report
