"""A project's corpus files and raw text, as one set of reading options cuts them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...engine.corpus import Corpus
from ...engine.readers import Reading, ReadOptions
from ...engine.support.progress import Progress
from ...engine.text import Tokenizer
from ...grammar.support.errors import InputError
from ...grammar.syntax.nodes import RuleSet
from ..project.config import Config
from ..project.project import Project
from ..project.raw_text import RawSample, raw_batches, sample_raw, tokenizer_for


@dataclass(frozen=True, eq=False)
class ProjectText:
    """`sample` is None where there is no raw text, or where it cannot be read: `raw_problem` then says why."""

    config: Config
    options: ReadOptions
    reading: Reading
    sample: RawSample | None = None
    raw_problem: InputError | None = None

    @classmethod
    def read(cls, project: Project, rules: RuleSet, progress: Progress) -> ProjectText:
        progress("reading the corpus", None)
        config, options, reading = project.config, project.read_options(rules), project.read(rules)
        if not config.raw:
            return cls(config, options, reading)
        tokenizer = tokenizer_for(reading.corpus, options)
        try:
            sample = sample_raw(config.raw, config.raw_options(options), tokenizer, seed=config.seed, progress=progress)
        except InputError as error:
            # A folder that has moved must not lock the user out of rules and labels.
            return cls(config, options, reading, raw_problem=error)
        return cls(config, options, reading, sample)

    @cached_property
    def tokenizer(self) -> Tokenizer:
        """Learned from the corpus files alone, so that it stays as labels are added."""
        return tokenizer_for(self.reading.corpus, self.options)

    def raw_batches(self) -> Iterator[Corpus]:
        """All of the raw text, read again unless the sample holds it."""
        if self.sample and self.sample.total == len(self.sample.corpus):
            yield self.sample.corpus
        elif self.sample:
            yield from raw_batches(self.config.raw, self.config.raw_options(self.options), self.tokenizer)
