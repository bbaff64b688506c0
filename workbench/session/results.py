"""What a tagger finds in files, for the API and the screen: the mentions in any format, and the index of entities."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.corpus import Corpus
from ...engine.matching.whole_documents import in_whole_documents
from ...engine.model.model import Model
from ...engine.model.recipe import given_values
from ...engine.model.scored_text import bare
from ...engine.readers import Note, ReadOptions, stream_inputs
from ...engine.readers.files import check_is_no_input
from ...engine.support.progress import Progress, silent
from ...engine.support.suffixes import implied_format
from ...engine.writers import OUTPUT_FORMATS, write_corpus
from ..export.entity_index import EntityIndex
from ..labelling.precedence import PersonLabels
from ..labelling.store import LabelStore, StoredLabels
from ..project.project import Project


def bare_batches(model: Model, batches: Iterable[Corpus], on_note: Callable[[Note], None]) -> Iterator[Corpus]:
    """The batches as the model needs them. Their labels have no say in how they are cut."""
    rules = model.recipe.rules
    return (bare(batch, model.tokenizer, rules) for batch in in_whole_documents(batches, lambda _: rules, on_note))


class TaggedFiles:
    """Files and folders, which are read and tagged afresh for each result, a batch at a time.

    With a `project`, the sentences that were labelled in its workbench come out as labelled. `notes` are those of
    the latest reading.
    """

    def __init__(
        self,
        tagger: Model,
        paths: str | Path | Sequence[str | Path],
        project: Project | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        self._tagger, self._options = tagger, options
        self._paths = [paths] if isinstance(paths, str | Path) else list(paths)
        self._inputs = [*self._paths, *tagger.recipe.rules.files]
        stored = LabelStore(project.labels_folder, read_only=True).stored() if project else StoredLabels()
        self._labels = PersonLabels(stored.finished, stored.checks)
        self.notes: list[Note] = []

    def _batches(self, progress: Progress) -> Iterator[Corpus]:
        tagger, tokens, self.notes = self._tagger, 0, []
        read = stream_inputs(self._paths, self._options, tagger.tokenizer, self.notes.append)
        for batch in bare_batches(tagger, read, self.notes.append):
            progress(f"tagging: {(tokens := tokens + len(batch)):,} tokens", None)
            tagged = replace(batch.with_labels(tagger.predict(batch).spans, None), token_labels=tagger.token_labels)
            yield self._labels.over(tagged, tagger)

    def write(
        self,
        output: str | Path,
        to: str | None = None,
        on_loss: Callable[[str], None] = warnings.warn,
        progress: Progress = silent,
    ) -> None:
        """The mentions, in the format `to`, else in the one that the name suggests, else as text."""
        check_is_no_input(output, self._inputs)
        to = to or implied_format(output, OUTPUT_FORMATS) or "text"
        names = given_values(self._tagger.recipe.rules) | self._labels.value_names
        write_corpus(
            self._batches(progress), to, output, labels=self._tagger.labels, value_names=names, on_loss=on_loss
        )

    def entities(self, progress: Progress = silent) -> EntityIndex:
        return EntityIndex(self._batches(progress), self._tagger.recipe.rules, inputs=self._inputs)
