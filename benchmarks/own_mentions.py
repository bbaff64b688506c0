"""How many of a corpus's mentions a list of those very mentions finds in its raw text.

    python benchmarks/own_mentions.py CORPORA [--misses]

Each label has one plain word class and one `always` rule, and no model. A mention counts if `tag` gives exactly its
characters. Of nested mentions only the outermost are listed and counted.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import print_table

from rulewright.engine import Tagger
from rulewright.engine.readers import read_corpus
from rulewright.grammar.parser.printer import quote

CORPORA = {
    "MEDDOCAN": ("meddocan/dev", "spanish"),
    "BC5CDR": ("bc5cdr/dev.pubtator", "english"),
    "LitBank": ("litbank/dev", "english"),
    "NEREL": ("nerel/dev", "russian"),
}
Mention = tuple[str, int, int]


def mentions_by_label(path: Path) -> dict[str, list[Mention]]:
    """Each as its document's text and its offsets there."""
    corpus, mentions = read_corpus([path]).corpus, defaultdict(list)
    assert corpus.offsets is not None
    for start, end, label in corpus.spans:
        text = corpus.documents[corpus.document_of[start]].text
        mentions[label].append((text, int(corpus.offsets[start, 0]), int(corpus.offsets[end - 1, 1])))
    return mentions


def missed(mentions: list[Mention], language: str) -> list[Mention]:
    entries = " ".join({quote(" ".join(text[start:end].split())) for text, start, end in mentions})
    with TemporaryDirectory() as folder:
        rules = Path(folder, "own.rules")
        rules.write_text(f'Language = "{language}" WordClass: C {{ {entries} }} Rule: R always L {{ : wc=C }}', "utf-8")
        tagger = Tagger.train(None, rules)
    found = {(text, *entity[:2]) for text in {text for text, *_ in mentions} for entity in tagger.tag(text)}
    return [mention for mention in mentions if mention not in found]


def rows(folder: Path, shows_misses: bool) -> Iterator[tuple[object, ...]]:
    for name, (path, language) in CORPORA.items():
        mentions = mentions_by_label(folder / path)
        misses = {label: missed(own, language) for label, own in mentions.items()}
        shares = {label: 1 - len(misses[label]) / len(own) for label, own in mentions.items()}
        count, worst = sum(map(len, mentions.values())), sorted(shares, key=shares.__getitem__)
        lowest = [label for label in worst if shares[label] < 0.97] or worst[:1]
        told = ", ".join(f"{label} {shares[label]:.1%} of {len(mentions[label]):,}" for label in lowest)
        yield name, f"{count:,}", f"{1 - sum(map(len, misses.values())) / count:.1%}", told
        for label in worst if shows_misses else ():
            for text, start, end in misses[label]:
                print(label, repr(f"{text[max(start - 25, 0) : start]}[{text[start:end]}]{text[end : end + 25]}"))


def main() -> None:
    parser = argparse.ArgumentParser(description="Find each corpus's mentions by a list of them.")
    parser.add_argument("corpora", type=Path, help="the folder that holds the corpora")
    parser.add_argument("--misses", action="store_true", help="print each mention that is missed")
    arguments = parser.parse_args()
    header = ["corpus", "mentions", "found", "the lowest label, and any under 97%"]
    print_table("A list of a corpus's own mentions", header, rows(arguments.corpora, arguments.misses))


if __name__ == "__main__":
    main()
