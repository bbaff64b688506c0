"""A project's folds, kept in `history/folds/` so that no text changes its fold as the corpus is edited."""

from __future__ import annotations

import random
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, owners
from ...engine.corpus.dataset import Dataset
from ...engine.support.keys import digest
from ...engine.support.storage import WriteError
from ...grammar.support.errors import InputError
from ...grammar.syntax.numbers import GROUPING_SPACE
from ..support.digests import block_text_names, lacks_text_names, sentence_texts
from ..support.records import read_record, write_record

if TYPE_CHECKING:
    from ..evaluation.splits import Splits

_NONE = -1
# Scores in a version 1 history stay comparable unless copies take more than this share of the text out of training.
_HARMLESS_COPIES = 0.05


def sentence_names(corpus: Corpus) -> list[str]:
    """A name for each sentence, however it is cut into tokens. Equal ones are numbered from the second: `.2`."""

    def compute() -> list[str]:
        seen, names = dict[str, int](), []
        for text in sentence_texts(corpus):
            name = digest(text.replace(" ", "").replace(GROUPING_SPACE, ""))[:12]
            seen[name] = count = seen.get(name, 0) + 1
            names.append(name if count == 1 else f"{name}.{count}")
        return names

    return corpus.memo.get("sentence names", compute)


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
    if _paths(history):
        return False
    for path in (history / "entries").glob("[0-9]*.json"):
        with suppress(InputError):
            if read_record(path).get("scores") is not None:
                return True
    return any((history / "read").glob("[!.]*.json"))


def _stored(paths: list[Path], count: int, seed: int) -> tuple[dict[str, int], object]:
    """The fold of each name, and the digest of the text that was dealt last."""
    stored, text = dict[str, int](), None
    for path in paths:
        record = read_record(path)
        folds = record.get("folds")
        if not isinstance(folds, list) or not all(isinstance(names, str) for names in folds):
            raise InputError(path, "is damaged: 'folds' must be a list of strings")
        if (len(folds), record.get("seed")) == (count, seed):
            stored |= {name: fold for fold, names in enumerate(folds) for name in names.split()}
            text = record.get("text")
    return stored, text


def _recognized(corpus: Corpus, stored: dict[str, int], unchanged: bool) -> Indexes:
    """Each sentence's stored fold. Equal sentences trade names when one is added, so their neighbours have a say."""
    names, block_of = sentence_names(corpus), owners(corpus.block_starts)
    folds = np.array([stored.get(name, _NONE) for name in names], np.int32)
    found = folds != _NONE
    sure = found & _is_unique(names)
    places = block_of.astype(np.int64) * (folds.max(initial=0) + 1) + folds
    mostly_found = 2 * np.bincount(block_of, found * np.diff(corpus.sentence_starts)) > np.bincount(corpus.block_of)
    trusted = np.isin(places, places[sure]) | (mostly_found[block_of] & ~np.isin(block_of, block_of[sure]))
    return folds if unchanged else np.where(trusted, folds, _NONE).astype(np.int32)


def _text_folds(corpus: Corpus, fold_of: Indexes) -> dict[str, int]:
    """The fold of each document that lies in only one, by a name that outlasts its sentences."""
    if not len(fold_of):
        return {}
    firsts = corpus.block_starts[:-1]
    highest = np.maximum.reduceat(fold_of, firsts)
    lowest = np.minimum.reduceat(np.where(fold_of == _NONE, highest.max(), fold_of), firsts)
    found = zip(block_text_names(corpus), lowest.tolist(), highest.tolist(), strict=True)
    return {name: fold for name, least, fold in found if name and least == fold != _NONE}


def _paths(history: Path) -> list[Path]:
    return sorted((history / "folds").glob("[0-9]*.json"))


def _text_name(corpus: Corpus) -> str:
    return digest(" ".join(sentence_names(corpus)))


def kept_splits(history: Path, dataset: Dataset, count: int, seed: int, first_cut: Callable[[], Corpus]) -> Splits:
    """Splits in which text keeps the fold that it had. `first_cut` gives the corpus as earlier releases cut it."""
    from ..evaluation.splits import Splits

    corpus = dataset.corpus
    if _has_version_1_folds(history):
        return Splits(dataset, count, seed, _version_1_folds(corpus, count, seed))
    stored, dealt_last = _stored(_paths(history), count, seed)
    kept = _recognized(corpus, stored, _text_name(corpus) == dealt_last)
    if lacks_text_names(stored, corpus) and (kept == _NONE).any():
        earlier = first_cut()
        stored |= _text_folds(earlier, _recognized(earlier, stored, _text_name(earlier) == dealt_last))
    by_text = np.array([stored.get(name, _NONE) for name in block_text_names(corpus)], np.int32)
    block_of = owners(corpus.block_starts)
    is_lost = ~np.isin(block_of, block_of[kept != _NONE])
    return Splits(dataset, count, seed, np.where(is_lost, by_text[block_of], kept))


def keep_folds(history: Path, splits: Splits) -> None:
    """Store the folds of the text that has none yet. A failure to write costs nothing but that."""
    if not splits.folds:
        return
    paths = _paths(history)
    stored, new = _stored(paths, splits.count, splits.seed)[0], [list[str]() for _ in splits.folds]
    of_sentences = zip(sentence_names(splits.corpus), splits.fold_of.tolist(), strict=True)
    for name, fold in (*of_sentences, *_text_folds(splits.corpus, splits.fold_of).items()):
        if fold not in (_NONE, stored.get(name)):
            new[fold].append(name)
    if any(new):
        # A new file each time, so that git branches never conflict. The number says which holds.
        lines = [" ".join(names) for names in new]
        with suppress(WriteError):
            write_record(
                history / "folds" / f"{len(paths) + 1:06}-{digest(*lines)[:6]}.json",
                {"seed": splits.seed, "text": _text_name(splits.corpus), "folds": lines},
            )


def dealing_digest(splits: Splits) -> str:
    """Equal where the same text was dealt the same way. It is empty for folds as version 1 histories have them."""
    corpus, folds = splits.corpus, splits.folds
    if folds and np.array_equal(splits.fold_of, _version_1_folds(corpus, splits.count, splits.seed)):
        unused = np.mean([1 - (fold.in_training.sum() + len(fold.tokens)) / len(corpus) for fold in folds])
        if unused <= _HARMLESS_COPIES:
            return ""
    return digest(*(fold.sentences.tobytes() for fold in folds))
