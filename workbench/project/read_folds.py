"""Read folds: those whose errors the user has seen. Rules written from them flatter those folds."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from ...engine.corpus import Corpus, Indexes, Text, owners
from ...engine.support.keys import digest
from ..support.digests import (
    block_names,
    block_text_names,
    content_names,
    lacks_text_names,
    sentence_names,
    sentence_texts,
)
from ..support.records import parsing, write_record


def _exclusive(groups: list[set[str]]) -> list[set[str]]:
    """Each group without the names that another has too."""
    times = Counter(chain.from_iterable(groups))
    return [{name for name in names if times[name] == 1} for names in groups]


def _texts_read(corpus: Text, seen: set[str]) -> set[str]:
    """The `text_names` of the documents that were read whole."""
    names = zip(block_text_names(corpus), block_names(corpus), strict=True)
    return {text for text, block in names if text and block in seen}


class ReadFolds:
    """Remembers text, not fold numbers: neither new folds, other cuts nor an edit to a document makes it unread.

    `first_cut` gives the corpus as earlier releases cut it.
    """

    def __init__(self, folder: Path, corpus: Corpus, folds: Sequence[Indexes], first_cut: Callable[[], Corpus]) -> None:
        self._folder, self._seen = folder, set[str]()
        self.refresh()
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
        # Version 1 projects name only documents as read. Their sentences are stored with the next that are marked.
        seen, starts = self._seen | earlier, corpus.block_starts.tolist()
        bounds = zip(blocks, texts, starts, starts[1:], strict=False)
        implied = (sentences[first:last] for block, text, first, last in bounds if block in seen or text in seen)
        self._unsaved = (earlier | set[str]().union(*own).intersection(chain.from_iterable(implied))) - self._seen
        self._seen |= self._unsaved

    @property
    def read(self) -> tuple[int, ...]:
        return tuple(fold for fold, signs in enumerate(self._signs) if not self._seen.isdisjoint(signs))

    @property
    def unread(self) -> tuple[int, ...]:
        return tuple(fold for fold, signs in enumerate(self._signs) if self._seen.isdisjoint(signs))

    def refresh(self) -> None:
        """Take in what another command, such as `suggest`, has marked meanwhile."""
        for path in self._folder.glob("[!.]*.json"):
            with parsing(path, "'read' must be a list of strings") as record:
                if not isinstance(names := record.get("read", []), list) or not all(type(n) is str for n in names):
                    raise TypeError
            self._seen = self._seen.union(names)

    def mark(self, folds: Iterable[int], save: bool = True) -> None:
        names = sorted(self._unsaved.union(*(self._names[fold] - self._seen for fold in folds)))
        self._seen, self._unsaved = self._seen.union(names), set()
        if names and save:
            # A new file each time, so that two commands, or two git branches, never conflict.
            write_record(self._folder / f"{digest(*names)}.json", {"read": names})
