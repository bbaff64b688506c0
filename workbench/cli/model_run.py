"""A model, or a rule file in its place, at work on a command's inputs."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

from ...engine.corpus import Corpus
from ...engine.corpus.attributes import uses_first_pass
from ...engine.readers import Note
from ...engine.support.progress import Progress
from ...engine.tagger import Tagger
from ...grammar.support.wording import counted, listed
from ..project.relabellings import relabellings_since
from ..session.results import TaggedFiles
from .notes import Notes
from .request import Request
from .terminal import note, warn


def load_tagger(path: str, request: Request) -> Tagger:
    """It cuts text as `--token-regex` says, if that is given."""
    tagger = Tagger.load(path, preset=request.config.preset, pack=request.config.pack)
    regex = request.reading_flags.token_regex
    return replace(tagger, tokenizer=replace(tagger.tokenizer, regex=regex)) if regex else tagger


class ModelRun(TaggedFiles):
    """`files` are all that an output must not replace. `tokens` and `mentions` count what `batches` has given."""

    def __init__(self, path: str, request: Request) -> None:
        tagger, (self.paths, self.options) = load_tagger(path, request), request.streamed()
        super().__init__(tagger, self.paths, request.project, self.options)
        self.files = [path, *tagger.recipe.rules.files, *request.files]
        self._request, self._summary = request, Notes()
        self.workers, self.tokens, self.mentions = request.workers, 0, 0
        for warning in self._stored.warnings:
            warn(warning)

    def add_note(self, note: Note) -> None:
        self._summary.add(note)

    def batches(self, progress: Progress) -> Generator[Corpus]:
        """The inputs, tagged. Closing the result stops the workers."""
        # Only by a flag: how a project's corpus is read says nothing about what its rules should give.
        flags = self._request.reading_flags
        with closing(self.tagged(progress, self.bare())) as batches:
            for batch in batches:
                if flags.outermost or flags.innermost:
                    batch = batch.with_spans(self._request.options.kept(batch.spans))
                self.tokens, self.mentions = self.tokens + len(batch), self.mentions + len(batch.spans)
                yield batch

    def report(self) -> None:
        self._summary.warn()
        made = relabellings_since(self._request.project.folder) if self._request.project else []
        tagger, changed = self.tagger, {old for each in made for old in each.labels.changes}
        if old := [each for each in tagger.labels if each in changed and each not in made[-1].labels.names.values()]:
            warn(f"the project has relabelled {listed(old)}, which this model still gives: train it again")
        if uses_first_pass(tagger.recipe.rules) and not tagger.first_pass:
            warn("the rules test ent, which is O everywhere without a tagger: train a model with them")
        if count := self._labels.count:
            note(f"Your labels stand in {counted(count, 'sentence')}; --no-project gives the model's alone.")
