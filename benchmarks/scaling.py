"""How time and memory grow when the corpus, the rules, a list, the labels or the raw text grow tenfold."""

import json
import random
import re
import statistics
import string
import sys
import zlib
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from pathlib import Path
from tempfile import mkdtemp

from format_samples import WRITERS, Text, texts_of
from measuring import HERE, RULEWRIGHT, Run, print_table, run_process
from speed import TAGGING_CHARACTERS, write_raw_text

from rulewright.engine import read_corpus
from rulewright.engine.encoders import open_encoder
from rulewright.engine.support.storage import cache_folder

# A small one, since growth does not depend on its size.
ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
ENCODED_TOKENS = 10_000
# Of BC5CDR, about 50,000 tokens.
READ_ABSTRACTS = 250
LABELLED_TOKENS = 20_000, 200_000


def _repeated(train: Path, copies: int) -> str:
    """Each copy spells its rare words in its own way, so that the vocabulary grows as real text's does."""
    rows = [line.split() for line in train.read_text(encoding="utf-8").splitlines()]
    counts = Counter(row[0] for row in rows if row)
    return "".join(
        " ".join([row[0] + letter * (counts[row[0]] <= 2), *row[1:]]) + "\n" if row else "\n"
        for letter in ["", *string.ascii_lowercase][:copies]
        for row in [*rows, []]
    )


def _relabelled(train: Path, labels: int, tokens: int) -> str:
    """Its first sentences, with the four labels split into so many by each mention's first word."""
    lines, previous, part, kinds = [], "O", 0, ["LOC", "ORG", "PER", "MISC"]
    for row in (line.split() for line in train.read_text(encoding="utf-8").splitlines()):
        if not row and tokens <= 0:
            break
        tag, tokens = row[-1] if row else "O", tokens - bool(row)
        if tag != "O":
            begins = tag[0] == "B" or tag[1:] != previous[1:]
            if begins:
                part = zlib.crc32(row[0].encode()) % len(range(kinds.index(tag[2:]), labels, len(kinds)))
            row[-1] = f"{'B' if begins else 'I'}{tag[1:]}{part}"
        lines.append(" ".join(row))
        previous = tag
    return "\n".join(lines)


def _patterns(train: Path, count: int) -> str:
    words = Counter(word for word in train.read_text(encoding="utf-8").split() if word.isalpha() and word.islower())
    cues = [word for word, _ in words.most_common(500)]
    patterns = [f': "{cue}" []? <[cl=Capital]+>' for cue in cues] + [f': <[cl=Capital]+> "{cue}"' for cue in cues]
    return "Rule: Cue {\n" + "\n".join(random.Random(0).sample(patterns, count)) + "\n}\n"


def _list(train: Path, count: int) -> str:
    generator = random.Random(0)
    names = sorted({word for word in train.read_text(encoding="utf-8").split() if word.istitle()})
    return "\n".join(
        " ".join(generator.choices(names, k=2 + (number % 3 == 0) - (number < 1000))) for number in range(count)
    )


def _row(name: str, run: Callable[[int], Run]) -> tuple[str, ...]:
    small, large = run(1), run(10)
    time = f"{small.seconds:.2f} → {large.seconds:.2f} s ({large.seconds / small.seconds:.1f}×)"
    return name, time, f"{small.megabytes:.0f} → {large.megabytes:.0f} MB ({large.megabytes / small.megabytes:.1f}×)"


