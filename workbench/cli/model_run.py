"""A model, or a rule file in its place, at work on a command's inputs."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ...engine.corpus import Corpus
from ...engine.corpus.attributes import uses_first_pass
from ...engine.model.recipe import given_values
from ...engine.support.progress import Progress
from ...engine.tagger import Tagger
from ..labelling.precedence import PersonLabels
from ..labelling.store import LabelStore, StoredLabels
from ..project.relabellings import relabellings_since
from ..serving.parallel import Workers
from ..serving.portable_model import PortableModel
from ..session.results import bare_batches
from .notes import Notes
from .request import Request
from .tasks import tag_batches
from .terminal import counted, listed, note, warn


class ModelRun:
    """`tokens` and `mentions` count what has been tagged so far."""

    def __init__(self, path: str, request: Request) -> None:
        self.model = PortableModel.read(path, request.config.preset, request.config.pack)
        self.request, self.notes = request, Notes()
        self.tokens = self.mentions = 0

    @cached_property
    def _labels(self) -> PersonLabels:
        project = self.request.project
        stored = LabelStore(project.labels_folder, read_only=True).stored() if project else StoredLabels()
        for warning in stored.warnings:
            warn(warning)
        return PersonLabels(stored.finished, stored.checks)

    @property
    def value_names(self) -> set[str]:
        return given_values(self.tagger.recipe.rules) | self._labels.value_names

    @property
    def tagger(self) -> Tagger:
        """It cuts text as `--token-regex` says, if that is given."""
        tagger, regex = self.model.tagger, self.request.reading_flags.token_regex
        return replace(tagger, tokenizer=replace(tagger.tokenizer, regex=regex)) if regex else tagger

    @property
    def files(self) -> list[str | Path]:
        """All that an output must not replace."""
        return [*self.model.files, *self.request.files]

    def bare(self) -> Iterator[Corpus]:
        """The inputs in batches. Their labels have no say in how they are cut."""
        tagger = self.tagger
        return bare_batches(tagger, self.request.batches(tagger.tokenizer, self.notes), self.notes.add)

    def as_labelled(self, batches: Generator[Corpus], progress: Progress, to_hide: bool = False) -> Generator[Corpus]:
        """Tagged batches, in which the sentences that were labelled in the project's workbench are as labelled."""
        with closing(batches):
            for batch in batches:
                batch = self._labels.over(batch, self.model.tagger, to_hide)
                # Only by a flag: how a project's corpus is read says nothing about what its rules should give.
                if not to_hide and (self.request.reading_flags.outermost or self.request.reading_flags.innermost):
                    batch = batch.with_spans(self.request.options.kept(batch.spans))
                self.tokens, self.mentions = self.tokens + len(batch), self.mentions + len(batch.spans)
                progress(f"tagging: {self.tokens:,} tokens", None)
                yield batch

    def tagged(self, workers: Workers, progress: Progress) -> Generator[Corpus]:
        """Closing the result stops the workers."""
        return self.as_labelled(tag_batches(self.model, self.bare(), workers), progress)

    def report(self) -> None:
        self.notes.warn()
        made = relabellings_since(self.request.project.folder) if self.request.project else []
        tagger, changed = self.tagger, {old for each in made for old in each.labels.changes}
        if old := [each for each in tagger.labels if each in changed and each not in made[-1].labels.names.values()]:
            warn(f"the project has relabelled {listed(old)}, which this model still gives: train it again")
        if uses_first_pass(tagger.recipe.rules) and not tagger.first_pass:
            warn("the rules test ent, which is O everywhere without a tagger: train a model with them")
        if count := self._labels.count:
            note(f"Your labels stand in {counted(count, 'sentence')}; --no-project gives the model's alone.")
