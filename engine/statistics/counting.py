"""Counting raw text of any size into a statistics file, which is the same however many processes counted.

Batches are counted apart, under 64-bit hashes of the words. Totals are spilled to the temporary folder as sorted runs,
at 24 bytes a pair. Only an index of 33 KB a run, and 8 bytes a distinct word, grow with the text.
The file holds no word in clear, and no identifier that fewer than three files have.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from ...grammar.support.decoding import STANDARD_INPUT
from ...grammar.support.errors import InputError, RulewrightError
from ..corpus.hashing import Keys
from ..corpus.withholding import LEAST_DOCUMENTS
from ..readers import Note, ReadOptions
from ..readers.contents import read_each, text_chunks
from ..readers.files import Input, Paths, find_inputs
from ..readers.report import Source
from ..support.progress import Progress, silent
from ..text import Tokenizer, passages
from .spilling import Totals
from .storage import StatisticsWriter, Summary, writing_statistics
from .tallies import Batch, BatchCounts, count_batch, word_keys_of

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
    tokenizer = tokenizer or Tokenizer()
    inputs = _inputs(paths, output, on_note)
    # The output is opened first, so that a folder that cannot be written to shows before hours of counting.
    with writing_statistics(output) as writer, TemporaryFile() as spill, TemporaryFile() as key_file:
        words, sightings, pairs = (Totals(spill, rows) for rows in (MOST_WORD_ROWS, MOST_WORD_ROWS, MOST_PAIR_ROWS))
        tokens = sentences = 0
        progress("counting", None)
        for counts in map(partial(count_batch, tokenizer), _batches(inputs, encoding, tokenizer, on_note)):
            words.add(counts.words)
            pairs.add(counts.pairs)
            sightings.add(counts.sightings)
            tokens += int(counts.words.counts[:, 0].sum())
            sentences += counts.sentences
            progress(f"counting: {tokens:,} tokens", None)
        if not tokens:
            raise RulewrightError("there is no text to count")
        word_count = _write_words(words, _common_identifiers(sightings), writer, key_file, progress)
        pair_count = _write_pairs(pairs, writer, key_file, progress) if word_count else 0
        summary = Summary(tokens, sentences, word_count, pair_count)
        writer.finish(summary, tokenizer)
    return summary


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


def _common_identifiers(sightings: Totals) -> Keys:
    """The words that enough files have in an identifier. Files that have it in the same sentences count once."""
    common = [np.zeros(0, np.uint64)]
    for part, _ in sightings.parts():
        distinct = np.unique(np.stack([part.items, part.counts[:, 0].view(np.uint64)], axis=1), axis=0)
        words, files = np.unique(distinct[:, 0], return_counts=True)
        common.append(words[files >= LEAST_DOCUMENTS])
    return np.concatenate(common)


def _write_words(
    words: Totals, identifiers: Keys, writer: StatisticsWriter, key_file: IO[bytes], progress: Progress
) -> int:
    """Words are numbered in the order of their keys, which go to `key_file`. Of identifiers, only these are kept."""
    written = 0
    for part, done in words.parts():
        kept = (part.counts[:, 3] > 0) | np.isin(part.keys, identifiers)
        writer.add_words(part.keys[kept], part.counts[kept, :3])
        key_file.write(part.keys[kept].tobytes())
        written += int(kept.sum())
        progress("writing words", done)
    key_file.flush()
    return written


def _write_pairs(pairs: Totals, writer: StatisticsWriter, key_file: IO[bytes], progress: Progress) -> int:
    keys = np.memmap(key_file, np.uint64, "r")
    written = 0
    for part, done in pairs.parts():
        firsts, seconds = word_keys_of(part)
        left, right = (np.minimum(np.searchsorted(keys, side), len(keys) - 1) for side in (firsts, seconds))
        kept = np.flatnonzero((keys[left] == firsts) & (keys[right] == seconds))
        # In this order the part packs far better.
        order = kept[np.argsort(left[kept] * len(keys) + right[kept])]
        writer.add_pairs(np.stack([left[order], right[order], part.counts[order, 0]], axis=1))
        written += len(order)
        progress("writing pairs", done)
    return written
