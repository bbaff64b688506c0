"""Kills an edit-save-retrain run at seeded random moments, and checks that the project opens whole each time.

    python benchmarks/crash_safety.py [--rounds 100] [--seed 0]

The child process reports each write once it has returned. After the kill, all that was reported must be
there, and the write that was under way must be there whole or not at all. Writes take a small part of a run,
so every other kill is timed from the start of one.
"""

import argparse
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rulewright.workbench.project.project import Project
from rulewright.workbench.session.workbench import Workbench

WORDS = ("in", "of", "said", "the", "at", "from", "to", "and", "with", "by", "for")
WRITING = "writing"


def rules_number(step: int) -> str:
    """Long enough that a torn write would show. Every seventh is broken."""
    first, second = WORDS[step % len(WORDS)], WORDS[step // len(WORDS) % len(WORDS)]
    rule = f'Rule: Step {{ : "{first}" "{second}"? < [cl=Capital]+ > {"(" if step % 7 == 6 else ""}}}\n'
    return f"// {step}\n{rule}" + f"// padding of step {step}\n" * 200


def step_of(text: str) -> int:
    step = int(text.split()[1])
    require(text == rules_number(step), f"the text of step {step} is torn")
    return step


def require(condition: object, failure: str) -> None:
    if not condition:
        raise AssertionError(failure)


def report(*words: object) -> None:
    # One write, because the cache's thread reports too.
    os.write(1, (" ".join(map(str, words)) + "\n").encode())


def edit_forever(folder: Path) -> None:
    fsync = os.fsync
    os.fsync = lambda descriptor: (report(WRITING), fsync(descriptor))[1]
    bench = Workbench(Project.open(folder))
    bench.retrain()
    bench.round.warm_up()
    report("ready")
    for step in itertools.count(step_of(bench.file.text) + 1):
        bench.file.keep_draft(rules_number(step))
        report("draft", step)
        bench.save(rules_number(step))
        report("saved", step)
        bench.retrain()
        report("entries", len(bench.history.entries))
        bench.project.keep_place({"step": step})
        bench.project.configured(learner={"seed": 0} if step % 2 else {})
        if step % 3 == 0:
            start, end, label = bench.corpus.spans[step % len(bench.corpus.spans)]
            bench.correct(start, end, next(other for other in bench.corpus.labels if other != label))
            report("corrections", len(bench.snapshot.corrections))


def run_and_kill(folder: Path, generator: random.Random, in_a_write: bool) -> dict[str, int]:
    """The last number that the child reported under each word."""
    command = [sys.executable, __file__, "--child", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        try:
            require("ready\n" in child.stdout, "the child did not start")
            lines, writes = [], generator.randint(1, 20) if in_a_write else 0
            while lines.count(WRITING + "\n") < writes and child.poll() is None:
                lines.append(child.stdout.readline())
            time.sleep(generator.uniform(0, 0.001 if in_a_write else 1))
            require(child.poll() is None, "the child stopped by itself")
        finally:
            child.kill()
        lines += child.stdout
    return {words[0]: int(words[1]) for words in map(str.split, lines) if len(words) == 2}


def check(folder: Path, reported: dict[str, int]) -> None:
    with Workbench(Project.open(folder)) as bench:
        require(not bench.read_only, "the project is still locked")
        saved, draft = step_of(bench.file.text), bench.file.draft()
        require(saved >= reported.get("saved", 0), "a save was lost")
        require(max(saved, step_of(draft.text) if draft else 0) >= reported.get("draft", 0), "a draft was lost")
        require(len(bench.history.entries) >= reported.get("entries", 0), "a history entry was lost")
        require(len(bench.snapshot.corrections) >= reported.get("corrections", 0), "a correction was lost")
        for entry in bench.history.entries:
            step_of(bench.history.text(entry))
        result = bench.retrain()
        require(result.scores.f1 > 0 and bool(result.problems) == (saved % 7 == 6), "the result is wrong")
        notices = bench.take_notices()
        require(not notices, f"opening gave warnings: {notices}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        edit_forever(arguments.child)
    generator = random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as scratch:
        project = Project.create_demo(Path(scratch) / "demo")
        project.rules_path.write_text(rules_number(0), encoding="utf-8")
        reported: dict[str, int] = {}
        for number in range(arguments.rounds):
            reported |= run_and_kill(project.folder, generator, in_a_write=number % 2 == 0)
            check(project.folder, reported)
            print(f"kill {number + 1}: whole, at step {reported.get('saved', 0)}", file=sys.stderr)
    print(f"{arguments.rounds} of {arguments.rounds} kills left the project whole")


if __name__ == "__main__":
    main()
