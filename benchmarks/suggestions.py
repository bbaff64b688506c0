"""What accepting the top 20 suggestions does to a plain model's F1 on text that they never saw.

See docs/suggestions.md. No shipped word list is offered, but in the last column.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measuring import print_table

from rulewright.engine import Corpus, read_corpus
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.recipe import Recipe, base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.evaluation.splits import Splits
from rulewright.workbench.suggestion import suggest_from, suggestions_to_text

ENCODER = "FacebookAI/roberta-base"
SAMPLES = 3
COLUMNS = {"plain": "no encoder", "raw": "raw text and an encoder", "lists": "no encoder, with the shipped lists"}


class Trial(NamedTuple):
    name: str
    training: Corpus
    unseen: Corpus
    raw: Corpus | None = None


def _trials(corpora: Path, only: str) -> Iterator[list[Trial]]:
    """For each row, its samples of training documents."""

    def read(name: str) -> Corpus:
        return read_corpus([corpora / name]).corpus

    for name, training, unseen, documents in (
        ("BC5CDR, 50 abstracts", "bc5cdr/train.pubtator", "bc5cdr/dev.pubtator", 50),
        ("CoNLL-2003, 100 documents", "conll2003/eng.train", "conll2003/eng.testa", 100),
        *((f"CrossNER {x}", f"crossner/{x}.train", f"crossner/{x}.dev", 0) for x in ("ai", "literature", "music")),
        ("MasakhaNER Swahili", "masakhaner/swa.train", "masakhaner/swa.dev", 0),
        ("WNUT17", "wnut17/train.conll", "wnut17/dev.conll", 0),
    ):
        if only.casefold() not in name.casefold():
            continue
        whole = read(training)
        if not documents:
            yield [Trial(name, whole, read(unseen))]
            continue
        rest, scored = whole.select_documents(documents, len(whole.documents)).unlabelled(), read(unseen)
        samples = (whole.select_documents(n * documents, (n + 1) * documents) for n in range(SAMPLES))
        # Raw text is slow to encode, so only the first sample has it.
        yield [Trial(name, sample, scored, None if n else rest) for n, sample in enumerate(samples)]


def _figures(trial: Trial, columns: Sequence[str]) -> list[float | None]:
    """F1 with no rules, and then its change in each column."""
    plain, learner = base_recipe(), Learner(Dataset(trial.training))
    before = learner.fit(plain).evaluate(trial.unseen).f1

    def change(recipe: Recipe, lists: bool, raw: Corpus | None = None) -> float:
        found = suggest_from(CrossValidation(Splits(Dataset(trial.training, raw))), recipe, lists=lists)
        # Through their text, and with no encoder, as a user would use them.
        after = learner.fit(plain.with_rules(load_rules(text=suggestions_to_text(found))))
        return after.evaluate(trial.unseen).f1 - before

    def figure(column: str) -> float | None:
        if column != "raw":
            return change(plain, column == "lists")
        return None if trial.raw is None else change(replace(plain, encoder=ENCODER), False, trial.raw)

    return [before, *map(figure, columns)]


def _row(samples: Sequence[Trial], columns: Sequence[str]) -> list[str]:
    def cell(figures: Sequence[float | None]) -> str:
        known = [figure for figure in figures if figure is not None]
        each = f" ({', '.join(f'{figure:+.2f}' for figure in known)})" * (len(known) > 1)
        return f"{np.mean(known):+.2f}{each}" if known else ""

    before, *changes = zip(*(_figures(trial, columns) for trial in samples), strict=True)
    return [samples[0].name, f"{np.mean(before):.2f}", *map(cell, changes)]


def report(corpora: Path, scratch: Path | None = None, columns: Sequence[str] = (*COLUMNS,), only: str = "") -> None:
    header = "training text", "F1 before", *(COLUMNS[column] for column in columns)
    rows = (_row(samples, columns) for samples in _trials(corpora, only))
    print_table("Suggestions: mean change in F1 (in each sample)", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder of bc5cdr, conll2003, crossner, masakhaner and wnut17")
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=[*COLUMNS], help="raw needs the encoder")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the rows with this in their name")
    arguments = parser.parse_args()
    report(arguments.corpora.resolve(), None, arguments.columns, arguments.only)
