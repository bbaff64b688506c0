"""Prints the tables of docs/papers.md: our figures beside those of the four papers."""

import argparse
from pathlib import Path

import papers_chunks
import papers_entities
import papers_unknown_words

PARTS = {
    "chunks": papers_chunks.report,
    "tree": papers_chunks.report_tree,
    "active": papers_chunks.report_active_learning,
    "entities": papers_entities.report,
    "merge": papers_entities.report_merge,
    "unknown-words": papers_unknown_words.report,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "corpora", type=Path, help="the folder that holds conll2000, conll2003, treebank-sample and so on"
    )
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone; may be repeated")
    arguments = parser.parse_args()
    for name in arguments.only or PARTS:
        PARTS[name](arguments.corpora.resolve())


if __name__ == "__main__":
    main()
