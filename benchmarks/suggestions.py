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
from rulewright.engine.model.scored_text import predict_scored
from rulewright.engine.training.learner import Learner
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.evaluation.significance import compare_spans
from rulewright.workbench.evaluation.splits import Splits
from rulewright.workbench.suggestion import suggest_from, suggestions_to_text

ENCODER = "FacebookAI/roberta-base"
COLUMNS = {"plain": "no encoder", "raw": "raw text and an encoder", "lists": "no encoder, with the shipped lists"}


class Trial(NamedTuple):
    name: str
    training: Corpus
    unseen: Corpus
    raw: Corpus | None = None


def _trials(corpora: Path, only: str) -> Iterator[Trial]:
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
        if documents:
            rest = whole.select_documents(documents, len(whole.documents)).unlabelled()
            yield Trial(name, whole.select_documents(0, documents), read(unseen), rest)
        else:
            yield Trial(name, whole, read(unseen))


def _row(trial: Trial, columns: Sequence[str]) -> list[str]:
    plain, learner, unseen = base_recipe(), Learner(Dataset(trial.training)), trial.unseen
    tagger, sentences = learner.fit(plain), np.arange(unseen.sentence_count, dtype=np.int32)
    before = predict_scored(tagger, unseen).spans

    def change(recipe: Recipe, lists: bool, raw: Corpus | None = None) -> str:
        found = suggest_from(CrossValidation(Splits(Dataset(trial.training, raw))), recipe, lists=lists)
        # Through their text, and with no encoder, as a user would use them.
        after = learner.fit(plain.with_rules(load_rules(text=suggestions_to_text(found))))
        gain = compare_spans(unseen, sentences, unseen.spans, before, predict_scored(after, unseen).spans)
        return f"{gain.f1:+.2f} ({gain.low:+.2f} to {gain.high:+.2f}), {len(found)}"

    def cell(column: str) -> str:
        if column != "raw":
            return change(plain, column == "lists")
        return "" if trial.raw is None else change(replace(plain, encoder=ENCODER), False, trial.raw.unlabelled())

    return [trial.name, f"{tagger.evaluate(unseen).f1:.2f}", *map(cell, columns)]


def report(corpora: Path, scratch: Path | None = None, columns: Sequence[str] = (*COLUMNS,), only: str = "") -> None:
    header = "training text", "F1 before", *(COLUMNS[column] for column in columns)
    rows = (_row(trial, columns) for trial in _trials(corpora, only))
    print_table("Suggestions: change in F1 (95% interval), and their number", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder of bc5cdr, conll2003, crossner, masakhaner and wnut17")
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=[*COLUMNS], help="raw needs the encoder")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the rows with this in their name")
    arguments = parser.parse_args()
    report(arguments.corpora.resolve(), None, arguments.columns, arguments.only)
