"""Streaming input of any size, as a series of small corpora."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..corpus import Corpus, Document
from ..text import Tokenizer, passages
from ..text.batches import batched
from ..text.passages import PASSAGE_CHARACTERS
from .contents import OpenText, as_corpus, content_of, opened, read_each
from .files import Input, Paths, find_inputs
from .json.records import records_corpus
from .json.values import JsonRecords, is_json_lines
from .lines import MAX_LINE, split_lines
from .options import RAW_FORMATS, ReadOptions
from .report import Note, Source
from .tables.columns import column_grid, uses_tabs
from .tables.grid import GridReader

BATCH_TOKENS = 100_000


class File(NamedTuple):
    found: Input
    source: Source


def stream_inputs(
    paths: Paths,
    options: ReadOptions | None = None,
    tokenizer: Tokenizer | None = None,
    on_note: Callable[[Note], None] = lambda note: None,
) -> Iterator[Corpus]:
    """The inputs in batches that are cut only between blocks. "-" is standard input.

    Raw text, columns and JSON Lines take constant memory. `on_note` hears what is assumed and repaired.
    """
    options = options or ReadOptions()
    rows = stream_files(paths, options, tokenizer or Tokenizer().under(options.cutting), on_note)
    return (batch for _, batch in rows if batch is not None)


def stream_files(
    paths: Paths, options: ReadOptions, tokenizer: Tokenizer, on_note: Callable[[Note], None]
) -> Iterator[tuple[Sequence[File], Corpus | None]]:
    """The same batches, each with its file; or, for short raw texts, with the file of each of its documents.

    A file that holds nothing comes with None.
    """
    inputs = find_inputs(paths, options, on_note, pair_texts=False)
    names = _document_names(inputs)

    def parts(found: Input) -> Iterator[tuple[File, Corpus | Document | None]]:
        source = Source(found.annotations or found.path, options, tokenizer, keeps_unlabelled=True)
        source.name = names[found.path]
        file, is_empty, said = File(found, source), True, set[Note]()
        for part in chain(_batches(found, source), [None]):
            for note in source.notes:
                if note not in said:
                    on_note(note)
                said |= {note} if note.line is None else set()
            source.notes.clear()
            if is_empty if part is None else isinstance(part, Document) or part.documents:
                is_empty = False
                yield file, part

    read = read_each(inputs, parts, on_note)
    for rows in batched(read, lambda row: row[1].text if isinstance(row[1], Document) else None):
        files, own = zip(*rows, strict=True)
        batch = _raw_corpus(list(own), tokenizer) if isinstance(own[0], Document) else own[0]
        yield files, None if batch is None else options.applied_to(batch)


def _document_names(inputs: Sequence[Input]) -> dict[str, str]:
    """Each file's name. Those that share one go by their paths from the folder that has them all."""
    names = {found.path: os.path.basename(found.path) for found in inputs}  # noqa: PTH119 (quicker)
    uses = Counter(names.values())
    paths = {given: Path(given).absolute() for given, name in names.items() if uses[name] > 1}
    root = os.path.commonpath([*paths.values()] or ["."])
    return names | {given: path.relative_to(root).as_posix() for given, path in paths.items()}


def _batches(found: Input, source: Source) -> Iterable[Corpus | Document]:
    held = opened(found, source)
    if isinstance(held, OpenText):
        if source.format in RAW_FORMATS:
            return _raw_batches(held, source)
        if source.format == "conll":
            return _column_batches(held.chunks(), source)
        if source.format == "json" and is_json_lines(held.head):
            return _record_batches(held.chunks(), source)
    return _cut(as_corpus(content_of(held, source), source))


def _raw_batches(text: OpenText, source: Source) -> Iterator[Corpus | Document]:
    if not text.head and source.format != "text":
        source.assumed(None, "no text was found in it")
    # A short text is left to be cut with others. PDFs are so slow to read that progress would stall meanwhile.
    if not text.rest and 0 < len(text.head) <= PASSAGE_CHARACTERS and source.format != "pdf":
        yield Document(source.name, text.head)
        return
    for group in batched(passages(text.chunks(), tokenizer=source.tokenizer), itemgetter(1)):
        yield _raw_corpus([Document(source.name, own, offset=offset) for offset, own in group], source.tokenizer)


