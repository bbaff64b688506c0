"""The figures of docs/text.md: what word breaks give on Korean and Japanese, and how forms and news are cut."""

import argparse
import gzip
import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import print_table

from rulewright.engine import Corpus, ReadOptions, Span, Tagger, read_corpus, score
from rulewright.engine.text import Tokenizer
from rulewright.grammar import load_rules


def raw_f1(tagger: Tagger, gold: Corpus) -> float:
    """By characters, with `Tagger.tag` on each document's text."""
    assert gold.offsets is not None
    found, shifts = [], [0]
    for document in gold.documents:
        entities, shift = tagger.tag(document.text or ""), shifts[-1]
        found += [Span(shift + entity.start, shift + entity.end, entity.label) for entity in entities]
        shifts.append(shift + len(document.text or ""))
    places = (gold.offsets + np.array(shifts)[gold.document_of, None]).tolist()
    wanted = [Span(places[start][0], places[end - 1][1], label) for start, end, label in gold.spans]
    return score(wanted, found).f1


def _row(name: str, splits: Iterator[tuple[Corpus, Corpus]]) -> list[str]:
    figures = []
    for train, test in splits:
        tagger = Tagger.train(train)
        unbroken = replace(tagger, tokenizer=replace(tagger.tokenizer, breaks=None))
        as_read = score(test.spans, tagger.predict(test).spans).f1
        figures.append([as_read, raw_f1(unbroken, test), raw_f1(tagger, test), tagger.evaluate(test).f1])
    return [name, *(f"{figure:.1f}" for figure in np.mean(figures, axis=0))]


def _fifths(corpus: Corpus) -> Iterator[tuple[Corpus, Corpus]]:
    """Each fifth of the documents in turn, held out from the rest."""
    documents = corpus.document_of[corpus.sentence_starts[:-1]] * 5 // len(corpus.documents)
    for fifth in range(5):
        yield corpus.select(np.flatnonzero(documents != fifth)), corpus.select(np.flatnonzero(documents == fifth))


def _rows(corpora: Path) -> Iterator[list[str]]:
    train, dev = (read_corpus([corpora / "korean-kmou" / f"{part}.jsonl"]).corpus for part in ("train", "dev"))
    yield _row("Korean, KMOU, development set", iter([(train, dev)]))
    japanese = read_corpus([corpora / "japanese-gsd" / "dev.conllu"]).corpus
    yield _row("Japanese, GSD, mean of five fifths", _fifths(japanese))


def _form_rows(corpora: Path) -> Iterator[list[str]]:
    """Trained on every fifth training note. The rules are those beside the corpora, with and without `Token =`."""
    notes, rules = sorted((corpora / "meddocan" / "train").glob("*.ann"))[::5], corpora.parent / "rules"
    with TemporaryDirectory() as scratch:
        own, bare = rules / "meddocan.rules", Path(scratch) / "bare.rules"
        shutil.copy(rules / "ciudades.txt", scratch)
        bare.write_text(re.sub(r"(?m)^Token =.*", "", own.read_text(encoding="utf-8")), encoding="utf-8")
        for name, path in (("none", None), ("with `Token =`", own), ("without `Token =`", bare)):
            options = ReadOptions(cutting=load_rules(path).cutting) if path else None
            train, dev = (read_corpus(part, options).corpus for part in (notes, corpora / "meddocan" / "dev"))
            yield [name, f"{Tagger.train(train, path).evaluate(dev).f1:.2f}"]


def _speed_rows(corpora: Path) -> Iterator[list[str]]:
    """Three million characters of each text; the best of ten runs."""
    texts = {path.name: gzip.decompress(path.read_bytes()).decode() for path in sorted(corpora.glob("raw/*.gz"))}
    for name in ("meddocan", "nerel"):
        texts[name] = "\n\n".join(path.read_text("utf-8") for path in sorted((corpora / name / "train").glob("*.txt")))
    for name, whole in texts.items():
        text, seconds = whole[:3_000_000], []
        for _ in range(10):
            began = time.perf_counter()
            Tokenizer().corpus([text])
            seconds.append(time.perf_counter() - began)
        yield [name, f"{len(text) / min(seconds) / 1e6:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds the corpora")
    corpora = parser.parse_args().corpora
    header = ("corpus", "tokens as read", "raw text, no word breaks", "raw text", "`eval`")
    print_table("F1 by how the text is cut", header, _rows(corpora))
    print_table("MEDDOCAN's development set, from 100 notes", ("rules", "F1"), _form_rows(corpora))
    print_table("Million characters cut a second", ("text", "default style"), _speed_rows(corpora))


if __name__ == "__main__":
    main()
