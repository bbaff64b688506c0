"""Running commands in this process, and work for other processes to import."""

import io
import json
import os
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from rulewright.grammar.support.errors import InputError
from rulewright.workbench.cli.app import run

COMMAND = [sys.executable, "-m", "rulewright.workbench"]
DEMO_CORPUS = Path(str(files("rulewright.samples") / "demo" / "news.sgml"))
# A stated bias spares the inner cross-validation.
QUICK = ("--recall-bias", "0")

PEOPLE = ["Ana Bo", "Ivo Rask", "Mei Tan", "Olu Ade", "Per Holm", "Una Vik", "Zoë Łoś"]
PLACES = ["Oslo", "Lima", "Accra", "Hanoi", "Turin"]


def columns_text(documents=10, place_label="LOC"):
    """Two sentences a document, as word, part of speech and tag."""
    lines = []
    for number in range(documents):
        first, last = PEOPLE[number % len(PEOPLE)].split()
        place = f"{PLACES[number % len(PLACES)]} NNP {f'B-{place_label}' if place_label else 'O'}"
        lines += ["-DOCSTART- -X- O", "", f"{first} NNP B-PER", f"{last} NNP I-PER", "flew VBD O", "to TO O"]
        lines += [place, ". . O", "", "It PRP O", "rained VBD O", f"{number + 2} CD O", "days NNS O", ". . O", ""]
    return "\n".join(lines)


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def cli(*arguments, stdin="", code=0, screen=io.StringIO):
    out, err = screen(), io.StringIO()
    given = io.TextIOWrapper(io.BytesIO(stdin.encode()))
    with redirect_stdout(out), redirect_stderr(err), mock.patch.object(sys, "stdin", given):
        ran = Ran(run([str(argument) for argument in arguments]), out.getvalue(), err.getvalue())
    assert ran.code == code, ran
    return ran


def refused(*arguments, code=1, **more):
    """The message of a command that must fail and print no result."""
    ran = cli(*arguments, code=code, **more)
    assert not ran.out
    return ran.err


class Probe:
    """Squares a number, and says where that was done and how often a probe has arrived there."""

    arrivals = 0

    def __reduce__(self):
        return _arrive, ()

    def __call__(self, item):
        if item == "fail":
            raise InputError("a.txt", "a bad line", 3)
        if item == "die":
            os._exit(1)
        if isinstance(item, Path):
            # The first to get this item signs for it, and never finishes.
            if not item.exists():
                item.write_text(str(os.getpid()))
                time.sleep(600)
            item = 0
        time.sleep(0.02 * (item % 3 == 0))
        return item * item, os.getpid(), Probe.arrivals


def _arrive():
    Probe.arrivals += 1
    return Probe()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found