def _raw_corpus(documents: Sequence[Document], tokenizer: Tokenizer) -> Corpus:
    return replace(tokenizer.corpus(document.text or "" for document in documents), documents=documents)


def _whole_lines(chunks: Iterable[str], source: Source, longest: int) -> Iterator[list[str]]:
    rest = ""
    for chunk in chunks:
        rest += chunk
        # A CR at the very end may be half of a CRLF.
        end = (rest.rfind("\n") if "\n" in rest else rest.rfind("\r", 0, -2)) + 1
        if len(rest) - end > longest:
            raise source.error(f"a line is longer than the limit of {longest:,} characters")
        if end:
            yield split_lines(rest[:end].lstrip("\ufeff"))
            rest = rest[end:]
    yield split_lines(rest)


def _column_batches(chunks: Iterable[str], source: Source) -> Iterator[Corpus]:
    """The last block read may be unfinished, so its lines are read again with those that follow."""
    reader = GridReader(source)
    held: list[str] = []
    first_line, wanted, tabs = 1, BATCH_TOKENS, None
    for lines in _whole_lines(chunks, source, MAX_LINE):
        held += lines
        if len(held) < wanted:
            continue
        tabs = uses_tabs(held) if tabs is None else tabs
        earlier = len(source.notes)
        corpus, token_lines = reader.read(column_grid(held, tabs, first_line))
        blocks = corpus.block_starts
        done = int(blocks[-2]) if len(blocks) > 2 else 0
        if done == 0 and len(held) > 10 * BATCH_TOKENS:
            done = max(corpus.sentence_count - 1, 0)
        next_line = int(token_lines[corpus.sentence_starts[done] - 1]) + 1 if done else first_line
        # What is said about the held lines will be said again.
        source.notes[earlier:] = [note for note in source.notes[earlier:] if (note.line or 0) < next_line]
        if done:
            finished = _without_text_to_come(_sentences(corpus, 0, done))
            reader.earlier_documents += len(finished.documents)
            yield finished
        held, first_line = held[next_line - first_line :], next_line
        wanted = max(BATCH_TOKENS, 2 * len(held))
    yield reader.read(column_grid(held, uses_tabs(held) if tabs is None else tabs, first_line))[0]


def _without_text_to_come(corpus: Corpus) -> Corpus:
    """A batch may end inside a document. The rest of its text comes with the next."""
    *earlier, last = corpus.documents
    if last.text is None or corpus.offsets is None:
        return corpus
    return replace(corpus, documents=[*earlier, last._replace(text=last.text[: corpus.offsets[-1, 1]])])


def _record_batches(chunks: Iterable[str], source: Source) -> Iterator[Corpus]:
    lines = chain.from_iterable(_whole_lines(chunks, source, 100 * MAX_LINE))
    earlier = 0
    for group in batched(enumerate(lines, 1), itemgetter(1)):
        records = list(JsonRecords("\n".join(line for _, line in group), source, group[0][0]))
        yield records_corpus(records, source, earlier)
        earlier += len(records)


def _cut(corpus: Corpus) -> Iterator[Corpus]:
    """A corpus in batches. A document that has a text stays whole."""
    has_text = np.array([document.text is not None for document in corpus.documents], bool)
    blocks = corpus.block_starts[:-1]
    in_text = has_text[corpus.document_of[corpus.sentence_starts[blocks]]]
    first = 0
    for cut in blocks[~in_text | np.isin(blocks, corpus.document_starts)].tolist():
        if corpus.sentence_starts[cut] - corpus.sentence_starts[first] >= BATCH_TOKENS:
            yield _sentences(corpus, first, cut)
            first = cut
    yield _sentences(corpus, first, corpus.sentence_count) if first else corpus


def _sentences(corpus: Corpus, first: int, last: int) -> Corpus:
    """Sentences `first` to `last` (exclusive), in the documents that they were in, empty ones included."""
    starts = corpus.document_starts
    begin = int(np.searchsorted(starts, first))
    begin -= int(starts[begin] > first)
    end = len(corpus.documents) if last == corpus.sentence_count else int(np.searchsorted(starts, last))
    return replace(
        corpus.select(np.arange(first, last)),
        document_starts=(np.clip(starts[begin : end + 1], first, last) - first).astype(np.int32),
        documents=corpus.documents[begin:end],
    )
