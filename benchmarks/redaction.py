"""What `redact` hides of MEDDOCAN, beside what it promised; and how much longer it takes than `tag`."""

import argparse
import random
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import RULEWRIGHT, median_run, print_table, run_process

from rulewright.engine import Tagger, read_corpus


def _text(path: Path) -> str:
    return path.read_bytes().decode("utf-8-sig")


def _shares(notes: list[Path], masks: list[str]) -> tuple[float, float]:
    """The percentage of mentions with no letter or digit in sight, and of other letters kept. It reads brat itself."""
    hidden, kept = [], []
    for note, mask in zip(notes, masks, strict=True):
        text, inside = _text(note), set[int]()
        # The offsets count a byte-order mark.
        shift = len(note.read_bytes().decode("utf-8")) - len(text)
        for line in _text(note.with_suffix(".ann")).splitlines():
            start, end = (int(edge) - shift for edge in line.split("\t")[1].split()[1:])
            hidden.append(not any(map(str.isalnum, mask[start:end])))
            inside.update(range(start, end))
        kept += [mask[at] == letter for at, letter in enumerate(text) if letter.isalnum() and at not in inside]
    return 100 * sum(hidden) / len(hidden), 100 * sum(kept) / len(kept)


def _by_spans(tagger: Tagger, text: str) -> str:
    letters = list(text)
    for start, end, *_ in tagger.tag(text):
        letters[start:end] = "*" * (end - start)
    return "".join(letters)


def _rows(corpora: Path, scratch: Path) -> Iterator[list[str]]:
    training, notes = (sorted((corpora / "meddocan" / part).glob("*.txt")) for part in ("train", "dev"))
    # The files are in order of their journals, so the first ones are no fair sample.
    samples = {f"{size} at random": random.Random(0).sample(training, size) for size in (10, 100)}
    for name, sample in {
        **samples,
        "the first 10": training[:10],
        "the first 100": training[:100],
        "500": training,
    }.items():
        tagger, folder = Tagger.train(read_corpus(sample).corpus), scratch / name
        promise = tagger.redact_files(notes, folder, mask=True).promise
        alone, _ = _shares(notes, [_by_spans(tagger, _text(note)) for note in notes])
        hidden, kept = _shares(notes, [_text(folder / note.name) for note in notes])
        assert promise.missed is not None and promise.low is not None and promise.high is not None
        promised = f"{100 - promise.missed:.1f} ({100 - promise.high:.1f} to {100 - promise.low:.1f})"
        yield [name, f"{alone:.1f}", promised, f"{hidden:.2f}", f"{kept:.2f}"]


def report(corpora: Path, scratch: Path) -> None:
    header = ("training notes", "hidden by the spans alone", "promised", "hidden", "other letters kept")
    print_table("Redaction of MEDDOCAN's development set", header, _rows(corpora, scratch))


def report_speed(corpora: Path, scratch: Path, copies: int = 8, times: int = 3) -> None:
    notes, model = sorted((corpora / "meddocan" / "dev").glob("*.txt")), scratch / "a.model"
    run_process(*RULEWRIGHT, "train", corpora / "meddocan" / "train", "-o", model, "--no-project")
    for copy in range(copies):
        (folder := scratch / "notes" / str(copy)).mkdir(parents=True)
        for note in notes:
            shutil.copy(note, folder)
    (scratch / "long.txt").write_text("\n\n".join(map(_text, notes * copies)), "utf-8")

    def row(name: str) -> list[str]:
        tag, redact = (
            median_run(times, *RULEWRIGHT, command, model, scratch / name, "-o", scratch / output, "--no-project")
            for command, output in (("tag", "tagged.jsonl"), ("redact", f"safe-{Path(name).stem}"))
        )
        return [name, f"{tag.seconds:.1f}", f"{redact.seconds:.1f}", f"{redact.seconds / tag.seconds:.2f}"]

    title = f"The development notes {copies} times, as files and as one document"
    print_table(title, ("", "`tag`, seconds", "`redact`", "ratio"), map(row, ("notes", "long.txt")))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds meddocan")
    parser.add_argument("--speed", type=int, metavar="COPIES", help="time it instead, on so many copies of the text")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        if arguments.speed:
            report_speed(arguments.corpora.resolve(), Path(folder), arguments.speed)
        else:
            report(arguments.corpora.resolve(), Path(folder))
