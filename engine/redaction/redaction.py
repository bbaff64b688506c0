"""One redaction: from a model and some files to their copies, and to what it found on the way."""

import re
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from ...grammar.support.errors import InputError, RulewrightError
from ..corpus import Corpus, Document
from ..corpus.layout import continues
from ..matching.inflection import Headwords
from ..matching.whole_documents import in_whole_documents
from ..model.model import Model
from ..model.promise import promise_for
from ..model.scored_text import bare
from ..readers.files import Input, find_inputs
from ..readers.options import ReadOptions
from ..readers.overwriting import Inputs
from ..readers.report import Note, Source
from ..readers.streaming import File as ReadFile
from ..readers.streaming import stream_files
from ..support.storage import WriteError
from ..writers.folders import File, write_folder
from .copies import CopyNames, is_text_file, masked_names, same_bytes
from .leaks import LeakReport
from .levels import Levels, levels_in, levels_of
from .replacing import Piece, Replacer, joined
from .suspects import suspects

#: Given batches and a threshold, it gives each batch back, in order, with the suspects as its spans.
Suspecting = Callable[[Iterable[Corpus], float], Generator[Corpus]]

_QUOTED = re.compile(r"""(?<!\w)(['"])(?:\\.|.)*?\1(?!\w)""")

# A batch's levels; and the batch as it was read, if it has mentions.
_Batch = tuple[Levels, Corpus | None]


class Redaction:
    """So far it has copied `files`, and `hidden` text in so many places. `labelled` tells of the input's own mentions.

    `revealing_names` are the files whose names hold something that is hidden in them, with that masked.
    Messages about the input go to `on_note`, else those on what was assumed or skipped to `notes`. None quotes it.
    """

    def __init__(
        self,
        model: Model,
        recall: float,
        replacer: Replacer,
        suspecting: Suspecting | None = None,
        on_note: Callable[[Note], None] | None = None,
    ) -> None:
        if model.token_labels:
            raise RulewrightError("this model labels every token, so it would hide all: use one that finds mentions")
        self._model, self._replacer, self._on_note = model, replacer, on_note
        replacer.uninflected = Headwords(model.recipe.rules)
        self._suspecting = suspecting or self._suspected
        self.promise, self.labelled = promise_for(model.leak_counts, recall), LeakReport()
        self.files = self.hidden = self._documents = 0
        self.revealing_names: list[str] = []
        self.notes: list[Note] = []

    def _suspected(self, batches: Iterable[Corpus], threshold: float) -> Generator[Corpus]:
        return (batch.with_labels(suspects(self._model, batch, threshold), None) for batch in batches)

    def of_text(self, text: str) -> str:
        [suspected] = self._suspecting([self._model.cut([text])], self.promise.threshold)
        return joined(self._replacer.pieces(levels_of(suspected, self._model.words), 0))

    def texts(self, paths: Sequence[str], options: ReadOptions) -> Iterator[str]:
        """The copies' text, one after another, in parts."""
        for number, (_, _, pieces) in enumerate(self._copies(paths, options, lambda *_: "")):
            yield "\n" * bool(number)
            yield from map(joined, pieces)

    def write(
        self, paths: Sequence[str], folder: Path, options: ReadOptions, key: Path | None = None, force: bool = False
    ) -> None:
        """All the copies or none; then the `key` to the pseudonyms."""
        found = find_inputs(paths, options, pair_texts=False)
        names, inputs = CopyNames(paths, found), Inputs([*paths, *self._model.recipe.rules.files])
        if folder.exists() and not folder.is_dir():
            raise WriteError(f"{folder} is a file: name a folder for the copies")
        # Before the work begins. What a copy is named is sure only once its file has been read.
        for output in [folder, *(folder / names.own(each) for each in found if folder.exists()), *filter(None, [key])]:
            inputs.check(output)
        if key:
            self._replacer.check_key(key, folder, force)

        def files() -> Generator[File]:
            for file, name, pieces in self._copies(paths, options, names.new):
                inputs.check(folder / name)
                yield name, same_bytes(*file, pieces) if is_text_file(file.source) else map(joined, pieces)

        with closing(files()) as copies:
            write_folder(copies, folder, force)
        if key:
            self._replacer.write_key(key)

    def _note(self, note: Note) -> None:
        note = note._replace(message=_QUOTED.sub("'…'", note.message))
        if self._on_note:
            self._on_note(note)
        elif note.kind == "assumed":
            self.notes.append(note)

    def _read(self, paths: Sequence[str], options: ReadOptions) -> Iterator[tuple[Sequence[ReadFile], Corpus]]:
        tokenizer, rules = self._model.tokenizer, self._model.recipe.rules
        try:
            for files, rows in groupby(stream_files(paths, options, tokenizer, self._note), itemgetter(0)):
                # An empty file has a copy too.
                own = (tokenizer.corpus([""]) if batch is None else batch for _, batch in rows)
                for batch in in_whole_documents(own, lambda _: rules, self._note):
                    yield files, batch
        except InputError as error:
            raise InputError(error.path, _QUOTED.sub("'…'", error.cause), error.line) from None

    def _copies(
        self, paths: Sequence[str], options: ReadOptions, name_of: Callable[[Input, Source], str]
    ) -> Iterator[tuple[ReadFile, str, Iterator[list[Piece]]]]:
        """Each file, with the name and the pieces of its copy. Short files share a batch."""
        model, waiting = self._model, deque[tuple[Sequence[ReadFile], Corpus | None]]()

        def handed_out() -> Iterator[Corpus]:
            for files, batch in self._read(paths, options):
                waiting.append((files, batch if batch.spans and not batch.token_labels else None))
                yield bare(batch, model.tokenizer, model.recipe.rules)

        with closing(self._suspecting(handed_out(), self.promise.threshold)) as batches:
            for files, rows in groupby(((batch, *waiting.popleft()) for batch in batches), itemgetter(1)):
                names = [name_of(*file) for file in files]
                found = self._checking(names, levels_in(((batch, read) for batch, _, read in rows), model.words))
                found = list(found) if (is_shared := len(files) > 1) else found
                for at, (file, name) in enumerate(zip(files, names, strict=True)):
                    yield file, name, self._copy(file, found, slice(at, at + 1) if is_shared else slice(None))

    def _checking(self, names: list[str], batches: Iterable[_Batch]) -> Iterator[_Batch]:
        """Hands on the batches, and notes which of their copies' names reveal something."""
        shown = names
        for batch in batches:
            shown = masked_names(shown, batch[0])
            yield batch
        self.revealing_names += [each for each, name in zip(shown, names, strict=True) if each != name]

    def _copy(self, file: ReadFile, batches: Iterable[_Batch], own: slice) -> Iterator[list[Piece]]:
        """The pieces of the file's `own` documents, a batch at a time. An empty line parts documents."""
        earlier: Document | None = None
        for levels, labelled in batches:
            pieces, numbers = list[Piece](), list[int]()
            for place in range(len(levels.documents))[own]:
                is_new = not continues(earlier, document := levels.text.documents[place])
                if earlier and (is_new or not document.marked):
                    pieces.append(("\n\n" if is_new else "\n", None))
                pieces += self._replacer.pieces(levels, place)
                self.hidden += len(levels.stretches[place])
                self._documents, earlier = self._documents + is_new, document
                numbers.append(self._documents)
            if labelled is not None:
                self.labelled.add(file.found.path, levels, self.promise.threshold, labelled, numbers)
            yield pieces
        self.files += 1
