"""Entity F1 on three development sets, beside CRFsuite and spaCy, and what the rule library adds."""

import time
from collections.abc import Iterator
from pathlib import Path

import crfsuite_peer
import numpy as np
import spacy_peer
from measuring import LIBRARY, print_table

from rulewright.engine import Corpus, Span, Tagger, read_corpus, score
from rulewright.engine.corpus.folds import make_folds, split
from rulewright.engine.corpus.schemes import spans_from_tags
from rulewright.engine.corpus.scoring import Scores
from rulewright.engine.text.prose import with_text

# Training file, development file, and pack.
SETS = {
    "CoNLL-2003 `eng.testa`": ("conll2003/eng.train", "conll2003/eng.testa", "en"),
    "CoNLL-2002 `esp.testa`": ("conll2002/esp.train", "conll2002/esp.testa", "es"),
    "WNUT17 dev": ("wnut17/train.conll", "wnut17/dev.conll", "en"),
}


def _crfsuite_f1(train: Path, development: Path, gold: Corpus, algorithm: str, scratch: Path) -> str:
    crfsuite_peer.train(*crfsuite_peer.read(train), algorithm, scratch / "peer.crf")
    sentences = crfsuite_peer.tag(crfsuite_peer.read(development)[0], scratch / "peer.crf")
    spans = [
        Span(first + span.start, first + span.end, span.label)
        for first, tags in zip(gold.sentence_starts[:-1].tolist(), sentences, strict=True)
        for span in spans_from_tags(tags)
    ]
    return f"{score(gold.spans, spans).f1:.2f}"


def _peer_rows(corpora: Path, scratch: Path) -> Iterator[tuple[object, ...]]:
    for name, (train_file, development_file, pack) in SETS.items():
        files = corpora / train_file, corpora / development_file
        train, development = (read_corpus([path]).corpus for path in files)
        ours = [Tagger.train(train, pack=each).evaluate(development).f1 for each in (None, pack)]
        like_peer = Tagger.train(train, settings={"consistency": 0, "recall_bias": 0}).evaluate(development).f1
        peers = [_crfsuite_f1(*files, development, algorithm, scratch) for algorithm in crfsuite_peer.SETTINGS]
        yield (
            name,
            *(f"{f1:.2f}" for f1 in ours),
            f"{like_peer:.2f}",
            *peers,
        )


def _prose_f1(tagger: Tagger, corpus: Corpus) -> float:
    """Each document is rejoined into prose and tagged as raw text; spans are compared by character."""
    prose = with_text(corpus)
    texts, offsets = [document.text or "" for document in prose.documents], prose.offsets
    firsts = np.cumsum([0, *map(len, texts)]).tolist()
    gold = []
    for span in prose.spans:
        first = firsts[prose.document_of[span.start]]
        gold.append(Span(first + int(offsets[span.start, 0]), first + int(offsets[span.end - 1, 1]), span.label))
    found = [
        Span(at + e.start, at + e.end, e.label)
        for at, text in zip(firsts, texts, strict=False)
        for e in tagger.tag(text)
    ]
    return score(gold, found).f1


def _library_rows(corpora: Path, scratch: Path) -> Iterator[tuple[object, ...]]:
    library = scratch / "library.rules"
    library.write_text(LIBRARY, encoding="utf-8")
    train, development = (read_corpus([corpora / "conll2003" / name]).corpus for name in ("eng.train", "eng.testa"))
    ieer = read_corpus([corpora / "ieer"]).corpus
    trials = {
        "first 100 documents of `eng.train` → `eng.testa`": [(train.select_documents(0, 100), development)],
        "all of `eng.train` → `eng.testa`": [(train, development)],
        "`ieer`, 5 folds": [split(ieer, fold) for fold in make_folds(ieer)],
    }
    for name, pairs in trials.items():
        plain, helped = (
            sum((Tagger.train(seen, rules).evaluate(unseen) for seen, unseen in pairs), Scores({})).f1
            for rules in (None, library)
        )
        yield name, f"{plain:.2f}", f"{helped:.2f}", f"{helped - plain:+.2f}"


def report(corpora: Path, scratch: Path) -> None:
    header = (
        "F1",
        "defaults",
        "with `--pack`",
        "no second pass or bias",
        "CRFsuite L-BFGS",
        "CRFsuite perceptron",
    )
    print_table("Accuracy", header, _peer_rows(corpora, scratch))
    print_table("The rule library", ("F1", "defaults", "with the library", "gain"), _library_rows(corpora, scratch))
    train, development = (read_corpus([corpora / "conll2003" / name]).corpus for name in ("eng.train", "eng.testa"))
    print(f"\n`eng.testa` rejoined into prose: F1 {_prose_f1(Tagger.train(train), development):.2f}", flush=True)


def report_spacy(corpora: Path, scratch: Path) -> None:
    train, development = (read_corpus([corpora / "conll2003" / name]).corpus for name in ("eng.train", "eng.testa"))
    began = time.perf_counter()
    f1 = score(development.spans, spacy_peer.train_and_tag(train, development)).f1
    print(
        f"\nspaCy NER, {spacy_peer.EPOCHS} epochs: F1 {f1:.2f} on `eng.testa`, in {time.perf_counter() - began:.0f} s"
    )
