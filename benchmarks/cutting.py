"""Prints the table of docs/text.md: what learned word breaks give on raw Korean and Japanese."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import print_table

from rulewright.engine import Corpus, Span, Tagger, read_corpus, score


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds korean-kmou and japanese-gsd")
    header = ("corpus", "tokens as read", "raw text, no word breaks", "raw text", "`eval`")
    print_table("F1 by how the text is cut", header, _rows(parser.parse_args().corpora))


if __name__ == "__main__":
    main()
