"""F1 with an encoder, distilled from one, and with few labels or none. Vectors stay in the user's cache."""

import random
import statistics
from collections.abc import Iterator
from pathlib import Path

from measuring import print_table

from rulewright.engine import Corpus, Tagger, read_corpus
from rulewright.engine.text import Tokenizer

ENGLISH, MULTILINGUAL = "FacebookAI/roberta-base", "FacebookAI/xlm-roberta-base"
CROSSNER = ("ai", "literature", "music")


def read_pair(corpora: Path, *names: str) -> list[Corpus]:
    return [read_corpus(corpora / name).corpus for name in names]


def _without_and_with(train: Corpus, development: Corpus, encoder: str) -> list[float]:
    return [Tagger.train(train, encoder=each).evaluate(development).f1 for each in (None, encoder)]


def _row(name: str, figures: list[float]) -> tuple[object, ...]:
    return name, *(f"{f1:.2f}" for f1 in figures)


def _encoder_rows(corpora: Path) -> Iterator[tuple[object, ...]]:
    domains = []
    for name in CROSSNER:
        pair = read_pair(corpora, f"crossner/{name}.train", f"crossner/{name}.dev")
        domains.append(_without_and_with(*pair, ENGLISH))
        yield _row(f"CrossNER {name}", domains[-1])
    yield _row("CrossNER, mean of three", [statistics.mean(column) for column in zip(*domains, strict=True)])
    train, development = read_pair(corpora, "conll2003/eng.train", "conll2003/eng.testa")
    few, rest = train.select_documents(0, 100), train.select_documents(100, len(train.documents)).unlabelled()
    plain, encoded = _without_and_with(few, development, ENGLISH)
    yield _row("CoNLL-2003, 100 documents", [plain, encoded])
    yield _row("CoNLL-2003, all", _without_and_with(train, development, ENGLISH))
    distilled = Tagger.train(few, encoder=ENGLISH, raw=rest, distil=True).evaluate(development).f1
    yield _row("distilled: 100 documents, and the rest as raw text", [plain, distilled])
    swahili = read_pair(corpora, "masakhaner/swa.train", "masakhaner/swa.dev")
    yield _row("Swahili", _without_and_with(*swahili, MULTILINGUAL))


def report(corpora: Path, scratch: Path) -> None:
    print_table("With an encoder", ("F1", "plain", "with the encoder"), _encoder_rows(corpora))


def seed_rules(terms: Path, scratch: Path, kind: str = "always") -> Path:
    rows = [line.split("\t") for line in terms.read_text(encoding="utf-8").splitlines()]
    text = ""
    for label in sorted({label for label, _ in rows}):
        (scratch / f"{label}.txt").write_text("\n".join(term for own, term in rows if own == label), encoding="utf-8")
        text += f'WordClass: {label}s from "{label}.txt"\nRule: {label} {kind} {label} {{ : [wc={label}s] }}\n'
    (scratch / "seed.rules").write_text(text, encoding="utf-8")
    return scratch / "seed.rules"


def _unknown_label_rows(corpora: Path, scratch: Path) -> Iterator[tuple[object, ...]]:
    train, development = read_pair(corpora, "conll2003/eng.train", "conll2003/eng.testa")
    names = sorted({train.phrase(span.start, span.end) for span in train.spans})
    kept = set(random.Random(0).sample(names, len(names) // 2))
    half = train.with_spans(span for span in train.spans if train.phrase(span.start, span.end) in kept)
    for name, corpus in (
        ("CoNLL-2003, all labelled", train),
        ("half the distinct names unlabelled, and taken for `O`", half),
        ("the same with `--partial`", half.partial()),
    ):
        yield _row(name, [Tagger.train(corpus).evaluate(development).f1])
    train, development = read_pair(corpora, "bc5cdr/train.pubtator", "bc5cdr/dev.pubtator")
    # The training text as it would be read with no labels, which must have no say in how it is cut.
    raw = Tokenizer().corpus([document.text or "" for document in train.documents]).unlabelled()
    rules = seed_rules(corpora / "bc5cdr" / "terms.tsv", scratch)
    for name, text, encoder in (
        ("BC5CDR, the term list alone", None, None),
        ("the list and the raw training text", raw, None),
        ("the same with the encoder", raw, ENGLISH),
    ):
        yield _row(name, [Tagger.train(None, rules, raw=text, encoder=encoder).evaluate(development).f1])


def report_unknown_labels(corpora: Path, scratch: Path) -> None:
    print_table("With unknown labels", ("training data", "F1"), _unknown_label_rows(corpora, scratch))
