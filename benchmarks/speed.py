"""Speed on CoNLL-2003, beside CRFsuite and spaCy's Matcher."""

import json
import statistics
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import crfsuite_peer
import matching
import pycrfsuite
from measuring import HERE, RULEWRIGHT, Process, median_run, print_table, run_process

from rulewright.engine import Tagger, read_corpus
from rulewright.engine.readers import stream_inputs
from rulewright.grammar.support.decoding import read_text

PEER = (sys.executable, HERE / "crfsuite_peer.py")
# About a twenty-fourth of its training: it has a turn after each of 20 edits, and after each of 3 trainings.
PEER_TURN_SECONDS = 3
TAGGING_CHARACTERS = 11_300_000


def write_raw_text(corpora: Path, path: Path, characters: int) -> None:
    """The unlabelled corpora, which start again only if more is asked for than they hold."""
    text = "\n\n".join(read_text(file).text for file in sorted((corpora / "raw").iterdir()))
    path.write_text((text * (1 + characters // len(text)))[:characters], encoding="utf-8")


def time_tagging(text: Path, model: Path, peer_model: Path) -> tuple[int, float, float, float]:
    """The tokens, and the seconds of each tagger once loaded. We go from the file to spans; the peer is given tokens.

    They take turns, a batch each, so that a change in the machine's speed falls on both. The last figure is the
    part of the peer's time that goes to making its features in Python and handing them over.
    """
    tagger = Tagger.load(model)
    tagger.tag("Nothing is left to load.")
    tokens, seconds, peer_seconds, began = 0, 0.0, 0.0, time.perf_counter()
    feature_seconds = 0.0
    for batch in stream_inputs([text], tokenizer=tagger.tokenizer):
        tagger.predict(batch)
        seconds += time.perf_counter() - began
        sentences = [batch.tokens.strings(*bounds) for bounds in pairwise(batch.sentence_starts.tolist())]
        documents = [sentences[first:last] for first, last in pairwise(batch.block_starts.tolist())]
        began = time.perf_counter()
        tokens += sum(map(len, crfsuite_peer.tag(documents, peer_model)))
        peer_seconds += time.perf_counter() - began
        began = time.perf_counter()
        for document in documents:
            list(map(pycrfsuite.ItemSequence, crfsuite_peer.features(document)))
        feature_seconds += time.perf_counter() - began
        began = time.perf_counter()
    return tokens, seconds, peer_seconds, feature_seconds


def _row(what: str, ours: float, theirs: float, peer: str) -> tuple[str, ...]:
    return what, f"{ours:.2f} s", f"{theirs:.1f} s, {peer}", f"{theirs / ours:.1f}×"


def _rows(corpora: Path, scratch: Path, notes: list[tuple[str, str]]) -> Iterator[tuple[str, ...]]:
    train = corpora / "conll2003" / "eng.train"
    model, peer_model, command = scratch / "model", scratch / "lbfgs.crf", (*RULEWRIGHT, "train", train, "-o")
    uncompiled = run_process(*command, model, environment={"NUMBA_CACHE_DIR": str(scratch / "compiled")})
    peer = Process(*PEER, "lbfgs", train, peer_model)
    runs, perceptrons, loop = [], [], Process(sys.executable, HERE / "loop.py", train, "--turns")
    while loop.turn():
        peer.turn(PEER_TURN_SECONDS)
    for _ in range(3):
        runs.append(run_process(*command, model))
        perceptrons.append(run_process(*PEER, "ap", train, scratch / "ap"))
        peer.turn(PEER_TURN_SECONDS)
    ours, perceptron, lbfgs, workbench = sorted(runs)[1], sorted(perceptrons)[1], peer.finish(), loop.finish()
    yield _row("file → saved model", ours.seconds, lbfgs.seconds, "CRFsuite L-BFGS")
    yield _row("file → saved model", ours.seconds, perceptron.seconds, "CRFsuite perceptron")
    notes.append(("compilation on the first run", f"{uncompiled.seconds - ours.seconds:.0f} s"))
    notes.append(("memory of `train`", f"{ours.megabytes:.0f} MB; CRFsuite L-BFGS {lbfgs.megabytes:.0f} MB"))
    sizes = (f"{path.stat().st_size / 2**20:.1f} MB" for path in (model, peer_model))
    notes.append(("model file", "; CRFsuite ".join(sizes)))
    for name, corpus, flags in (
        ("the `chunk` model", "conll2000/train.txt", ["--preset", "chunk"]),
        ("a model of 1,600 Korean sentences", "korean-kmou/train.jsonl", []),
    ):
        run_process(*RULEWRIGHT, "train", corpora / corpus, *flags, "-o", scratch / "other")
        notes.append((name, f"{(scratch / 'other').stat().st_size / 2**20:.1f} MB"))

    edits, training = json.loads(workbench.output)["edits"], float(lbfgs.output)
    yield _row("save → screen, median of 20", statistics.median(edits), training, "L-BFGS training alone")
    yield _row("save → screen, slowest", max(edits), training, "L-BFGS training alone")
    notes.append(("memory of the workbench", f"{workbench.megabytes:.0f} MB"))

    text = scratch / "raw.txt"
    write_raw_text(corpora, text, TAGGING_CHARACTERS)
    tokens, seconds, peer_seconds, feature_seconds = time_tagging(text, model, peer_model)
    yield _row(f"tagging {tokens / 1e6:.1f}M tokens, one core", seconds, peer_seconds, "CRFsuite")
    notes.append(
        (
            "the share of CRFsuite's tagging that is making and converting features",
            f"{feature_seconds / peer_seconds:.0%}",
        )
    )
    whole = median_run(3, *RULEWRIGHT, "tag", model, text, "--to", "jsonl", one_core=True)
    notes.append(("`tag --to jsonl` on that text, whole process", f"{whole.seconds:.1f} s, {whole.megabytes:.0f} MB"))

    matched = matching.run(read_corpus([train]).corpus)
    yield _row("matching 100 patterns", matched["rulewright_seconds"], matched["spacy_seconds"], "spaCy Matcher")
    typed = (f"{1000 * matched[f'typed_{which}_seconds']:.0f} ms" for which in ("median", "slowest"))
    notes.append(("hits of a typed pattern: median, slowest", ", ".join(typed)))
    notes.append(("`--help`", f"{median_run(3, *RULEWRIGHT, '--help').seconds:.2f} s"))


def report(corpora: Path, scratch: Path) -> None:
    notes: list[tuple[str, str]] = []
    rows = _rows(corpora, scratch, notes)
    print_table("Speed", ("what", "Rulewright", "peer", "ratio"), rows)
    print_table("Other costs", ("what", "measured"), notes)


def report_ratios(corpora: Path, scratch: Path) -> None:
    """Only the rows for saving and for tagging, measured as in `report`."""
    train, text = corpora / "conll2003" / "eng.train", scratch / "raw.txt"
    model, peer_model = scratch / "model", scratch / "lbfgs.crf"
    run_process(*RULEWRIGHT, "train", train, "-o", model)
    peer, loop = Process(*PEER, "lbfgs", train, peer_model), Process(sys.executable, HERE / "loop.py", train, "--turns")
    while loop.turn():
        peer.turn(PEER_TURN_SECONDS)
    training, edits = float(peer.finish().output), json.loads(loop.finish().output)["edits"]
    write_raw_text(corpora, text, TAGGING_CHARACTERS)
    tokens, seconds, peer_seconds, _ = time_tagging(text, model, peer_model)
    rows = [
        _row("save → screen, median of 20", statistics.median(edits), training, "L-BFGS training alone"),
        _row(f"tagging {tokens / 1e6:.1f}M tokens, one core", seconds, peer_seconds, "CRFsuite"),
    ]
    print_table("Speed", ("what", "Rulewright", "peer", "ratio"), rows)


def report_opening(corpora: Path, scratch: Path) -> None:
    """The first round only compiles."""
    loop = sys.executable, HERE / "loop.py", corpora / "conll2003" / "eng.train"
    seconds = [json.loads(run_process(*loop).output)["opening"] for _ in range(1 + 3)]
    row = "first opening of a project, to scores", f"{statistics.median(seconds[1:]):.1f} s"
    print_table("Opening", ("what", "measured"), [row])
