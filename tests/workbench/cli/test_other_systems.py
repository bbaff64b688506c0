"""What differs on Windows and macOS, with those systems' behaviour mocked."""

import errno
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from command_line import PEOPLE, PLACES, QUICK, cli, refused, write

from rulewright.engine.support import storage
from rulewright.workbench.support import shell

WINDOWS = SimpleNamespace(platform="win32")
# Standard output fails as argv[1] says, and the program takes itself for one on Windows.
FAILING_OUTPUT = """
import io, os, stat, sys
number = int(sys.argv.pop(1))
class Failing(io.FileIO):
    def write(self, data):
        if stat.S_ISFIFO(os.fstat(self.fileno()).st_mode):
            raise OSError(number, "a failure")
        return len(data)
real, io.FileIO = io.FileIO, Failing
from rulewright.workbench.cli import process
io.FileIO = real
class Windows:
    platform = "win32"
    __getattr__ = lambda self, name: getattr(sys, name)
    __setattr__ = lambda self, name, value: setattr(sys, name, value)
process.sys = Windows()
process.main()
"""
FEW_FILES = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
sys.path.insert(0, sys.argv[1])
from command_line import cli
for arguments in json.load(sys.stdin):
    assert "Too many open files" not in cli(*arguments).err, arguments
"""


@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 0), (errno.ENOSPC, 1)])
def test_on_windows_a_closed_pipe_ends_a_command_quietly_and_a_full_disk_does_not(corpus, number, code):
    command = [sys.executable, "-c", FAILING_OUTPUT, str(number), "convert", corpus, "--to", "jsonl"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ran.returncode, ran.stderr) == (code, "error: cannot go on: a failure\n" * code)


def test_on_windows_a_file_that_another_program_holds_is_waited_for_a_while(corpus, monkeypatch):
    replace, waited = Path.replace, []

    def held(draft, target):
        if sum(waited) < seconds:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(storage, "sys", WINDOWS)
    monkeypatch.setattr(storage, "time", SimpleNamespace(sleep=waited.append))
    monkeypatch.setattr(Path, "replace", held)
    write("out.jsonl", "old")
    seconds = 60
    assert "Access is denied" in refused("convert", corpus, "-o", "out.jsonl")
    assert sum(waited) < 5 and Path("out.jsonl").read_text() == "old" and not list(Path().glob(".out*"))
    seconds, waited[:] = 1, []
    cli("convert", corpus, "-o", "out.jsonl")
    assert "Oslo" in Path("out.jsonl").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("folder", "posix", "windows"),
    [("plain", "plain", "plain"), ("R&D notes", "'R&D notes'", '"R&D notes"'), ("./-x", "./-x", "./-x")],
)
def test_a_printed_command_is_quoted_for_the_shell(monkeypatch, folder, posix, windows):
    for platform, word in ("linux", posix), ("win32", windows):
        monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=platform))
        assert cli("demo", folder, "--no-open").out.endswith(f"rulewright open {word}\n")
    assert shell.shell_word(r"C:\Users\O'Neil") == '"C:/Users/O\'Neil"'


def run_with_few_files(count, *commands):
    """On so many short documents, as brat in `notes` and as raw text in `raw`."""
    if sys.platform == "win32":
        pytest.skip("Windows has no such limit")
    for number in range(count):
        person, place = PEOPLE[number % len(PEOPLE)], PLACES[number % len(PLACES)]
        text = f"{person} met {number} guests in {place}"
        write(f"raw/{number}.txt", f"{text} again")
        write(f"notes/{number}.txt", text)
        spans = f"T1\tPER 0 {len(person)}\t{person}\nT2\tLOC {len(text) - len(place)} {len(text)}\t{place}\n"
        write(f"notes/{number}.ann", spans)
    write("a.rules", 'Rule: In always LOC { : "in" <[cl=Capital]> }')
    command = [sys.executable, "-c", FEW_FILES, str(Path(__file__).parents[2] / "helpers")]
    lines = json.dumps([line.split() for line in commands])
    ran = subprocess.run(command, input=lines, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr[-2000:]


def test_no_command_holds_a_file_open_for_each_document():
    quick = f"--folds 2 {' '.join(QUICK)}"
    run_with_few_files(
        600,
        *(f"{command} notes" for command in ("inspect", "contexts", "match a.rules", "score notes")),
        *(f"{command} notes {quick}" for command in ("cv", "errors", "suggest", "init project --raw raw")),
        f"train notes --raw raw --rules a.rules -o m {' '.join(QUICK)}",
        "eval m notes",
        "export a.rules notes --to spacy",
        "count raw",
        *(f"convert notes --to {to} -o {to}" for to in ("brat", "xmi")),
        "inspect xmi",
        *(f"{command} m raw" for command in ("tag", "entities", "rank")),
        "tag m raw --to brat -o tagged",
        "redact m raw -o safe",
    )


@pytest.mark.encoder
def test_an_encoder_holds_no_file_open_for_each_document():
    flags = f"--encoder sentence-transformers/all-MiniLM-L6-v2 {' '.join(QUICK)}"
    run_with_few_files(500, f"train notes -o m {flags}", "tag m raw", "redact m raw -o safe")
