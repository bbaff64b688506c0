"""A project's folds, kept in `history/folds/` so that no text changes its fold as the corpus is edited."""

import random
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, owners
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.folds import NO_FOLD
from ...engine.support.keys import digest
from ...engine.support.storage import WriteError
from ..evaluation.splits import Splits
from ..support.digests import block_text_names, lacks_text_names, sentence_names
from ..support.records import next_record, numbered_records, parsing, read_if_sound, write_record

# Scores in a version 1 history stay comparable unless copies take more than this share of the text out of training.
_HARMLESS_COPIES = 0.05


def _is_unique(names: list[str]) -> NDArray[np.bool_]:
    """For each of the `sentence_names`, whether no other sentence is equal."""
    present = set(names)
    return np.array(["." not in name and f"{name}.2" not in present for name in names], bool)


def _version_1_folds(corpus: Corpus, count: int, seed: int) -> Indexes:
    """Version 1 projects stored no folds, and had these."""
    blocks, count = len(corpus.block_starts) - 1, max(min(count, corpus.sentence_count), 1)
    if blocks < count:
        sizes = [len(run) for run in np.array_split(np.arange(corpus.sentence_count), count)]
        return np.repeat(np.arange(count, dtype=np.int32), sizes)
    generator = random.Random(seed)
    rank = np.argsort(np.argsort([generator.random() for _ in range(blocks)]))
    return (rank % count)[owners(corpus.block_starts)].astype(np.int32)


def _has_version_1_folds(history: Path) -> bool:
    """Whether folds were scored or read before any was kept."""
    is_scored = (read_if_sound(path).get("scores") is not None for path in numbered_records(history / "entries"))
    return not numbered_records(history / "folds") and (any(is_scored) or any((history / "read").glob("[!.]*.json")))


def _stored(history: Path, count: int, seed: int) -> tuple[dict[str, int], object]:
    """The fold of each name, and the digest of the text that was dealt last."""
    stored, text = dict[str, int](), None
    for path in numbered_records(history / "folds"):
        with parsing(path, "'folds' must be a list of strings") as record:
            if (len(record["folds"]), record.get("seed")) == (count, seed):
                stored |= {name: fold for fold, names in enumerate(record["folds"]) for name in names.split()}
                text = record.get("text")
    return stored, text


def _recognized(corpus: Corpus, stored: dict[str, int], unchanged: bool) -> Indexes:
    """Each sentence's stored fold. Equal sentences trade names when one is added, so their neighbours have a say."""
    names, block_of = sentence_names(corpus), owners(corpus.block_starts)
    folds = np.array([stored.get(name, NO_FOLD) for name in names], np.int32)
    found = folds != NO_FOLD
    sure = found & _is_unique(names)
    places = block_of.astype(np.int64) * (folds.max(initial=0) + 1) + folds
    mostly_found = 2 * np.bincount(block_of, found * np.diff(corpus.sentence_starts)) > np.bincount(corpus.block_of)
    trusted = np.isin(places, places[sure]) | (mostly_found[block_of] & ~np.isin(block_of, block_of[sure]))
    return folds if unchanged else np.where(trusted, folds, NO_FOLD).astype(np.int32)


def _text_folds(corpus: Corpus, fold_of: Indexes) -> dict[str, int]:
    """The fold of each document that lies in only one, by a name that outlasts its sentences."""
    if not len(fold_of):
        return {}
    firsts = corpus.block_starts[:-1]
    highest = np.maximum.reduceat(fold_of, firsts)
    lowest = np.minimum.reduceat(np.where(fold_of == NO_FOLD, highest.max(), fold_of), firsts)
    found = zip(block_text_names(corpus), lowest.tolist(), highest.tolist(), strict=True)
    return {name: fold for name, least, fold in found if name and least == fold != NO_FOLD}


def _text_name(corpus: Corpus) -> str:
    return digest(" ".join(sentence_names(corpus)))


def kept_splits(history: Path, dataset: Dataset, count: int, seed: int, first_cut: Callable[[], Corpus]) -> Splits:
    """Splits in which text keeps the fold that it had. `first_cut` gives the corpus as earlier releases cut it."""
    corpus = dataset.corpus
    if _has_version_1_folds(history):
        return Splits(dataset, count, seed, _version_1_folds(corpus, count, seed))
    stored, dealt_last = _stored(history, count, seed)
    kept = _recognized(corpus, stored, _text_name(corpus) == dealt_last)
    if lacks_text_names(stored, corpus) and (kept == NO_FOLD).any():
        earlier = first_cut()
        stored |= _text_folds(earlier, _recognized(earlier, stored, _text_name(earlier) == dealt_last))
    by_text = np.array([stored.get(name, NO_FOLD) for name in block_text_names(corpus)], np.int32)
    block_of = owners(corpus.block_starts)
    is_lost = ~np.isin(block_of, block_of[kept != NO_FOLD])
    return Splits(dataset, count, seed, np.where(is_lost, by_text[block_of], kept))


def keep_folds(history: Path, splits: Splits) -> None:
    """Store the folds of the text that has none yet. A failure to write costs nothing but that."""
    if not splits.folds:
        return
    stored, new = _stored(history, splits.count, splits.seed)[0], [list[str]() for _ in splits.folds]
    of_sentences = zip(sentence_names(splits.corpus), splits.fold_of.tolist(), strict=True)
    for name, fold in (*of_sentences, *_text_folds(splits.corpus, splits.fold_of).items()):
        if fold not in (NO_FOLD, stored.get(name)):
            new[fold].append(name)
    if any(new):
        record = {"seed": splits.seed, "text": _text_name(splits.corpus), "folds": [" ".join(names) for names in new]}
        with suppress(WriteError):
            write_record(next_record(history / "folds"), record)


def dealing_digest(splits: Splits) -> str:
    """Equal where the same text was dealt the same way. It is empty for folds as version 1 histories have them."""
    corpus, folds = splits.corpus, splits.folds
    if folds and np.array_equal(splits.fold_of, _version_1_folds(corpus, splits.count, splits.seed)):
        unused = np.mean([1 - (fold.in_training.sum() + len(fold.tokens)) / len(corpus) for fold in folds])
        if unused <= _HARMLESS_COPIES:
            return ""
    return digest(*(fold.sentences.tobytes() for fold in folds))
