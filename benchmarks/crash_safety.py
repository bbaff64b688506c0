"""Kills a workbench at seeded random moments, and checks that its project opens whole each time.

    python benchmarks/crash_safety.py [--during editing|labelling|relabelling|encoding] [--rounds 100] [--seed 0]

The child process reports each write once it has returned. After the kill, all that was reported must be
there, and the write that was under way must be there whole or not at all. Writes take a small part of a run,
so every other kill is timed from the start of one. Vectors are written with a pause halfway, so that such a kill tears
their file. The rest must then be encoded without redoing what was reported, and give the vectors of an unbroken run.
That needs the extra `encoder`.
"""

import argparse
import io
import itertools
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import numpy as np

from rulewright.engine import read_corpus
from rulewright.engine.corpus import Span, Text
from rulewright.engine.encoders import Encoder, open_encoder, store
from rulewright.workbench.labelling.answers import Answer
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.project.config import Config, write_config
from rulewright.workbench.project.project import Project
from rulewright.workbench.session.workbench import Workbench

WORDS = ("in", "of", "said", "the", "at", "from", "to", "and", "with", "by", "for")
WRITING = "writing"
ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
# A project is begun anew after this many kills during labelling, before its sentences run out.
KILLS_A_POOL = 10
PAUSE_SECONDS = 0.1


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
        settings = bench.project.with_settings(learner={"seed": 0} if step % 2 else {}).config
        write_config(bench.project.config_path, settings)
        if step % 3 == 0:
            start, end, label = bench.corpus.spans[step % len(bench.corpus.spans)]
            bench.correct(start, end, next(other for other in bench.corpus.labels if other != label))
            report("corrections", len(bench.snapshot.corrections))


def mentions_in(text: str) -> tuple[Span, ...]:
    """Any labels will do that the check can work out again."""
    return tuple(Span(*word.span(), "AB"[len(word[0]) % 2]) for word in re.finditer(r"(?<= )[A-Z][a-z]+(?= )", text))


def label_forever(folder: Path) -> None:
    bench = Workbench(Project.open(folder))
    labeller = bench.labeller()
    report("ready")
    while offer := labeller.next():
        labeller.accept(offer, mentions_in(offer.text))
        report("labelled", count := len(bench.labels.finished))
        if count % 10 == 0:
            bench.retrain()


def relabel_forever(folder: Path) -> None:
    bench = Workbench(Project.open(folder))
    report("ready")
    for step in itertools.count():
        bench.undo_relabel() if step % 3 == 2 else bench.relabel("PER=LOC,LOC=ORG,ORG=PER")


def label_of_each_part(folder: Path) -> set[str]:
    """The corpus's first mention, a correction, a rule and an answer, which all begin with one label."""
    with Workbench(Project.open(folder)) as bench:
        require(not bench.snapshot.corrected.set_aside, "the correction no longer applies")
        parts = bench.corpus.spans[0], bench.snapshot.corrections[0].after[0], bench.labels.finished[0].mentions[0]
        return {part.label for part in parts} | {bench.check(bench.file.text).own.patterns[0].given_label}


def vectors_of(encoder: Encoder, text: Text) -> np.ndarray:
    return np.concatenate([vectors for _, vectors in encoder.chunks(text)], dtype=np.float32)


def keep_vectors_beside(folder: Path) -> Path:
    """So that the user's cache is neither read nor changed."""
    store.cache_folder = lambda name: folder.with_name("vectors")
    return folder.with_name("vectors")


