"""Corpus files and raw text, as one set of reading options cuts them."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from ...engine.corpus import Corpus, owners
from ...engine.readers import Note, Reading, ReadOptions
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...engine.training.raw_text import RawSample, raw_batches, sample_raw, tokenizer_for
from ...grammar.support.errors import InputError
from ..labelling.passages import Passages
from ..project.config import Config
from ..project.project import read_as_first_cut

# Raw text may be of any size, and its notes must not be.
_MOST_RAW_NOTES = 10_000


@dataclass(frozen=True, eq=False)
class ProjectText:
    """`exported` numbers the blocks of the corpus files that only repeat sentences labelled in the workbench."""

    config: Config
    options: ReadOptions
    reading: Reading
    exported: Sequence[int]
    raw_notes: deque[Note] = field(default_factory=lambda: deque(maxlen=_MOST_RAW_NOTES), init=False)
    _raw: Memo = field(default_factory=lambda: Memo(1), init=False)

    @cached_property
    def corpus(self) -> Corpus:
        """The files' corpus, without the workbench's labels that were exported to them."""
        corpus = self.reading.corpus
        kept = ~np.isin(owners(corpus.block_starts), self.exported)
        return corpus if kept.all() else corpus.select(np.flatnonzero(kept))

    @cached_property
    def first_cut(self) -> Corpus:
        """As earlier releases cut the files. Slow."""
        return read_as_first_cut(self.config.corpus, self.options)

    @property
    def tokenizer(self) -> Tokenizer:
        """Learned from the corpus files alone, so that sentences stay as labels are added."""
        return tokenizer_for(self.corpus, self.options.cutting)

    def read_raw(self, progress: Progress = silent) -> RawSample | InputError | None:
        """Slow the first time. A fault is returned, since a folder that has moved must not lock the user out."""

        def read() -> RawSample | InputError:
            try:
                return sample_raw(self._raw_batches(), str(self.config.raw[0]), self.config.seed, progress=progress)
            except InputError as error:
                return error

        return self._raw.get(None, read) if self.config.raw else None

    @property
    def sample(self) -> RawSample | None:
        return found if isinstance(found := self.read_raw(), RawSample) else None

    @property
    def raw_problem(self) -> InputError | None:
        return found if isinstance(found := self.read_raw(), InputError) else None

    def _raw_batches(self) -> Iterator[Corpus]:
        options = self.config.raw_options(self.options)
        return raw_batches(self.config.raw, options, self.tokenizer, self.raw_notes.append)

    @cached_property
    def passages(self) -> Passages:
        """Those that sentences may be drawn from for labelling."""
        return Passages(lambda: chain([] if self.corpus.complete.all() else [self.corpus], self.raw_batches()))

    def raw_batches(self) -> Iterator[Corpus]:
        """All of the raw text, read again unless the sample holds it."""
        if self.sample and self.sample.total == len(self.sample.corpus):
            yield self.sample.corpus
        elif self.sample:
            yield from self._raw_batches()
