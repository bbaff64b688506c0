"""What only a real process shows."""

import itertools
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pytest
from command_line import COMMAND, Terminal, cli, wait_for, write

from rulewright.workbench.cli import progress

PARAGRAPH = b"Odile Ferrant flew to Mombasa. It rained there for days.\n\n"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["check"],
        ["inspect", "../small.conll", "--no-project"],
        ["convert", "../small.conll", "--no-project", "--to", "muc"],
    ],
)
def test_quick_commands_import_nothing_heavy(project, arguments):
    write("main.rules", 'Include: "builtin:english-news.rules"\nRule: A { : [pos=TO] }')
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, check=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in ran.stderr.decode().splitlines()}
    assert "rulewright" in imported
    assert not imported & {"numba", "textual", "scipy", "spacy", "distributed", "sklearn"}


def test_version_and_help():
    assert cli("--version").out == f"rulewright {version('rulewright')}\n"
    assert "rulewright demo" in cli().out
    shown = cli("cv", "--help").out
    assert "--json" in shown and "bool" not in shown


def test_output_is_utf8_whatever_the_locale(corpus):
    environment = os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"}
    ran = subprocess.run(
        [*COMMAND, "convert", corpus, "--to", "text"], capture_output=True, env=environment, check=True
    )
    assert "[PER Zoë Łoś]".encode() in ran.stdout


def fed_for_ever(*arguments, **more):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], bufsize=0, **pipes, **more)

    def feed():
        with suppress(OSError, ValueError):
            while True:
                process.stdin.write(PARAGRAPH * 1000)

    threading.Thread(target=feed, daemon=True).start()
    return process


def complaints(process):
    return [
        line for line in process.stderr.read().decode().splitlines() if not line.startswith(("tagging", "Compiling"))
    ]


def test_tag_streams_endless_input_and_ends_quietly_with_its_reader(model):
    with fed_for_ever("tag", model) as process:
        try:
            assert process.stdout.readline().startswith(b"[PER Odile Ferrant] flew")
            process.stdout.close()
            assert process.wait(120) == 0
            assert complaints(process) == []
        finally:
            process.kill()


def unfinished_output(process):
    """The status of each file with content that the process has open in this folder, with or without a name."""
    found = []
    for link in [*Path().glob(".out.*"), *Path(f"/proc/{process.pid}/fd").glob("*")]:
        with suppress(OSError):
            if link.resolve().parent == Path.cwd() and link.stat().st_size:
                found.append(link.stat())
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no files without a name")
def test_unfinished_output_is_private_and_a_kill_leaves_none(model):
    Path(write("out.jsonl", "old")).chmod(0o600)
    with fed_for_ever("tag", model, "-o", "out.jsonl") as process:
        try:
            assert [status.st_mode & 0o777 for status in wait_for(lambda: unfinished_output(process))] == [0o600]
        finally:
            process.kill()
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"out.jsonl": "old"}


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal to a process group")
@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, -signal.SIGTERM)])
def test_a_signal_stops_the_workers_and_leaves_no_draft(model, sent, code):
    # A shell ignores Ctrl-C for what it runs in the background, and a child would inherit that.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = fed_for_ever("tag", model, "-o", "out.jsonl", "--jobs", 2, start_new_session=True)
    signal.signal(signal.SIGINT, handler)
    with process:
        try:
            wait_for(lambda: unfinished_output(process))
            # A terminal sends Ctrl-C to the whole group, and `kill` its signal to one process.
            (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
            assert process.wait(30) == code
            # This returns only when the workers too have let go of the stream.
            assert complaints(process) == []
        finally:
            process.kill()
    assert list(Path().iterdir()) == []


COMPILING = """
from rulewright.engine.support.simd import kernel
from rulewright.workbench.cli.progress import reporting
add = kernel(lambda a, b: a + b)
with reporting("working"):
    add(1, 2), add(1.0, 2.0)
"""


def test_compilation_is_named_once_and_only_when_it_happens():
    command, environment = [sys.executable, write("add.py", COMPILING)], os.environ | {"NUMBA_CACHE_DIR": "kernels"}
    runs = [subprocess.run(command, capture_output=True, text=True, env=environment, check=True) for _ in range(2)]
    assert [ran.stderr.count("Compiling") for ran in runs] == [1, 0]


def test_progress_is_sparse_in_a_log_and_a_bar_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    with progress.reporting("working") as report:
        for step in range(100):
            report("training", step / 100)
    assert 5 <= len(capsys.readouterr().err.splitlines()) <= 10
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with progress.reporting("working") as report:
        report("fold [bold]", 0.5)
    assert "fold [bold]" in screen.getvalue() and "50%" in screen.getvalue()
