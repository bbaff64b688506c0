"""The figures of docs/privacy.md: what it costs in F1 to keep identifiers, and rare words, out of a model."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measuring import print_table

from rulewright.engine import Tagger, read_corpus
from rulewright.engine.corpus import withholding

# The training and development files, and how many documents of the first to train on, or 0 for all.
SETS = {
    "CoNLL-2003": ("conll2003/eng.train", "conll2003/eng.testa", 0),
    "CoNLL-2002 Spanish": ("conll2002/esp.train", "conll2002/esp.testa", 0),
    "WNUT17": ("wnut17/train.conll", "wnut17/dev.conll", 0),
    "BC5CDR": ("bc5cdr/train.pubtator", "bc5cdr/dev.pubtator", 0),
    **{f"MEDDOCAN, {notes} notes": ("meddocan/train", "meddocan/dev", notes) for notes in (10, 100)},
    **{f"CrossNER {x}": (f"crossner/{x}.train", f"crossner/{x}.dev", 0) for x in ("ai", "literature", "music")},
    "MasakhaNER Swahili": ("masakhaner/swa.train", "masakhaner/swa.dev", 0),
    "KMOU Korean": ("korean-kmou/train.jsonl", "korean-kmou/dev.jsonl", 0),
}


def _f1(corpora: Path, name: str, min_documents: int = 1) -> float:
    """The files are read afresh, as a corpus remembers which of its tokens are withheld."""
    *files, documents = SETS[name]
    train, development = (read_corpus([corpora / file]).corpus for file in files)
    train = train.select_documents(0, documents) if documents else train
    return Tagger.train(train, settings={"min_documents": min_documents}).evaluate(development).f1


def _rows(corpora: Path) -> Iterator[list[str]]:
    costs = []
    for name in SETS:
        with patch.object(withholding, "identifier_tokens", lambda corpus: np.zeros(len(corpus), bool)):
            everything = _f1(corpora, name)
        default = _f1(corpora, name)
        costs.append([default - everything, _f1(corpora, name, min_documents=2) - default])
        yield [name, f"{default:.2f}", *(f"{cost:+.2f}" for cost in costs[-1])]
    yield ["mean", "", *(f"{cost:+.2f}" for cost in np.mean(costs, axis=0))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds the corpora of SETS")
    header = ("training text", "F1", "from withholding identifiers", "with `min_documents = 2`")
    print_table("F1 on the development sets", header, _rows(parser.parse_args().corpora))


if __name__ == "__main__":
    main()
