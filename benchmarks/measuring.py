"""Timing whole processes, and laying out results."""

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


def run_process(*command: object, one_core: bool = False, environment: dict[str, str] | None = None) -> Run:
    """Wall time from start to exit, the highest resident memory seen in samples 20 ms apart, and stdout."""
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        # An installed program has its bytecode cached.
        variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(environment or {})}
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=errors, env=variables)
        if one_core and hasattr(process, "cpu_affinity"):
            process.cpu_affinity(process.cpu_affinity()[:1])
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            print(errors.read(), file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, list(map(str, command)))
        return Run(seconds, peak / 2**20, output.read())


def median_run(times: int, *command: object, one_core: bool = False) -> Run:
    return sorted(run_process(*command, one_core=one_core) for _ in range(times))[times // 2]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
