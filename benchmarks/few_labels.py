"""F1 against the number of labelled documents, with and without rules; and the cost of an edit beside raw text."""

import random
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean, median

import numpy as np
from encoder_accuracy import read_pair, seed_rules
from measuring import print_table

from rulewright.engine import Corpus
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.recipe import Recipe, base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.engine.training.raw_text import tokenizer_for
from rulewright.grammar.loader.loading import load_rules

_SAMPLES = 3
# Each is added once as a soft rule, and once with its label.
_EDITS = (
    ("FECHAS", '"en" < [cl=YearFour] >'),
    ("TERRITORIO", '("natural de" | "procedente de" | "residente en") < [cl=Capital]+ >'),
    ("EDAD_SUJETO_ASISTENCIA", '"a los" < [cl=Number] "meses" >'),
    ("FAMILIARES_SUJETO_ASISTENCIA", '"su" < "madre" | "padre" | "hermano" | "hermana" >'),
    ("HOSPITAL", '"hospital" "de"? [cl=Capital]+'),
)


def _dataset(train: Corpus, count: int, seed: int, raw_for: Recipe | None = None) -> Dataset:
    """So many documents at random. For a recipe, the rest is raw text, in whose cutting its labels have no say."""
    chosen = random.Random(seed).sample(range(len(train.documents)), count)
    corpus = train.select(np.flatnonzero(np.isin(train.document_of[train.sentence_starts[:-1]], chosen)))
    if raw_for is None:
        return Dataset(corpus)
    texts = [document.text or "" for number, document in enumerate(train.documents) if number not in chosen]
    return Dataset(corpus, tokenizer_for(corpus, raw_for.rules.cutting).corpus(texts).unlabelled())


def _curve(
    train: Corpus, test: Corpus, counts: Sequence[int], recipes: Sequence[Recipe], with_raw: Recipe | None = None
) -> Iterator[list[object]]:
    for count in counts:
        scores = []
        for seed in range(_SAMPLES if 0 < count < len(train.documents) else 1):
            learner = Learner(_dataset(train, count, seed))
            models = [learner.fit(recipe) for recipe in recipes]
            if with_raw:
                models.append(Learner(_dataset(train, count, seed, with_raw)).fit(with_raw))
            scores.append([model.evaluate(test).f1 for model in models])
        yield [count, *(f"{mean(own):.2f}" for own in zip(*scores, strict=True))]


def _meddocan_recipes(corpora: Path) -> list[Recipe]:
    return [
        base_recipe().with_rule_file(corpora.parent / "rules" / f"meddocan{kind}.rules") for kind in ("", "-prefer")
    ]


def report(corpora: Path, scratch: Path) -> None:
    train, test = read_pair(corpora, "bc5cdr/train.pubtator", "bc5cdr/dev.pubtator")
    terms = corpora / "bc5cdr" / "terms.tsv"
    lists = [base_recipe().with_rule_file(seed_rules(terms, scratch, kind)) for kind in ("always", "prefer")]
    rows = _curve(train, test, (0, 2, 5, 20, 100), [base_recipe(), *lists], lists[1])
    print_table("BC5CDR", ("abstracts", "no rules", "the list, `always`", "`prefer`", "and raw text"), rows)
    train, test = read_pair(corpora, "meddocan/train", "meddocan/dev")
    rows = _curve(train, test, (0, 3, 10, 100, 500), [base_recipe(), *_meddocan_recipes(corpora)])
    print_table("MEDDOCAN", ("notes", "no rules", "soft and `always`", "`prefer`"), rows)


def _edit_seconds(dataset: Dataset, recipe: Recipe, kind: str) -> float:
    """The median over the edits, each made on top of the last."""
    learner, seconds = Learner(dataset), []
    learner.fit(recipe)
    for number, (label, pattern) in enumerate(_EDITS):
        text = f"Rule: Edit{number} {kind} {label if kind else ''} {{ : {pattern} }}"
        recipe, began = recipe.with_rules(load_rules(text=text, base=recipe.rules)), time.perf_counter()
        learner.fit(recipe)
        seconds.append(time.perf_counter() - began)
    return median(seconds)


def report_loop(corpora: Path, scratch: Path) -> None:
    train, recipe = read_pair(corpora, "meddocan/train", "meddocan/dev")[0], _meddocan_recipes(corpora)[0]

    def row(count: int) -> list[object]:
        dataset = _dataset(train, count, 0, recipe)
        soft, labelled = (_edit_seconds(dataset, recipe, kind) for kind in ("", "prefer"))
        return [count, f"{soft:.2f} s", f"{labelled:.2f} s", f"{labelled / soft:.1f}×"]

    header = "labelled notes", "a soft rule", "a `prefer` rule", "ratio"
    print_table("An edit, with the rest of MEDDOCAN as raw text", header, map(row, (10, 3, 0)))
