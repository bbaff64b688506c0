"""Statistics from raw text: their effect on tagging unknown words, and on named entities."""

import gzip
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import print_table
from papers_common import fit, read

from rulewright.engine import Corpus
from rulewright.engine.corpus.folds import split
from rulewright.engine.corpus.scoring import Accuracy, accuracy
from rulewright.engine.statistics import count_text
from rulewright.grammar.parser.printer import quote

CLASSES = """
WordClass: Determiner { the a an this that these those some any each every no another }
WordClass: Punctuation { "," "." ";" ":" "!" "?" }
WordClass: Preposition { of for in on at by with from to into about after }
WordClass: Locative { in to from at near }
WordClass: Be { am is are was were be been being }
WordClass: Modal { will would can could may might shall should must }
WordClass: Possessive { my your his her its our their }
"""
LOWER_CASE, PLURAL = "LowerCase", 'WithSuffix: "s"'
CONTEXTS = [
    "After: wc=Determiner",
    "After: wc=Possessive",
    "Before: wc=Punctuation",
    "Before: wc=Preposition",
    "Before: wc=Be",
    "Before: wc=Modal",
    'Before: "and"',
]
ENTITY_CONTEXTS = ["After: wc=Locative", "After: wc=Preposition", "Before: wc=Preposition", 'After: "said"']
EVERYTHING = [LOWER_CASE, PLURAL, *CONTEXTS]
SUMMED = "  ".join(CONTEXTS)

# The statistics, their bins, and the paper's accuracy on unknown words.
POS_MODELS = {
    "no statistics": ([], None, "87.39"),
    "lower-case share": ([LOWER_CASE], None, "88.52"),
    "exists with -s": ([PLURAL], None, "87.61"),
    "seven contexts": (CONTEXTS, None, ""),
    "all": (EVERYTHING, None, "88.82"),
    "all, contexts summed": ([LOWER_CASE, PLURAL, SUMMED], None, "88.85"),
    "all, summed and capped at 1": ([LOWER_CASE, PLURAL, SUMMED + "  Cap: 1"], None, "88.82"),
    "all, in 5 bins": (EVERYTHING, 5, ""),
    "all, in 10 bins": (EVERYTHING, 10, ""),
}
ENTITY_MODELS = {
    "no statistics": [],
    "contexts chosen for entities": ENTITY_CONTEXTS,
    "all those for parts of speech": EVERYTHING,
}


def _rules(source: Path, statistics: Sequence[str], bins: int | None = None) -> str:
    lines = [CLASSES]
    for number, terms in enumerate(statistics):
        binning = f"Bins: {bins}" if bins else ""
        first_word = "Check: 0, [adj=Start-Sentence]" if terms == LOWER_CASE else ""
        lines.append(f"Statistic: S{number} from {quote(source.as_posix())} {{ {terms} {binning} }}")
        lines.append(f"FeatureTemplate: {{ Check: 0, S{number} {first_word} }}")
    return "\n".join(lines)


def _accuracy(train: Corpus, test: Corpus, rules: str) -> Accuracy:
    tagger = fit(train, "pos", rules)
    return accuracy(test.spans, tagger.predict(test).spans, tagger.words.knows(test))


def _counted_part(raw: Path, divisor: int, scratch: Path) -> Path:
    """Statistics from the start of each raw file."""
    texts = [scratch / file.stem for file in sorted(raw.glob("*.gz"))]
    for path in texts:
        text = gzip.decompress((raw / f"{path.name}.gz").read_bytes()).decode()
        path.write_text(text[: len(text) // divisor], encoding="utf-8")
    count_text(texts, source := scratch / f"part{divisor}.stats")
    return source


def _pos_rows(source: Path, corpora: Path) -> Iterator[tuple[str, ...]]:
    train, test = read(corpora, "treebank-sample")
    # Dealt as in the paper's cross-validation: line n to fold n mod 10.
    folds = [split(train, np.arange(first, train.sentence_count, 10, dtype=np.int32)) for first in range(10)]
    models = [(name, _rules(source, terms, bins), theirs) for name, (terms, bins, theirs) in POS_MODELS.items()]
    for divisor in (4, 16):
        part = _counted_part(corpora / "raw", divisor, source.parent)
        models.append((f"all, from 1/{divisor} of the raw text", _rules(part, EVERYTHING), ""))
    for name, rules, theirs in models:
        tested = _accuracy(train, test, rules)
        crossed = Accuracy(*np.sum([astuple(_accuracy(*fold, rules)) for fold in folds], axis=0).tolist())
        yield name, *(f"{figure:.2f}" for figure in (tested.overall, tested.unknown, crossed.unknown)), theirs
    yield "tokens", *(f"{count:,}" for count in (tested.tokens, tested.unknown_tokens, crossed.unknown_tokens)), ""


def _entity_rows(source: Path, corpora: Path) -> Iterator[tuple[str, ...]]:
    sets = [read(corpora, name) for name in ("conll2003", "wnut17")]
    # A bias chosen anew for each model would move the figures more than the statistics do.
    biases = [fit(train, "default").recall_bias for train, _ in sets]
    for name, statistics in ENTITY_MODELS.items():
        rules = _rules(source, statistics)
        scores = (
            fit(train, "default", rules, recall_bias=bias).evaluate(test)
            for (train, test), bias in zip(sets, biases, strict=True)
        )
        yield name, *(f"{each.f1:.2f}" for each in scores)


def report(corpora: Path) -> None:
    with TemporaryDirectory() as scratch:
        source = Path(scratch) / "raw.stats"
        counted = count_text([corpora / "raw"], source).tokens
        print_table(
            f"Unknown words: the treebank sample, with statistics from {counted:,} raw tokens",
            ("`pos` with", "test set, all", "test set, unknown", "10 folds, unknown", "paper's unknown"),
            _pos_rows(source, corpora),
        )
        header = "`default` with", "CoNLL-2003 `eng.testa`", "WNUT17 dev"
        print_table("The same statistics for entities: F1", header, _entity_rows(source, corpora))
