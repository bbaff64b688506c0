"""Progress on standard error: a live bar on a terminal, and otherwise a line now and then."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...engine.support.progress import Progress, silent
from ..support.time_left import TimeLeft
from .terminal import note, one_line

_SECONDS_BETWEEN_LINES = 10
_COMPILING = "Compiling the inner loops for this machine. This happens once, and can take a minute."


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
def _on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    from numba.core import event

    class Listener(event.Listener):
        heard = False

        def on_start(self, event: Any) -> None:
            if not self.heard:
                self.heard = True
                announce()

        def on_end(self, event: Any) -> None:
            pass

    # The event comes only when the code is not in numba's cache.
    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def reporting(stage: str, *, compiles: bool = True, printing: bool = False) -> Iterator[Progress]:
    """`compiles` says that the work runs compiled code, and `printing` that it prints results as it goes."""
    live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    with ExitStack() as stack:
        if printing and live and not _goes_to_file():
            # A bar would tear the results, also when they reach the terminal through a pager.
            report = silent
        else:
            report = stack.enter_context(_bar(stage)) if live else _lines()
        if compiles:
            stack.enter_context(_on_first_compilation(lambda: note(_COMPILING)))
        yield report


def _goes_to_file() -> bool:
    return sys.stdout.seekable() and not sys.stdout.isatty()
