"""Speed on CoNLL-2003, beside CRFsuite and spaCy's Matcher."""

import json
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import crfsuite_peer
import matching
from measuring import HERE, RULEWRIGHT, median_run, print_table, run_process

from rulewright.engine import read_corpus
from rulewright.engine.text.prose import with_text

PEER = (sys.executable, HERE / "crfsuite_peer.py")
TAGGING_COPIES = 10


def write_prose(corpus_file: Path, path: Path, copies: int) -> None:
    texts = [document.text or "" for document in with_text(read_corpus([corpus_file]).corpus).documents]
    path.write_text("\n\n".join(texts * copies), encoding="utf-8")


def _row(what: str, ours: float, theirs: float, peer: str, target: int) -> tuple[str, ...]:
    verdict = "met" if theirs / ours >= target else "**missed**"
    return what, f"{ours:.2f} s", f"{theirs:.1f} s, {peer}", f"{theirs / ours:.1f}×", f"{target}×, {verdict}"


def _rows(train: Path, scratch: Path, notes: list[tuple[str, str]]) -> Iterator[tuple[str, ...]]:
    model, peer_model, command = scratch / "model", scratch / "lbfgs.crf", (*RULEWRIGHT, "train", train, "-o")
    uncompiled = run_process(*command, model, environment={"NUMBA_CACHE_DIR": str(scratch / "compiled")})
    ours = median_run(3, *command, model)
    lbfgs, perceptron = (
        run_process(*PEER, "lbfgs", train, peer_model),
        median_run(3, *PEER, "ap", train, scratch / "ap"),
    )
    yield _row("file → saved model", ours.seconds, lbfgs.seconds, "CRFsuite L-BFGS", 15)
    yield _row("file → saved model", ours.seconds, perceptron.seconds, "CRFsuite perceptron", 2)
    notes.append(("compilation on the first run", f"{uncompiled.seconds - ours.seconds:.0f} s"))
    notes.append(("memory of `train`", f"{ours.megabytes:.0f} MB; CRFsuite L-BFGS {lbfgs.megabytes:.0f} MB"))
    sizes = (f"{path.stat().st_size / 2**20:.0f} MB" for path in (model, peer_model))
    notes.append(("model file", "; CRFsuite ".join(sizes)))

    loop = run_process(sys.executable, HERE / "loop.py", train)
    edits, training = json.loads(loop.output)["edits"], float(lbfgs.output)
    yield _row("save → screen, median of 20", statistics.median(edits), training, "L-BFGS training alone", 100)
    yield _row("save → screen, slowest", max(edits), training, "L-BFGS training alone", 30)
    notes.append(("memory of the workbench", f"{loop.megabytes:.0f} MB"))
    notes.append(("first opening of a project, to scores", f"{json.loads(loop.output)['opening']:.1f} s"))

    write_prose(train, scratch / "prose.txt", TAGGING_COPIES)
    tagging = median_run(3, *RULEWRIGHT, "tag", model, scratch / "prose.txt", "--to", "jsonl", one_core=True)
    documents, began = crfsuite_peer.read(train)[0] * TAGGING_COPIES, time.perf_counter()
    tokens = sum(map(len, crfsuite_peer.tag(documents, peer_model)))
    yield _row(f"tagging {tokens / 1e6:.1f}M tokens", tagging.seconds, time.perf_counter() - began, "CRFsuite", 10)

    matched = matching.run(read_corpus([train]).corpus)
    yield _row("matching 100 patterns", matched["rulewright_seconds"], matched["spacy_seconds"], "spaCy Matcher", 10)
    typed = (f"{1000 * matched[f'typed_{which}_seconds']:.0f} ms" for which in ("median", "slowest"))
    notes.append(("hits of a typed pattern: median, slowest", ", ".join(typed)))
    notes.append(("`--help`", f"{median_run(3, *RULEWRIGHT, '--help').seconds:.2f} s"))


def report(corpora: Path, scratch: Path) -> None:
    notes: list[tuple[str, str]] = []
    rows = _rows(corpora / "conll2003" / "eng.train", scratch, notes)
    print_table("Speed", ("what", "Rulewright", "peer", "ratio", "target"), rows)
    print_table("Other costs", ("what", "measured"), notes)
