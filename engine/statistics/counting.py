"""Counting raw text of any size into a statistics file, which is the same however many processes counted.

Batches are counted apart, under 64-bit hashes of the words. Totals are spilled to the temporary folder as sorted runs,
at 24 bytes a pair. Only an index of 33 KB a run, and 8 bytes a distinct word, grow with the text.
The file holds no word in clear, and no identifier that fewer than three files have.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from ...grammar.support.decoding import STANDARD_INPUT
from ...grammar.support.errors import InputError, RulewrightError
from ..corpus.withholding import LEAST_DOCUMENTS
from ..readers import Note, ReadOptions
from ..readers.contents import read_each, text_chunks
from ..readers.files import Input, Paths, find_inputs
from ..readers.report import Source
from ..support.progress import Progress, silent
from ..support.storage import replacing
from ..support.suffixes import check_suffix
from ..text import Tokenizer, passages
from .spilling import Tally, Totals
from .storage import Summary, write_statistics
from .tallies import MIXER, Batch, BatchCounts, count_batch

# Like the built-in `map`: results come in order, and batches are taken only a few ahead of them.
Map = Callable[[Callable[[Batch], BatchCounts], Iterable[Batch]], Iterable[BatchCounts]]

BATCH_CHARACTERS = 2_000_000
# How many rows of counts are held before they go to disk.
MOST_WORD_ROWS = 300_000
MOST_PAIR_ROWS = 1_500_000


def count_text(
    paths: Paths,
    output: str | Path,
    *,
    tokenizer: Tokenizer | None = None,
    encoding: str | None = None,
    map: Map = map,
    progress: Progress = silent,
    on_note: Callable[[Note], None] = lambda note: None,
) -> Summary:
    """Count words and pairs of words in files and folders of raw text. The path "-" is standard input.

    The counts are exact, and the file is the same byte for byte however `map` does its work.
    `on_note` hears of skipped files and guessed encodings.
    """
    tokenizer, inputs = tokenizer or Tokenizer(), _inputs(paths, output, on_note)
    check_suffix(output, "statistics")
    # The output is opened first, so that a folder that cannot be written to shows before hours of counting.
    with replacing(output) as file, TemporaryFile() as spill:
        words, sightings, pairs = (Totals(spill, rows) for rows in (MOST_WORD_ROWS, MOST_WORD_ROWS, MOST_PAIR_ROWS))
        tokens = sentences = 0
        progress("counting", None)
        for counts in map(partial(count_batch, tokenizer), _batches(inputs, encoding, tokenizer, on_note)):
            words.add(counts.words)
            pairs.add(counts.pairs)
            sightings.add(counts.sightings)
            tokens += int(counts.words[:, 2].sum())
            sentences += counts.sentences
            progress(f"counting: {tokens:,} tokens", None)
        if not tokens:
            raise RulewrightError("there is no text to count")
        word_rows, pair_rows = _word_rows(words, sightings, progress), _pair_rows(pairs, progress)
        return write_statistics(file, tokenizer, tokens, sentences, word_rows, pair_rows)


def _inputs(paths: Paths, output: str | Path, on_note: Callable[[Note], None]) -> list[Input]:
    inputs = []
    for found in find_inputs(paths, ReadOptions(format="text"), on_note):
        path = Path(found.path)
        if found.path != STANDARD_INPUT and not path.exists():
            raise InputError(path, "there is no such file")
        if path.resolve() != Path(output).resolve():
            inputs.append(found)
        elif not found.in_folder:
            raise InputError(path, "the counts would overwrite this text; name another output file")
    return inputs


def _batches(
    inputs: list[Input], encoding: str | None, tokenizer: Tokenizer, on_note: Callable[[Note], None]
) -> Iterator[Batch]:
    numbers = {found: number for number, found in enumerate(inputs)}

    def read(found: Input) -> Iterator[tuple[int, str]]:
        source = Source(found.path, ReadOptions(encoding=encoding), tokenizer)
        yield from ((numbers[found], passage) for _, passage in passages(text_chunks(source)))
        for note in source.notes:
            on_note(note)

    batch: Batch = []
    size = 0
    for number, passage in read_each(inputs, read, on_note):
        batch.append((number, passage))
        size += len(passage)
        if size >= BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _word_rows(words: Totals, sightings: Totals, progress: Progress) -> Iterator[Tally]:
    """A word that only identifiers have needs enough files. Those that have it in the same sentences count once."""
    common = np.zeros(0, np.uint64)
    for part, _ in sightings.parts():
        sighted, files = np.unique(np.unique(part[:, 1:], axis=0)[:, 0], return_counts=True)
        common = np.append(common, sighted[files >= LEAST_DOCUMENTS])
    for part, done in words.parts():
        yield part[(part[:, -1] > 0) | np.isin(part[:, 0], common), 1:-1]
        progress("writing words", done)


def _pair_rows(pairs: Totals, progress: Progress) -> Iterator[Tally]:
    for part, done in pairs.parts():
        keys, left, counts = part.T
        yield np.column_stack([left, keys - left * MIXER, counts])
        progress("writing pairs", done)