def encode_and_wait(folder: Path) -> None:
    vectors, write, written = keep_vectors_beside(folder), store.VectorStore._write_file, itertools.count(1)

    class InHalves(io.FileIO):
        def writelines(self, parts: list[bytes]) -> None:
            data = b"".join(parts)
            self.write(data[: len(data) // 2])
            report(WRITING)
            time.sleep(PAUSE_SECONDS)
            self.write(data[len(data) // 2 :])

    def reporting_write(self: store.VectorStore, content: bytes) -> None:
        if not vectors.exists():
            report("ready")
        with patch.object(Path, "open", lambda path, mode: InHalves(path, mode)):
            write(self, content)
        report("files", next(written))

    # Small batches, so that there are many writes to fall between and into.
    Encoder._tokens_at_once = lambda self, progress: 100
    store.VectorStore._write_file = reporting_write
    Workbench(Project.open(folder)).encode()
    time.sleep(600)


def run_and_kill(during: str, folder: Path, generator: random.Random, in_a_write: bool) -> dict[str, int]:
    """The last number that the child reported under each word."""
    command = [sys.executable, __file__, "--during", during, "--child", str(folder)]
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


def check_edits(folder: Path, reported: dict[str, int]) -> None:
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
        require(result and result.scores.f1 > 0 and bool(result.problems) == (saved % 7 == 6), "the result is wrong")
        notices = bench.take_notices()
        require(not notices, f"opening gave warnings: {notices}")


def check_labels(folder: Path, reported: dict[str, int]) -> None:
    with Workbench(Project.open(folder)) as bench:
        require(not bench.read_only, "the project is still locked")
        finished = bench.labels.finished
        require(len(finished) >= reported.get("labelled", 0), "a label was lost")
        require(all(each.mentions == mentions_in(each.sentence.text) for each in finished), "a label was changed")
        bench.retrain()
        require(bench.cv.corpus.sentence_count == len(finished), "a label is not trained on")
        damage = [notice for notice in bench.take_notices() if "damaged" in notice or "not used" in notice]
        require(all("cut short" in notice for notice in damage), f"opening gave warnings: {damage}")


def check_vectors(folder: Path, reported: dict[str, int], unbroken: np.ndarray) -> None:
    kept = {path: path.stat().st_ino for path in folder.with_name("vectors").glob("*/[!.]*")}
    require(len(kept) >= reported.get("files", 0), "encoded text was lost")
    with Workbench(Project.open(folder)) as bench, warnings.catch_warnings(action="error", category=UserWarning):
        require(not bench.read_only and bench.retrain(), "the project cannot be trained")
        bench.encode()
        require(all(path.stat().st_ino == number for path, number in kept.items()), "text was encoded twice")
        # A new encoder checks each file's checksum. Padding to the longest window of a batch moves the last digits.
        errors = np.linalg.norm(vectors_of(Encoder(ENCODER), bench.corpus) - unbroken, axis=1)
        require((errors < 0.05 * np.linalg.norm(unbroken, axis=1)).all(), "the vectors are wrong")
        require(bench.retrain() and bench.round.recipe.encoder, "the encoder is not used")


Kill = Callable[[Path, int], dict[str, int]]


def kill_editing(scratch: Path, rounds: int, kill: Kill) -> None:
    project, reported = Project.create_demo(scratch / "demo"), {}
    project.rules_path.write_text(rules_number(0), encoding="utf-8")
    for number in range(rounds):
        reported |= kill(project.folder, number)
        check_edits(project.folder, reported)


def kill_labelling(scratch: Path, rounds: int, kill: Kill) -> None:
    for first in range(0, rounds, KILLS_A_POOL):
        project, reported = Project.create_demo(scratch / str(first), raw=True), {}
        project.rules_path.write_text("", encoding="utf-8")
        write_config(project.config_path, project.with_settings(learner={"recall_bias": 0}).config)
        for number in range(first, min(first + KILLS_A_POOL, rounds)):
            reported |= kill(project.folder, number)
            check_labels(project.folder, reported)


def kill_relabelling(scratch: Path, rounds: int, kill: Kill) -> None:
    project, unfinished = Project.create_demo(scratch / "demo"), 0
    with Workbench(project) as bench:
        label = bench.corpus.spans[0].label
        bench.save(f'Rule: Named always {label} {{ : "ada" }}')
        bench.correct(*next(span for span in bench.corpus.spans if span.label != label)[:2], label)
        bench.labels.put(Answer(Sentence("Ada left."), "finished", (Span(0, 3, label),)))
    for number in range(rounds):
        kill(project.folder, number)
        unfinished += any(project.history_folder.glob("relabellings/*.pending"))
        require(len(label_of_each_part(project.folder)) == 1, "a part has old labels, and a part new ones")
    print(f"{unfinished} kills left a relabelling unfinished", file=sys.stderr)


def kill_encoding(scratch: Path, rounds: int, kill: Kill) -> None:
    stories = Project.create_demo(scratch / "demo").config.corpus[0].read_text(encoding="utf-8").split("</DOC>")
    (corpus := scratch / "news.sgml").write_text("</DOC>".join([*stories[:25], ""]), encoding="utf-8")
    project = Project.create(scratch / "encoded", Config((corpus,), folds=2, encoder=ENCODER))
    vectors = keep_vectors_beside(project.folder)
    unbroken, torn = vectors_of(open_encoder(ENCODER), read_corpus(project.config.corpus).corpus), 0
    for number in range(rounds):
        shutil.rmtree(vectors)
        reported = kill(project.folder, number)
        torn += len(list(vectors.glob("*/*"))) > reported.get("files", 0)
        check_vectors(project.folder, reported, unbroken)
    require(torn, "no kill fell inside a write")
    print(f"{torn} kills left a file half written", file=sys.stderr)


TRIALS = {
    "editing": (edit_forever, kill_editing),
    "labelling": (label_forever, kill_labelling),
    "relabelling": (relabel_forever, kill_relabelling),
    "encoding": (encode_and_wait, kill_encoding),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--during", choices=TRIALS, default="editing")
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    child, trial = TRIALS[arguments.during]
    if arguments.child:
        fsync = os.fsync
        os.fsync = lambda descriptor: (report(WRITING), fsync(descriptor))[1]
        child(arguments.child)
        return
    generator = random.Random(arguments.seed)

    def kill(folder: Path, number: int) -> dict[str, int]:
        reported = run_and_kill(arguments.during, folder, generator, in_a_write=number % 2 == 0)
        print(f"kill {number + 1}, after {reported}", file=sys.stderr)
        return reported

    with tempfile.TemporaryDirectory() as scratch:
        trial(Path(scratch), arguments.rounds, kill)
    print(f"{arguments.rounds} of {arguments.rounds} kills during {arguments.during} left the project whole")


if __name__ == "__main__":
    main()
