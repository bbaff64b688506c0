"""Read folds: those whose errors the user has seen. Rules written from them flatter those folds."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from ...engine.corpus import Corpus, Indexes, Text, owners
from ...engine.support.keys import digest
from ...grammar.support.errors import InputError
from ..support.digests import block_names, block_text_names, content_names, lacks_text_names, sentence_texts
from ..support.records import read_record, write_record
from .dealt_folds import sentence_names


def _exclusive(groups: list[set[str]]) -> list[set[str]]:
    """Each group without the names that another has too."""
    times = Counter(chain.from_iterable(groups))
    return [{name for name in names if times[name] == 1} for names in groups]


def _texts_read(corpus: Text, seen: set[str]) -> set[str]:
    """The `text_names` of the documents that were read whole."""
    return {
        text
        for text, block in zip(block_text_names(corpus), block_names(corpus), strict=True)
        if text and block in seen
    }


class ReadFolds:
    """Remembers text, not fold numbers: neither new folds, other cuts nor an edit to a document makes it unread.

    `first_cut` gives the corpus as earlier releases cut it.
    """

    def __init__(self, folder: Path, corpus: Corpus, folds: Sequence[Indexes], first_cut: Callable[[], Corpus]) -> None:
        self._folder = folder
        self._seen = self._stored()
        block_of, blocks, texts = owners(corpus.block_starts), block_names(corpus), block_text_names(corpus)
        earlier = _texts_read(first_cut(), self._seen) if lacks_text_names(self._seen, corpus) else set[str]()
        sentences = [name.partition(".")[0] for name in sentence_names(corpus)]
        in_folds = [np.unique(block_of[fold]).tolist() for fold in folds]
        documents = [{names[block] for block in each for names in (blocks, texts)} - {""} for each in in_folds]
        own = _exclusive([{sentences[sentence] for sentence in fold.tolist()} for fold in folds])
        # What reading a fold records, and what shows that it was read.
        self._names = [a | b for a, b in zip(own, _exclusive(documents), strict=True)]
        if len(blocks) < len(folds):
            numbered = content_names(sentence_texts(corpus))
            for names, fold in zip(self._names, folds, strict=True):
                names.update(numbered[sentence] for sentence in fold.tolist())
        self._signs = [a | b for a, b in zip(self._names, documents, strict=True)]
        # Version 1 projects name only documents as read. Their sentences are added with the next that are marked.
        starts = corpus.block_starts.tolist()
        self._implied = earlier | {
            sentence
            for name, text, first, last in zip(blocks, texts, starts, starts[1:], strict=False)
            if name in self._seen or text in self._seen or text in earlier
            for sentence in sentences[first:last]
        } & set[str]().union(*own)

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
            for fold, signs in enumerate(self._signs)
            if not (self._seen.isdisjoint(signs) and self._implied.isdisjoint(signs))
        )

    @property
    def unread(self) -> tuple[int, ...]:
        read = self.read
        return tuple(fold for fold in range(len(self._names)) if fold not in read)

    def refresh(self) -> None:
        """Take in what another command, such as `suggest`, has marked meanwhile."""
        self._seen = self._seen | self._stored()

    def mark(self, folds: Iterable[int], save: bool = True) -> None:
        self._add(self._implied.union(*(self._names[fold] for fold in folds)), save)

    def take_over(self, earlier: "ReadFolds", save: bool = True) -> None:
        """What was read stays read when the same text is cut into other tokens."""
        self._seen = self._seen | earlier._seen
        self._add(earlier._implied, save)

    def _add(self, read: set[str], save: bool) -> None:
        names = sorted(read - self._seen)
        self._seen = self._seen.union(names)
        if names and save:
            # A new file each time, so that two commands, or two git branches, never conflict.
            write_record(self._folder / f"{digest(*names)}.json", {"read": names})
