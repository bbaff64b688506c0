"""What accepting the top 20 suggestions does to F1 on text that they never saw. See docs/suggestions.md."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import print_table

from rulewright.engine import Corpus, read_corpus
from rulewright.engine.corpus.folds import make_folds, split
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.support.progress import silent
from rulewright.engine.training.learner import Learner
from rulewright.grammar.loader.includes import LIBRARY
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.evaluation.significance import compare_spans
from rulewright.workbench.suggestion import suggestions_to_text
from rulewright.workbench.suggestion.residuals import Residuals
from rulewright.workbench.suggestion.suggesting import induce

TOP = 20


def _trials(corpora: Path) -> Iterator[tuple[str, Corpus, Corpus]]:
    def read(name: str | Path) -> Corpus:
        return read_corpus([corpora / name]).corpus

    train, development = read("conll2003/eng.train"), read("conll2003/eng.testa")
    yield "first 100 documents of `eng.train` → `eng.testa`", train.select_documents(0, 100), development
    yield "all of `eng.train` → `eng.testa`", train, development
    yield "`esp.train` → `esp.testa`", read("conll2002/esp.train"), read("conll2002/esp.testa")
    yield "WNUT17 train → dev", read("wnut17/train.conll"), read("wnut17/dev.conll")
    for name, path in ("wikigold", "wikigold/wikigold.conll.txt"), ("the demo", LIBRARY / "demo" / "news.sgml"):
        corpus = read(path)
        yield f"{name}, two thirds → one third", *split(corpus, make_folds(corpus, 3)[0])


def _row(name: str, train: Corpus, unseen: Corpus) -> list[str]:
    recipe, learner, folds = base_recipe(), Learner(train), range(5)
    tagger = learner.fit(recipe)
    before = tagger.predict(unseen).spans
    row, cv = [name, f"{tagger.evaluate(unseen).f1:.2f}"], CrossValidation(train)
    # As `suggest_from` does, but with one cross-validation for both columns.
    residuals = Residuals.of(cv, recipe, folds, silent)
    scores = residuals.scores
    for lists in (True, False):
        residuals.scores, began = scores.copy(), time.process_time()
        found = induce(residuals, recipe.rules, folds, TOP, silent, lists)
        seconds = time.process_time() - began
        after = learner.fit(recipe.with_rules(load_rules(text=suggestions_to_text(found)))).predict(unseen).spans
        sentences = np.arange(unseen.sentence_count, dtype=np.int32)
        change = compare_spans(unseen, sentences, unseen.spans, before, after)
        row.append(f"{change.f1:+.2f} ({change.low:+.2f} to {change.high:+.2f}), {len(found)}, {seconds:.1f} s")
    return row


def report(corpora: Path, scratch: Path | None = None) -> None:
    header = "training → test", "F1 before", "change (95% interval), suggestions, CPU", "the same without shipped lists"
    print_table("Suggestions", header, (_row(*trial) for trial in _trials(corpora)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds conll2003, conll2002, wnut17 and wikigold")
    report(parser.parse_args().corpora.resolve())