def _plain_rows(corpora: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    train = corpora / "conll2003" / "eng.train"

    def written(name: str, text: str) -> Path:
        (scratch / name).write_text(text, encoding="utf-8")
        return scratch / name

    def training(corpus: Path, rules: str = "") -> tuple[object, ...]:
        return "train", corpus, "--rules", written("scale.rules", rules), "-o", scratch / "scale.model"

    def listing(count: int) -> tuple[object, ...]:
        written("names.txt", _list(train, count))
        return training(train, 'WordClass: Name from "names.txt"  Rule: Named { : [wc=Name]+ }')

    def prose(millions: int) -> Path:
        write_raw_text(corpora, scratch / "scale.txt", millions * TAGGING_CHARACTERS // 2)
        return scratch / "scale.txt"

    def converted(kind: str, copies: int) -> tuple[object, ...]:
        source = scratch / f"{copies}.pubtator"
        text = (corpora / "bc5cdr" / "train.pubtator").read_text(encoding="utf-8").rstrip() + "\n\n"
        source.write_text("".join(re.sub(r"(?m)^(?=\d)", str(copy + 1), text) for copy in range(copies)), "utf-8")
        run_process(*RULEWRIGHT, "convert", source, "--to", kind, "-o", target := scratch / f"{kind}-{copies}")
        return "inspect", target

    run_process(*RULEWRIGHT, "train", train, "-o", scratch / "plain.model")
    trials = {
        "`train`, 0.2M → 2M tokens": lambda n: training(written("scale.conll", _repeated(train, n))),
        "`train`, 100 → 1,000 patterns": lambda n: training(train, _patterns(train, 100 * n)),
        "`train`, a list of 0.1M → 1M entries": lambda n: listing(100_000 * n),
        "`tag`, 1M → 10M tokens": lambda n: ("tag", scratch / "plain.model", prose(n), "--to", "jsonl"),
        "`count`, 1M → 10M tokens": lambda n: ("count", prose(n), "-o", scratch / "scale.stats"),
        "`inspect`, 0.1M → 1M tokens of PubTator": partial(converted, "pubtator"),
        "`inspect`, the same as XMI": partial(converted, "xmi"),
    }
    for name, command in trials.items():
        yield _row(name, lambda factor, command=command: run_process(*RULEWRIGHT, *command(factor)))


def _reader_rows(corpora: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    texts = texts_of(read_corpus(corpora / "bc5cdr" / "train.pubtator").corpus)[:READ_ABSTRACTS]

    def written(kind: str, copies: int) -> Path:
        if kind == "DocBin":
            source, path = written("BioC", copies), scratch / f"{copies}.spacy"
            run_process(*RULEWRIGHT, "convert", source, "--to", "docbin", "-o", path)
            return path
        name, write = WRITERS[kind]
        # Readers merge records of one text, so each copy ends in its own way.
        write([Text(f"{text} {copy}", spans) for copy in range(copies) for text, spans in texts], scratch / name)
        return scratch / name

    def inspected(kind: str, copies: int) -> Run:
        run = run_process(*RULEWRIGHT, "inspect", written(kind, copies), "--json")
        if json.loads(run.output)["mentions"] != copies * sum(len(each.mentions) for each in texts):
            raise RuntimeError(f"mentions were lost in reading {kind}")
        return run

    for kind in (*WRITERS, "DocBin"):
        yield _row(f"`inspect`, 0.05M → 0.5M tokens of {kind}", partial(inspected, kind))


def _encoder_rows(corpora: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    """Each run starts with no vectors. The memory of the encoder's own process is not counted."""
    encoder = open_encoder(ENCODER).fetch()
    sentences = (corpora / "conll2003" / "eng.train").read_text(encoding="utf-8").split("\n\n")

    def corpus(factor: int) -> Path:
        lengths = accumulate(len(sentence.splitlines()) for sentence in sentences)
        count = bisect(list(lengths), factor * ENCODED_TOKENS)
        (scratch / "encoded.conll").write_text("\n\n".join(sentences[:count]), encoding="utf-8")
        return scratch / "encoded.conll"

    def trained(*arguments: object) -> Run:
        (cache := Path(mkdtemp(dir=scratch), "rulewright")).mkdir()
        (cache / "kernels").symlink_to(cache_folder("kernels"))
        command = "train", *arguments, "--encoder", encoder, "-o", scratch / "scale.model"
        run = run_process(*RULEWRIGHT, *command, environment={"XDG_CACHE_HOME": str(cache.parent)})
        if not (cache / "vectors").is_dir():
            raise RuntimeError("XDG_CACHE_HOME does not move the cache here, so old vectors may have been used")
        return run

    def distilled(factor: int) -> Run:
        write_raw_text(corpora, scratch / "raw.txt", factor * ENCODED_TOKENS * TAGGING_CHARACTERS // 2_000_000)
        return trained(corpus(1), "--raw", scratch / "raw.txt", "--distil")

    yield _row("`train --encoder`, 10K → 100K tokens", lambda factor: trained(corpus(factor)))
    yield _row("`train --distil`, 10K → 100K raw tokens", distilled)


def _label_rows(corpora: Path, scratch: Path, tokens: int) -> Iterator[tuple[str, ...]]:
    def corpus(factor: int) -> Path:
        return scratch / f"{factor}.conll"

    def trained(factor: int) -> Run:
        return run_process(*RULEWRIGHT, "train", corpus(factor), "-o", scratch / f"{factor}.model")

    def tagged(factor: int) -> Run:
        return run_process(*RULEWRIGHT, "tag", scratch / f"{factor}.model", scratch / "raw.txt", "--to", "jsonl")

    def saved(factor: int) -> Run:
        run = run_process(sys.executable, HERE / "loop.py", corpus(factor))
        return run._replace(seconds=statistics.median(json.loads(run.output)["edits"]))

    for factor in (1, 10):
        corpus(factor).write_text(_relabelled(corpora / "conll2003" / "eng.train", 10 * factor, tokens), "utf-8")
    write_raw_text(corpora, scratch / "raw.txt", 5 * tokens * TAGGING_CHARACTERS // 2_000_000)
    # So that no row pays for compiling.
    trained(1)
    yield _row(f"`train` on {tokens:,} tokens", trained)
    yield _row(f"`tag` {5 * tokens:,} tokens with that model", tagged)
    yield _row(f"save to screen on {tokens:,} tokens, median", saved)


def report_labels(corpora: Path, scratch: Path) -> None:
    rows = (row for tokens in LABELLED_TOKENS for row in _label_rows(corpora, scratch, tokens))
    print_table("Many labels", ("10 → 100 labels", "time", "memory"), rows)


def report(corpora: Path, scratch: Path) -> None:
    rows = (row for part in (_plain_rows, _reader_rows, _encoder_rows) for row in part(corpora, scratch))
    print_table("Growth", ("ten times the work", "time", "memory"), rows)
