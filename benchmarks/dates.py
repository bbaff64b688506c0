"""What `english-values.rules` finds alone, with no training, in IE-ER's news.

The commonest forms in the two files of 14 and 15 March were read before it was written, so these are scored apart.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from measuring import print_table

from rulewright.engine import read_corpus, score
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.model.scored_text import predict_scored
from rulewright.engine.text import Tokenizer
from rulewright.engine.training.hard_rules import unlearned_model
from rulewright.grammar import load_rules

SEEN = ("APW_19980314", "NYT_19980315")


def _rows(name: str, files: list[Path]) -> Iterator[list[str]]:
    recipe = base_recipe("none").with_rules(load_rules(text='Include: "builtin:english-values.rules"'))
    model, corpus = unlearned_model(recipe, Tokenizer()), read_corpus(files).corpus
    found = predict_scored(model, corpus).spans
    for label in model.labels:
        own = found.take(found.labels == label)
        gold = corpus.spans.take(corpus.spans.labels == label)
        scores, valued = score(gold, own), sum(bool(own.values_of(number)) for number in range(len(own)))
        yield [
            name,
            label,
            f"{len(gold)}",
            f"{scores.precision:.1f}",
            f"{scores.recall:.1f}",
            f"{valued} of {len(own)}",
        ]


def report(corpora: Path, scratch: Path | None = None) -> None:
    files = sorted((corpora / "ieer").iterdir())
    parts = {"read before": [f for f in files if f.name in SEEN], "unread": [f for f in files if f.name not in SEEN]}
    header = "text", "label", "mentions", "precision", "recall", "with a value"
    print_table("Dates, times and amounts", header, (row for part in parts.items() for row in _rows(*part)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds ieer")
    report(parser.parse_args().corpora.resolve())
