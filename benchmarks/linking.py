"""The figures of docs/tables.md: the accuracy and speed of Link on BC5CDR, and the cost of a large table."""

import argparse
import random
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from measuring import RULEWRIGHT, median_run, print_table, run_process

from rulewright.engine import Entity, Tagger, read_corpus
from rulewright.engine.linking import linker, terms
from rulewright.grammar.syntax.limits import TABLE_ROWS
from rulewright.workbench import Project, Workbench

THRESHOLDS = (0.7, 0.75, 0.8, 0.85, 0.9)
FOLDS = 4
Abstract = tuple[str, set[str]]


def _records(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").strip().split("\n\n")


def _abstract(record: str) -> Abstract:
    """Its bare text and its disease concepts, read without the product."""
    title, abstract, *lines = record.split("\n")
    mentions = [cells for line in lines if len(cells := line.split("\t")) > 5 and cells[4] == "Disease"]
    concepts = {concept for cells in mentions for concept in cells[5].split("|")} - {"-1"}
    return "\n".join(line.split("|", 2)[2] for line in (title, abstract)), concepts


def _figures(tagged: list[tuple[Tagger, Abstract]], id_of: Callable[[Entity], str]) -> list[str]:
    right = found = wanted = 0
    for tagger, (text, gold) in tagged:
        own = {each for e in tagger.tag(text) if e.label == "Disease" for each in id_of(e).split("|")} - {""}
        right, found, wanted = right + len(own & gold), found + len(own), wanted + len(gold)
    return [f"{100 * figure:.1f}" for figure in (right / found, right / wanted, 2 * right / (found + wanted))]


def _linked(entity: Entity) -> str:
    return entity.values.get("id", "")


def _rules(data: Path, path: Path) -> Path:
    path.write_text(f'Lexicon: Medic from "{(data / "medic.tsv").resolve().as_posix()}"\nLink: Disease to Medic\n')
    return path


def accuracy(data: Path, folder: Path) -> None:
    tagger = Tagger.train(read_corpus([data / "train.pubtator"]).corpus, _rules(data, folder / "link.rules"))
    alone = replace(tagger, labelled_ids={})
    rows = (line.split("\t") for line in (data / "medic.tsv").read_text(encoding="utf-8").splitlines()[1:])
    table, development = (
        {term.lower(): id_ for term, id_ in rows},
        list(map(_abstract, _records(data / "dev.pubtator"))),
    )
    ways = {
        "exact look-up, in any case": (tagger, lambda entity: table.get(entity.text.lower(), "")),
        "`Link`, with no ids in the training text": (alone, _linked),
        "`Link`": (tagger, _linked),
    }
    figures = ([name, *_figures([(model, each) for each in development], way)] for name, (model, way) in ways.items())
    print_table("Disease concepts of each abstract, development set", ("same mentions, by", "P", "R", "F1"), figures)


def threshold(data: Path, folder: Path) -> None:
    records, tagged = _records(data / "train.pubtator"), []
    for fold in range(FOLDS):
        (part := folder / "part.pubtator").write_text(
            "\n\n".join(r for n, r in enumerate(records) if n % FOLDS != fold)
        )
        tagger = Tagger.train(read_corpus([part]).corpus, _rules(data, folder / "link.rules"))
        tagged += [(tagger, _abstract(record)) for record in records[fold::FOLDS]]

    def rows() -> Iterator[list[object]]:
        for each in THRESHOLDS:
            with patch.object(linker, "THRESHOLD", each):
                yield [each, *_figures(tagged, _linked)]

    print_table(f"The threshold, by {FOLDS} folds of the training set", ("threshold", "P", "R", "F1"), rows())


def speed(data: Path, folder: Path) -> None:
    """The model without Link has no table either."""
    corpus, rules = read_corpus([data / "train.pubtator"]).corpus, _rules(data, folder / "link.rules")
    Tagger.train(corpus).save(folder / "plain.model")
    Tagger.train(corpus, rules).save(folder / "link.model")
    plain, linked = (
        median_run(5, *RULEWRIGHT, "tag", folder / name, data / "dev.pubtator", "--to", "jsonl", "--no-project").seconds
        for name in ("plain.model", "link.model")
    )
    row = f"{plain:.2f}", f"{linked:.2f}", f"{linked / plain:.2f}"
    print_table("Seconds to tag the development set, median of 5", ("without", "with `Link`", "ratio"), [row])


def saving(data: Path, folder: Path) -> None:
    run_process(*RULEWRIGHT, "init", folder / "project", data / "train.pubtator")
    # A copy, which no earlier part has indexed.
    shutil.copyfile(data / "medic.tsv", folder / "project" / "medic.tsv")
    text, rows = _rules(folder / "project", folder / "project" / "main.rules").read_text(), []
    with (
        patch.object(terms, "TermIndex", wraps=terms.TermIndex) as built,
        Workbench(Project.open(folder / "project")) as bench,
    ):
        for number, word in enumerate(("severe", "acute", "chronic", "mild")):
            before, began = built.call_count, time.perf_counter()
            bench.save(text + f'Rule: Cue {{ : "{word}" < [] > }}\n')
            assert (result := bench.retrain()) and result.id_scores
            rows.append((number + 1, f"{time.perf_counter() - began:.2f}", built.call_count - before))
    print_table("Saving a rule beside Link", ("save", "seconds", "indexes built"), rows)


def size(_data: Path, folder: Path, sizes: tuple[int, ...] = (0, 250_000, 500_000, 1_000_000)) -> None:
    def word() -> str:
        return "".join(generator.choices("abcdefghilmnoprstu", k=generator.randint(4, 9)))

    def rows() -> Iterator[list[str]]:
        for count in sizes:
            lines = (f"K{n // 4:07},{' '.join(generator.choices(words, k=3))},Thing\n" for n in range(count + 1))
            (folder / "terms.csv").write_text("id,term,label\n" + "".join(lines))
            runs = (
                run_process(*RULEWRIGHT, "check", rules),
                run_process(*RULEWRIGHT, "tag", rules, text, "--no-project"),
            )
            yield [f"{count:,}", *(f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in runs)]
        (folder / "terms.csv").write_text("K1,a\n" * (TABLE_ROWS + 1))
        refusal = f"from rulewright.grammar.loader.loading import check_rules as c; assert c({str(rules)!r})[1]"
        yield [f"{TABLE_ROWS + 1:,}", f"refused in {run_process(sys.executable, '-c', refusal).seconds:.1f} s", ""]

    generator, rules, text = random.Random(0), folder / "terms.rules", folder / "text.txt"
    words = [word() for _ in range(100_000)]
    rules.write_text('Lexicon: T from "terms.csv"\nRule: R always X { : [wc=T] : "stranger" }\nLink: X to T\n')
    text.write_text("A stranger came.\n")
    print_table("A table of invented terms", ("terms", "`check`", "`tag`, to match and link"), rows())


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, threshold, speed, saving, size)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds bc5cdr/, with medic.tsv in it")
    parser.add_argument("--only", choices=parts, action="append")
    given = parser.parse_args()
    for name in given.only or parts:
        with TemporaryDirectory() as folder:
            parts[name](given.corpora.resolve() / "bc5cdr", Path(folder))


if __name__ == "__main__":
    main()
