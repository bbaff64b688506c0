"""What the labelling queue saves, how long the next sentence takes, and how the pool grows. See docs/labelling.md."""

import argparse
import gzip
import sys
import threading
import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
from measuring import print_table, run_process

from rulewright.engine import Corpus, read_corpus
from rulewright.engine.corpus import Span
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.model import Model
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.support.progress import Progress, silent
from rulewright.engine.text import Tokenizer
from rulewright.engine.text.prose import with_text
from rulewright.engine.training.learner import fit
from rulewright.engine.training.raw_text import raw_batches
from rulewright.workbench.labelling.answers import Answer
from rulewright.workbench.labelling.labeller import Labeller
from rulewright.workbench.labelling.pool import Pool
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.labelling.store import LabelStore, cut_answers
from rulewright.workbench.support.interpreter import tune_interpreter

CORPORA = {
    "BC5CDR": ("bc5cdr/train.pubtator", "bc5cdr/dev.pubtator"),
    "CoNLL-2003": ("conll2003/eng.train", "conll2003/eng.testa"),
}
RANDOM_SENTENCES = 1_000
# The screen retrains as often as it can, which is more often than this.
RETRAIN_EVERY = 20
SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def train(labelled: Corpus, progress: Progress = silent) -> Model | None:
    return fit(Dataset(labelled), base_recipe(), progress) if labelled.spans else None


def labeller_of(folder: Path, pool: Pool) -> Labeller:
    labeller = Labeller(LabelStore(folder), pool, lambda report: train(labeller.labelled(), report), lambda *_: [])
    return labeller


class Gold:
    """Stands in for the user. The pool gets the bare text, which is cut with no help from the mentions."""

    def __init__(self, path: Path) -> None:
        corpus = read_corpus([path]).corpus
        corpus = corpus.select(np.arange(corpus.sentence_count))
        corpus = replace(
            corpus, documents=[d._replace(name=str(n)) for n, d in enumerate(corpus.documents)], columns={}
        )
        texts = [document.text for document in corpus.documents if document.text is not None]
        self.text = Tokenizer().corpus(texts, [d.name for d in corpus.documents]) if texts else corpus.unlabelled()
        offsets = with_text(corpus).offsets
        assert offsets is not None
        self._mentions: list[list[Span]] = [[] for _ in corpus.documents]
        for start, end, label in corpus.spans:
            self._mentions[corpus.document_of[start]].append(
                Span(int(offsets[start, 0]), int(offsets[end - 1, 1]), label)
            )

    def mentions(self, sentence: Sentence) -> tuple[Span, ...]:
        """A mention that a wrong sentence break cuts in two is left out."""
        spans, first = self._mentions[int(sentence.document)], sentence.start
        inside = spans[bisect_left(spans, (first,)) : bisect_left(spans, (first + len(sentence.text),))]
        return tuple(Span(s - first, e - first, label) for s, e, label in inside if e - first <= len(sentence.text))

    def labeller(self, seed: int, scratch: Path) -> Labeller:
        return labeller_of(Path(mkdtemp(dir=scratch)), Pool.read([self.text], Tokenizer(), seed))


def _f1(labelled: Corpus, development: Corpus) -> float:
    model = train(labelled)
    return model.evaluate(development).f1 if model else 0.0


def simulate(gold: Gold, development: Corpus, seed: int, scratch: Path, shares: Sequence[float]) -> Iterator[float]:
    """F1 of 1,000 random sentences; then that of the queue, at each share of their tokens."""
    labeller = gold.labeller(seed, scratch)
    drawn = [Answer(s, "finished", gold.mentions(s)) for s in labeller.pool.sentences[:RANDOM_SENTENCES]]
    baseline = cut_answers(drawn, labeller.pool.tokenizer).corpus
    yield _f1(baseline, development)
    tokens = 0
    for share in shares:
        while (offer := labeller.next()) and tokens + len(offer.tokens) <= share * len(baseline):
            labeller.accept(offer, gold.mentions(offer.sentence))
            tokens += len(offer.tokens)
            if labeller.unlearned >= RETRAIN_EVERY:
                labeller.learn()
        yield _f1(labeller.labelled(), development)


