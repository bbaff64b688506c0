"""What a tagger finds in files, for the API and the screen: the mentions in any format, and the index of entities."""

import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...engine.corpus import Corpus, Spans
from ...engine.matching.whole_documents import in_whole_documents
from ...engine.model.model import Model
from ...engine.model.recipe import given_values
from ...engine.model.scored_text import bare
from ...engine.readers import Note, ReadOptions, stream_inputs
from ...engine.readers.overwriting import Inputs
from ...engine.redaction.suspects import suspects
from ...engine.support.progress import Progress, silent
from ...engine.support.suffixes import implied_format
from ...engine.writers import OUTPUT_FORMATS, write_corpus
from ...engine.writers.writing import writes_folder
from ..export.entity_index import EntityIndex
from ..labelling.precedence import PersonLabels
from ..labelling.store import LabelStore, StoredLabels
from ..project.project import Project
from ..serving.parallel import Workers


def _found(tagger: Model, threshold: float | None, batch: Corpus) -> Spans:
    return tagger.predict(batch).spans if threshold is None else suspects(tagger, batch, threshold)


class TaggedFiles:
    """Files and folders, which are read and tagged afresh for each result, a batch at a time.

    With a `project`, the sentences that were labelled in its workbench come out as labelled. `notes` are those of
    the latest reading.
    """

    workers = Workers()

    def __init__(
        self,
        tagger: Model,
        paths: str | Path | Sequence[str | Path],
        project: Project | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        self.tagger, self._options = tagger, options
        self._paths = [paths] if isinstance(paths, str | Path) else list(paths)
        self._inputs = [*self._paths, *tagger.recipe.rules.files]
        self._stored = LabelStore(project.labels_folder, read_only=True).stored() if project else StoredLabels()
        self._labels = PersonLabels(self._stored.finished, self._stored.checks)
        self.value_names = given_values(tagger.recipe.rules) | self._labels.value_names
        self.notes: list[Note] = []

    def add_note(self, note: Note) -> None:
        self.notes.append(note)

    def bare(self) -> Iterator[Corpus]:
        """The files in batches, as the tagger needs them. Their labels have no say in how they are cut."""
        tokenizer, rules, self.notes = self.tagger.tokenizer, self.tagger.recipe.rules, []
        read = stream_inputs(self._paths, self._options, tokenizer, self.add_note)
        return (bare(batch, tokenizer, rules) for batch in in_whole_documents(read, lambda _: rules, self.add_note))

    def tagged(
        self, progress: Progress, batches: Iterable[Corpus], threshold: float | None = None
    ) -> Generator[Corpus]:
        """Bare batches with their mentions, or with the suspects of redaction at a `threshold`.

        Closing the result stops the workers.
        """
        tagger, waiting, tokens = self.tagger, deque[Corpus](), 0

        def handed_out() -> Iterator[Corpus]:
            for batch in batches:
                waiting.append(batch)
                yield batch

        with closing(self.workers.map(partial(_found, tagger, threshold), handed_out())) as results:
            for spans in results:
                batch = replace(waiting.popleft().with_labels(spans, None), token_labels=tagger.token_labels)
                progress(f"tagging: {(tokens := tokens + len(batch)):,} tokens", None)
                yield self._labels.over(batch, tagger, to_hide=threshold is not None)

    def write(
        self,
        output: str | Path,
        to: str | None = None,
        on_loss: Callable[[str], None] = warnings.warn,
        progress: Progress = silent,
    ) -> None:
        """The mentions, in the format `to`, else in the one that the name suggests, else as text."""
        to = to or implied_format(output, OUTPUT_FORMATS) or "text"
        if writes_folder(to, Path(output)):
            Inputs(self._inputs).check_folder(Path(output), to)
        else:
            Inputs(self._inputs).check_file(Path(output))
        batches = self.tagged(progress, self.bare())
        write_corpus(batches, to, output, labels=self.tagger.labels, value_names=self.value_names, on_loss=on_loss)

    def entities(self, progress: Progress = silent) -> EntityIndex:
        return EntityIndex(self.tagged(progress, self.bare()), self.tagger.recipe.rules, inputs=self._inputs)
