"""From raw text of any size to a statistics file."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from ...grammar.decoding import STANDARD_INPUT, TextStream
from ...grammar.errors import InputError, RulewrightError
from ..progress import Progress, silent
from ..text import Tokenizer, passages
from .spilling import Totals
from .storage import StatisticsWriter, Summary, writing_statistics
from .tallies import BatchCounts, count_batch, word_keys_of

# Like the built-in `map`: results come in order, and batches are taken only a few ahead of them.
Map = Callable[[Callable[[list[str]], BatchCounts], Iterable[list[str]]], Iterable[BatchCounts]]

BATCH_CHARACTERS = 2_000_000
# How many rows of counts are held before they go to disk.
MOST_WORD_ROWS = 300_000
MOST_PAIR_ROWS = 1_500_000


def count_text(
    paths: str | Path | Iterable[str | Path],
    output: str | Path,
    *,
    tokenizer: Tokenizer | None = None,
    encoding: str | None = None,
    map: Map = map,
    progress: Progress = silent,
) -> Summary:
    """Count words and pairs of words in files and folders of raw text. The path "-" is standard input.

    The counts are exact, and the file is the same byte for byte however `map` does its work.
    """
    tokenizer = tokenizer or Tokenizer()
    files = _text_files([paths] if isinstance(paths, str | Path) else paths, Path(output))
    # The output is opened first, so that a folder that cannot be written to shows before hours of counting.
    with writing_statistics(output) as writer, TemporaryFile() as spill, TemporaryFile() as key_file:
        words, pairs = Totals(spill, MOST_WORD_ROWS), Totals(spill, MOST_PAIR_ROWS)
        tokens = sentences = 0
        progress("counting", None)
        for counts in map(partial(count_batch, tokenizer), _batches(files, encoding)):
            words.add(counts.words)
            pairs.add(counts.pairs)
            tokens += int(counts.words.counts[:, 0].sum())
            sentences += counts.sentences
            progress(f"counting: {tokens:,} tokens", None)
        if not tokens:
            raise RulewrightError("there is no text to count")
        word_count = _write_words(words, writer, key_file, progress)
        summary = Summary(tokens, sentences, word_count, _write_pairs(pairs, writer, key_file, progress))
        writer.finish(summary, tokenizer)
    return summary


def _text_files(paths: Iterable[str | Path], output: Path) -> list[str | Path]:
    files: list[str | Path] = []
    target = output.resolve()
    for given in paths:
        path = Path(given)
        if given == STANDARD_INPUT:
            files.append(given)
        elif path.is_dir():
            files += [
                file
                for file in sorted(path.rglob("*"))
                if not any(part.startswith(".") for part in file.relative_to(path).parts)
                and file.suffix not in (".stats", ".ann")
                and file.is_file()
                and file.resolve() != target
            ]
        elif not path.exists():
            raise InputError(path, "there is no such file")
        elif path.resolve() == target:
            raise InputError(path, "the counts would overwrite this text; name another output file")
        else:
            files.append(path)
    return files


def _batches(files: Iterable[str | Path], encoding: str | None) -> Iterator[list[str]]:
    batch: list[str] = []
    size = 0
    for file in files:
        for _, passage in passages(TextStream(file, encoding)):
            batch.append(passage)
            size += len(passage)
            if size >= BATCH_CHARACTERS:
                yield batch
                batch, size = [], 0
    if batch:
        yield batch


def _write_words(words: Totals, writer: StatisticsWriter, key_file: IO[bytes], progress: Progress) -> int:
    """Words are numbered in the order of their keys, which go to `key_file`."""
    written = 0
    for part, done in words.parts():
        writer.add_words(part.items.tolist(), part.counts)
        key_file.write(part.keys.tobytes())
        written += len(part.keys)
        progress("writing words", done)
    key_file.flush()
    return written


def _write_pairs(pairs: Totals, writer: StatisticsWriter, key_file: IO[bytes], progress: Progress) -> int:
    keys = np.memmap(key_file, np.uint64, "r")
    written = 0
    for part, done in pairs.parts():
        left, right = (np.searchsorted(keys, side) for side in word_keys_of(part))
        # In this order the part packs far better.
        order = np.argsort(left * len(keys) + right)
        writer.add_pairs(np.stack([left[order], right[order], part.counts[order, 0]], axis=1))
        written += len(order)
        progress("writing pairs", done)
    return written