def _saving(name: str, corpora: Path, scratch: Path, seeds: int) -> list[str]:
    gold, development = Gold(corpora / CORPORA[name][0]), read_corpus([corpora / CORPORA[name][1]]).corpus
    runs = [simulate(gold, development, seed, scratch, SHARES) for seed in range(seeds)]
    means = (float(np.mean(step)) for step in zip(*runs, strict=True))
    target, curve = next(means), []
    for share, f1 in zip(SHARES, means, strict=True):
        curve.append(f1)
        if share >= 0.6 and f1 >= target:
            break
    # Between the last share that falls short and the next, so that a lucky early point does not count.
    short = max((number for number, f1 in enumerate(curve) if f1 < target), default=0)
    needed = f"{np.interp(target, curve[short : short + 2], SHARES[short : short + 2]):.0%}"
    return [name, f"{target:.1f}", *(f"{f1:.1f}" for f1 in curve[:4]), needed if curve[-1] >= target else "over 100%"]


def report_saving(corpora: Path, scratch: Path, seeds: int = 3) -> None:
    header = "corpus", "1,000 random sentences", *(f"queue at {share:.0%}" for share in SHARES[:4]), "tokens needed"
    print_table(f"Labelling, F1, mean of {seeds} seeds", header, (_saving(n, corpora, scratch, seeds) for n in CORPORA))


def _waits(gold: Gold, scratch: Path) -> list[str]:
    """From an answer, with its write to disk, to the next offer, while another thread retrains without a pause."""
    labeller, done, waits = gold.labeller(0, scratch), threading.Event(), []

    def keep_learning() -> None:
        while not done.is_set():
            labeller.learn()

    thread, offer = threading.Thread(target=keep_learning), labeller.next()
    thread.start()
    while offer and len(waits) < 500:
        began = time.perf_counter()
        labeller.accept(offer, gold.mentions(offer.sentence))
        offer = labeller.next()
        waits.append(1000 * (time.perf_counter() - began))
        time.sleep(0.05)
    done.set()
    thread.join()
    return [str(len(waits)), *(f"{wait:.0f} ms" for wait in np.percentile(waits, [50, 99, 100]))]


def _growth(corpora: Path, scratch: Path, characters: int) -> list[str]:
    """Each repeat of the text has its letters shifted, so that its sentences are new."""
    text = "\n\n".join(gzip.decompress(path.read_bytes()).decode() for path in sorted((corpora / "raw").glob("*.gz")))
    folder, letters = Path(mkdtemp(dir=scratch)), "bcdfghjklmnpqrstvwxz"
    for copy, start in enumerate(range(0, characters, len(text))):
        shift = str.maketrans(letters, letters[copy:] + letters[:copy])
        (folder / f"{copy}.txt").write_text(text[: characters - start].translate(shift), encoding="utf-8")
    run = run_process(sys.executable, __file__, folder, "--open")
    return [run.output.strip(), f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def report(corpora: Path, scratch: Path) -> None:
    """The timed parts."""
    tune_interpreter()
    waits = _waits(Gold(corpora / CORPORA["BC5CDR"][0]), scratch)
    print_table("The wait for the next sentence", ("answers", "median", "99th percentile", "longest"), [waits])
    rows = (_growth(corpora, scratch, characters) for characters in (5_500_000, 55_000_000))
    print_table("Opening a pool, to the first sentence", ("tokens", "time", "memory"), rows)


def _open(texts: Path, scratch: Path) -> None:
    pool = Pool.read(raw_batches([texts]), Tokenizer())
    assert labeller_of(scratch, pool).next()
    print(f"{pool.total_tokens:,}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds bc5cdr, conll2003 and raw")
    parser.add_argument("--only", choices=("saving", "times"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--open", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    with TemporaryDirectory() as temporary:
        if arguments.open:
            _open(arguments.corpora, Path(temporary))
        if not arguments.open and arguments.only != "times":
            report_saving(arguments.corpora.resolve(), Path(temporary), arguments.seeds)
        if not arguments.open and arguments.only != "saving":
            report(arguments.corpora.resolve(), Path(temporary))
