"""What the general rule files do to F1 with a small training set, on each corpus's development set.

The files were tuned on held-out parts of training sets. terms.rules was added after a first run of this table.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import print_table

from rulewright.engine import Corpus, read_corpus
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.corpus.folds import make_folds, split
from rulewright.engine.corpus.scoring import score
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.grammar import load_rules
from rulewright.workbench.evaluation.significance import compare_spans

GENERAL = 'Include: "builtin:general/all.rules"'
SENTENCES = 1000


def _trials(corpora: Path) -> Iterator[tuple[str, Corpus, Corpus]]:
    def read(name: str) -> Corpus:
        return read_corpus([corpora / name]).corpus

    abstracts, development = read("bc5cdr/train.pubtator"), read("bc5cdr/dev.pubtator")
    yield "BC5CDR, 50 abstracts", abstracts.select_documents(0, 50), development
    yield "BC5CDR, all", abstracts, development
    yield "CoNLL-2003, 100 documents", read("conll2003/eng.train").select_documents(0, 100), read("conll2003/eng.testa")
    for field in ("ai", "literature", "music"):
        yield f"CrossNER {field}, 100 sentences", read(f"crossner/{field}.train"), read(f"crossner/{field}.dev")
    for name, train, held_out in (
        ("CoNLL-2002 Spanish", "conll2002/esp.train", "conll2002/esp.testa"),
        ("WNUT17", "wnut17/train.conll", "wnut17/dev.conll"),
        ("MasakhaNER Swahili", "masakhaner/swa.train", "masakhaner/swa.dev"),
        ("KMOU Korean", "korean-kmou/train.jsonl", "korean-kmou/dev.jsonl"),
    ):
        yield f"{name}, {SENTENCES:,} sentences", read(train).select(np.arange(SENTENCES)), read(held_out)
    for name, path in ("wikigold", "wikigold"), ("IE-ER", "ieer"), ("GSD Japanese", "japanese-gsd"):
        corpus = read(path)
        yield f"{name}, two thirds → one third", *split(corpus, make_folds(corpus, 3)[0])


def _row(name: str, train: Corpus, unseen: Corpus) -> list[str]:
    learner, recipe = Learner(Dataset(train)), base_recipe()
    recipes = recipe, recipe.with_rules(load_rules(text=GENERAL))
    before, after = (learner.fit(each).predict(unseen).spans for each in recipes)
    change = compare_spans(unseen, np.arange(unseen.sentence_count, dtype=np.int32), unseen.spans, before, after)
    return [
        name,
        f"{score(unseen.spans, before).f1:.2f}",
        f"{change.f1:+.2f} ({change.low:+.2f} to {change.high:+.2f})",
    ]


def report(corpora: Path, scratch: Path | None = None) -> None:
    header = "training text", "F1 before", "change (95% interval)"
    print_table("The general rule files", header, (_row(*trial) for trial in _trials(corpora)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds bc5cdr, conll2003, crossner and the others")
    report(parser.parse_args().corpora.resolve())
