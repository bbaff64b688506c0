"""Nested mentions: F1 against all of them, and what the second layer costs at each save."""

import json
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from encoder_accuracy import ENGLISH
from measuring import HERE, Process, print_table

from rulewright.engine import ReadOptions, Tagger, read_corpus


def _rows(corpora: Path, sets: list[tuple[str, str, str | None]]) -> Iterator[tuple[object, ...]]:
    for name, folder, encoder in sets:
        development = read_corpus(corpora / folder / "dev").corpus
        readings = (read_corpus(corpora / folder / "train", ReadOptions(outermost=flat)) for flat in (True, False))
        scores = [Tagger.train(each.corpus, encoder=encoder).evaluate(development).f1 for each in readings]
        yield name, *(f"{f1:.1f}" for f1 in scores)


def _report(corpora: Path, *sets: tuple[str, str, str | None]) -> None:
    print_table("Nested mentions", ("F1, all mentions", "`--outermost`", "nested"), _rows(corpora, [*sets]))


def report(corpora: Path, scratch: Path) -> None:
    _report(corpora, ("LitBank", "litbank", None), ("NEREL", "nerel", None))


def report_encoder(corpora: Path, scratch: Path) -> None:
    _report(corpora, ("LitBank with the encoder", "litbank", ENGLISH))


def report_loop(corpora: Path, scratch: Path) -> None:
    """The two workbenches take turns, an edit each."""
    loop = sys.executable, HERE / "loop.py", corpora / "litbank" / "train", "--turns"
    loops = [Process(*loop), Process(*loop, "--outermost")]
    while loops[0].turn():
        loops[1].turn()
    nested, flat = (statistics.median(json.loads(each.finish().output)["edits"]) for each in loops)
    row = "LitBank, median of 20", f"{nested:.2f} s", f"{flat:.2f} s", f"{nested / flat:.2f}×"
    print_table("Nested mentions: save → screen", ("corpus", "nested", "`--outermost`", "ratio"), [row])
