"""What the parts of papers.py share."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rulewright.engine import Corpus, read_corpus
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.model import Model
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.grammar.loader.loading import load_rules

FILES = {
    "conll2000": ("train.txt", "test.txt"),
    "conll2002": ("esp.train", "esp.testa"),
    "conll2003": ("eng.train", "eng.testa"),
    "treebank-sample": ("train.conll", "test.conll"),
    "wnut17": ("train.conll", "dev.conll"),
}
SCORE_HEADER = ("model", "weights", "paper's weights", "P", "R", "F1", "paper's F1")


@cache
def read(corpora: Path, name: str) -> tuple[Corpus, Corpus]:
    """The training set, and the set that is scored."""
    train, test = (read_corpus([corpora / name / file]).corpus for file in FILES[name])
    return train, test


def fit(corpus: Corpus, preset: str, rules: str = "", **settings: Any) -> Model:
    """From a cold start, so that no figure depends on those before it."""
    base = base_recipe(preset, settings=settings)
    recipe = base.with_rules(load_rules(text=rules, base=base.rules, columns=list(corpus.columns)))
    return Learner(Dataset(corpus)).fit(recipe)


def weight_count(tagger: Model) -> int:
    """One for each log-probability, and one for each tag of every other feature."""
    tables = [*tagger.maxent.markov, *tagger.maxent.free]
    rows = np.array([len(table.vocabulary) for table in tables if table.level is None], int)
    return int(rows.sum()) * len(tagger.tags) + sum(table.level == 0 for table in tables)


def score_row(name: str, tagger: Model, test: Corpus, their_weights: str = "", their_f1: str = "") -> list[str]:
    scores = tagger.evaluate(test)
    figures = [f"{figure:.2f}" for figure in (scores.precision, scores.recall, scores.f1)]
    return [name, f"{weight_count(tagger):,}", their_weights, *figures, their_f1]
