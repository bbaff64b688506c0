"""Timing whole processes, and laying out results."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil

RULEWRIGHT = (sys.executable, "-m", "rulewright.workbench")
HERE = Path(__file__).parent
LIBRARY = 'Include: "builtin:english-news.rules"\n'


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Process:
    """A command that runs only during its turns, so that another can be timed between them."""

    def __init__(self, *command: object, one_core: bool = False, environment: dict[str, str] | None = None) -> None:
        self._command, self._seconds, self._peak = list(map(str, command)), 0.0, 0
        self._output, self._errors = TemporaryFile("w+"), TemporaryFile("w+")  # noqa: SIM115
        # An installed program has its bytecode cached.
        variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(environment or {})}
        self._process = psutil.Popen(self._command, stdout=self._output, stderr=self._errors, env=variables)
        with suppress(psutil.Error):
            self._process.suspend()
            if one_core and hasattr(self._process, "cpu_affinity"):
                self._process.cpu_affinity(self._process.cpu_affinity()[:1])

    def turn(self, seconds: float = math.inf) -> bool:
        """Run for so long, or until the process suspends itself. Returns whether it has more to do."""
        began = time.perf_counter()
        with suppress(psutil.Error):
            self._process.resume()
            while self._process.poll() is None and time.perf_counter() - began < seconds:
                self._peak = max(self._peak, self._process.memory_info().rss)
                time.sleep(0.02)
                if self._process.status() == psutil.STATUS_STOPPED:
                    break
            self._process.suspend()
        self._seconds += time.perf_counter() - began
        return self._process.poll() is None

    def finish(self) -> Run:
        """Wall time of all turns, the highest resident memory seen in samples 20 ms apart, and stdout."""
        while self.turn():
            pass
        with self._output as output, self._errors as errors:
            output.seek(0)
            errors.seek(0)
            if self._process.returncode:
                print(errors.read(), file=sys.stderr)
                raise subprocess.CalledProcessError(self._process.returncode, self._command)
            return Run(self._seconds, self._peak / 2**20, output.read())


def run_process(*command: object, one_core: bool = False, environment: dict[str, str] | None = None) -> Run:
    return Process(*command, one_core=one_core, environment=environment).finish()


def median_run(times: int, *command: object, one_core: bool = False) -> Run:
    return sorted(run_process(*command, one_core=one_core) for _ in range(times))[times // 2]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
