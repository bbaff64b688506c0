"""Read folds: those whose errors the user has seen. Rules written from them flatter those folds."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ...engine.corpus import Corpus, Indexes, owners
from ...grammar.support.errors import InputError
from ..support.digests import block_names, content_names, digest, sentence_texts
from ..support.records import read_record, write_record


class ReadFolds:
    """Remembers documents, by content, not fold numbers: dealing the folds anew does not make them unread."""

    def __init__(self, folder: Path, corpus: Corpus, folds: Sequence[Indexes]) -> None:
        self._folder = folder
        self._seen = self._stored()
        block_of = owners(corpus.block_starts)
        blocks = self._documents = block_names(corpus)
        self._blocks = [{blocks[block] for block in np.unique(block_of[fold]).tolist()} for fold in folds]
        self._names = self._blocks
        if len(blocks) < len(folds):
            # The folds cut through documents, so sentences are remembered.
            sentences = content_names(sentence_texts(corpus))
            self._names = [{sentences[sentence] for sentence in fold.tolist()} for fold in folds]

    def _stored(self) -> set[str]:
        seen = set[str]()
        for path in self._folder.glob("[!.]*.json"):
            names = read_record(path).get("read", [])
            if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
                raise InputError(path, "is damaged: 'read' must be a list of strings")
            seen.update(names)
        return seen

    @property
    def read(self) -> tuple[int, ...]:
        return tuple(
            fold
            for fold, (names, blocks) in enumerate(zip(self._names, self._blocks, strict=True))
            if not (self._seen.isdisjoint(names) and self._seen.isdisjoint(blocks))
        )

    @property
    def unread(self) -> tuple[int, ...]:
        read = self.read
        return tuple(fold for fold in range(len(self._names)) if fold not in read)

    def refresh(self) -> None:
        """Take in what another command, such as `suggest`, has marked meanwhile."""
        self._seen = self._seen | self._stored()

    def mark(self, folds: Iterable[int], save: bool = True) -> None:
        self._add(set[str]().union(*(self._names[fold] for fold in folds)), save)

    def take_over(self, earlier: "ReadFolds", save: bool = True) -> None:
        """What was read stays read when the same documents are cut into other tokens."""
        if self._names is not self._blocks or len(self._documents) != len(earlier._documents):
            self.mark(earlier.read, save)
        else:
            pairs = zip(self._documents, earlier._documents, strict=True)
            self._add({name for name, former in pairs if former in earlier._seen}, save)

    def _add(self, read: set[str], save: bool) -> None:
        names = sorted(read - self._seen)
        self._seen = self._seen.union(names)
        if names and save:
            # A new file each time, so that two commands, or two git branches, never conflict.
            write_record(self._folder / f"{digest(*names)}.json", {"read": names})
