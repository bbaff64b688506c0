"""How much longer tables and the index of entities take than `tag`, on abstracts that are thick with mentions."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import RULEWRIGHT, median_run, print_table, run_process

from rulewright.engine import read_corpus

OUTPUTS = [("tag", ".jsonl"), ("tag", ".csv"), ("tag", ".xlsx"), *(("entities", s) for s in (".csv", ".xlsx", ".html"))]


def report(corpora: Path, scratch: Path, copies: int = 20, times: int = 3) -> None:
    training, development = (next((corpora / "bc5cdr").glob(f"{part}*")) for part in ("train", "dev"))
    abstracts = "\n\n".join(document.text or "" for document in read_corpus(development).corpus.documents)
    (texts := scratch / "texts").mkdir()
    for copy in range(copies):
        (texts / f"{copy}.txt").write_text(abstracts, "utf-8")
    run_process(*RULEWRIGHT, "train", training, "-o", model := scratch / "a.model", "--no-project")
    runs = [
        median_run(times, *RULEWRIGHT, command, model, texts, "-o", scratch / f"out{suffix}", "--no-project")
        for command, suffix in OUTPUTS
    ]
    rows = (
        [
            f"`{command}` to `{suffix}`",
            f"{run.seconds:.1f}",
            f"{run.seconds / runs[0].seconds:.2f}",
            f"{run.megabytes:.0f}",
        ]
        for (command, suffix), run in zip(OUTPUTS, runs, strict=True)
    )
    print_table(f"BC5CDR's development abstracts, {copies} times", ("", "seconds", "against `tag`", "MB"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds bc5cdr")
    parser.add_argument("--copies", type=int, default=20, help="how many times the text is repeated")
    parser.add_argument("--times", type=int, default=3, help="the runs of which the median counts")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        report(arguments.corpora.resolve(), Path(folder), arguments.copies, arguments.times)
