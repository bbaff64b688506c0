"""A project's folds, kept in `history/folds/` so that no text changes its fold as the corpus is edited."""

from __future__ import annotations

import random
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, owners
from ...engine.support.storage import WriteError
from ...grammar.support.errors import InputError
from ..support.digests import digest, sentence_texts
from ..support.records import read_record, write_record

if TYPE_CHECKING:
    from ..evaluation.cross_validation import CrossValidation

_NONE = -1
# Scores of the first release stay comparable unless copies take more than this share of the text out of training.
_HARMLESS_COPIES = 0.05


def sentence_names(corpus: Corpus) -> list[str]:
    """A name for each sentence, however it is cut into tokens. Equal ones are numbered from the second: `.2`."""

    def compute() -> list[str]:
        seen, names = dict[str, int](), []
        for text in sentence_texts(corpus):
            name = digest(text.replace(" ", ""))[:12]
            seen[name] = count = seen.get(name, 0) + 1
            names.append(name if count == 1 else f"{name}.{count}")
        return names

    return corpus.memo.get("sentence names", compute)


def _is_unique(names: list[str]) -> NDArray[np.bool_]:
    """For each of the `sentence_names`, whether no other sentence is equal."""
    present = set(names)
    return np.array(["." not in name and f"{name}.2" not in present for name in names], bool)


def _first_release_folds(corpus: Corpus, count: int, seed: int) -> Indexes:
    blocks = len(corpus.block_starts) - 1
    if blocks < count:
        sizes = [len(run) for run in np.array_split(np.arange(corpus.sentence_count), count)]
        return np.repeat(np.arange(count, dtype=np.int32), sizes)
    generator = random.Random(seed)
    rank = np.argsort(np.argsort([generator.random() for _ in range(blocks)]))
    return (rank % count)[owners(corpus.block_starts)].astype(np.int32)


def _is_from_first_release(history: Path) -> bool:
    """Whether folds were scored or read before any was kept."""
    if any((history / "folds").glob("[0-9]*.json")):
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


def kept_cross_validation(
    history: Path, corpus: Corpus, folds: int, seed: int, save: bool = True, **settings: Any
) -> CrossValidation:
    """A `CrossValidation` in which text keeps the fold that it had. With `save`, new text will keep its own."""
    from ..evaluation.cross_validation import CrossValidation

    paths = sorted((history / "folds").glob("[0-9]*.json"))
    (stored, dealt_last), text = _stored(paths, folds, seed), digest(" ".join(sentence_names(corpus)))
    former = _first_release_folds(corpus, max(min(folds, corpus.sentence_count), 1), seed)
    kept = former if _is_from_first_release(history) else _recognized(corpus, stored, text == dealt_last)
    cv = CrossValidation(corpus, folds, seed, kept=kept, **settings)
    if not cv.can_score:
        return cv
    fold_of, splits = cv.splits.fold_of, cv.splits.folds
    unused = np.mean([1 - (fold.in_training.sum() + len(fold.tokens)) / len(corpus) for fold in splits])
    if np.array_equal(fold_of, former) and unused <= _HARMLESS_COPIES:
        cv.dealing_name = ""
    new: list[list[str]] = [[] for _ in splits]
    for name, fold in zip(sentence_names(corpus), fold_of.tolist(), strict=True):
        if fold not in (_NONE, stored.get(name)):
            new[fold].append(name)
    if save and any(new):
        # A new file each time, so that git branches never conflict. The number says which holds.
        lines = [" ".join(names) for names in new]
        with suppress(WriteError):
            write_record(
                history / "folds" / f"{len(paths) + 1:06}-{digest(*lines)[:6]}.json",
                {"seed": seed, "text": text, "folds": lines},
            )
    return cv
