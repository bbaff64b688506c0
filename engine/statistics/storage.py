"""The statistics file: a zip archive of a JSON header, words and word pairs. A newer version is refused.

    header.json   format, version, the totals, the tokenizer's settings, the numbers of parts
    words/N.keys  one column: the words' hashes; words are numbered from 0 through all parts
    words/N.bin   three columns: occurrences, those that count for `LowerCase`, those among them in lower case
    pairs/N.bin   three columns: the left word's number, the right word's, the count

Columns are little-endian 64-bit integers, one whole column after another. Version 1 has words/N.txt, a word a line in
UTF-8, in place of the hashes.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.support.privacy import note_input
from ..corpus.hashing import Keys, hash_strings
from ..corpus.identifiers import looks_like_identifier
from ..text import Tokenizer

FORMAT = "rulewright statistics"
VERSION = 2
# Parts are written at a fifth of this at most.
LARGEST_PART = 256 * 2**20
# Stands for the key of a word that no model may keep.
WITHHELD = np.uint64(0)

Counts = NDArray[np.int64]


class Summary(NamedTuple):
    """How much was counted. `words` and `pairs` are the numbers of distinct ones."""

    tokens: int
    sentences: int
    words: int
    pairs: int


def write_statistics(
    file: IO[bytes], tokenizer: Tokenizer, tokens: int, sentences: int, words: Iterable[Keys], pairs: Iterable[Keys]
) -> Summary:
    """`words` has parts with rows of a key, in ascending order, and three counts; `pairs`, of two keys and a count.

    A pair is left out unless both its words are there.
    """
    with ZipFile(file, "w") as archive:

        def write(name: str, content: bytes) -> None:
            # An entry made this way has a fixed date, so equal counts give equal files.
            entry = ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            archive.writestr(entry, content, ZIP_DEFLATED, 1)

        word_parts, pair_counts = list[Keys](), list[int]()
        for part, rows in enumerate(words):
            word_parts.append(rows[:, 0].astype("<u8"))
            write(f"words/{part}.keys", word_parts[-1].tobytes())
            write(f"words/{part}.bin", rows[:, 1:].T.astype("<i8").tobytes())
        keys = np.concatenate(word_parts)
        for part, rows in enumerate(pairs if len(keys) else ()):
            left, right = np.minimum(np.searchsorted(keys, rows[:, :2].T), len(keys) - 1)
            kept = np.flatnonzero((keys[left] == rows[:, 0]) & (keys[right] == rows[:, 1]))
            # In this order the part packs far better.
            order = kept[np.argsort(left[kept] * len(keys) + right[kept])]
            write(f"pairs/{part}.bin", np.array([left[order], right[order], rows[order, 2]], "<i8").tobytes())
            pair_counts.append(len(order))
        summary = Summary(tokens, sentences, len(keys), sum(pair_counts))
        header = {"format": FORMAT, "version": VERSION, **summary._asdict(), "tokenizer": tokenizer.to_dict()}
        header |= {"word_parts": len(word_parts), "pair_parts": len(pair_counts)}
        write("header.json", json.dumps(header, indent=1).encode())
    return summary


class StatisticsReader:
    def __init__(self, path: str | Path, archive: ZipFile) -> None:
        self.path, self.archive = path, archive
        header = json.loads(self._read("header.json")) if "header.json" in archive.namelist() else None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise BadZipFile
        if header["version"] > VERSION:
            raise InputError(
                path,
                f"this statistics file has format version {header['version']}, and this Rulewright reads "
                f"up to {VERSION}; upgrade Rulewright, or count the text again",
            )
        self.header: dict[str, Any] = header

    def _read(self, name: str) -> bytes:
        entry = self.archive.getinfo(name)
        # Other methods unpack all that is there, however little is asked for.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError(f"{name} is not packed with deflate")
        if entry.file_size > LARGEST_PART:
            raise InputError(self.path, f"its part {name} is larger than the limit of {LARGEST_PART >> 20} MB")
        with self.archive.open(name) as part:
            return part.read(LARGEST_PART)

    def _read_columns(self, name: str) -> Counts:
        columns = np.frombuffer(self._read(name), "<i8").reshape(3, -1)
        if columns.min(initial=0) < 0:
            raise ValueError("a negative count")
        return columns

    def _read_keys(self, part: int) -> Keys:
        if self.header["version"] > 1:
            return np.frombuffer(self._read(f"words/{part}.keys"), "<u8").astype(np.uint64)
        words = self._read(f"words/{part}.txt").decode("utf-8", "surrogatepass").split("\n")[:-1]
        # This version does not tell how many documents have an identifier.
        return np.where(np.fromiter(map(looks_like_identifier, words), bool, len(words)), WITHHELD, hash_strings(words))

    def words(self) -> tuple[Keys, Counts]:
        """The words' keys, and their counts with shape (3, words)."""
        keys, counts = [np.zeros(0, np.uint64)], [np.zeros((3, 0), np.int64)]
        for part in range(self.header["word_parts"]):
            keys.append(self._read_keys(part))
            counts.append(self._read_columns(f"words/{part}.bin"))
        words, joined = np.concatenate(keys), np.concatenate(counts, axis=1)
        if not len(words) == joined.shape[1] == self.header["words"]:
            raise ValueError("words are missing")
        return words, joined

    def pairs(self) -> Iterator[Counts]:
        """Parts of shape (3, pairs): the left words' numbers, the right words', and the counts."""
        for part in range(self.header["pair_parts"]):
            columns = self._read_columns(f"pairs/{part}.bin")
            if columns[:2].max(initial=-1) >= self.header["words"]:
                raise ValueError("a pair of unknown words")
            yield columns


@contextmanager
def reading_statistics(path: str | Path) -> Iterator[StatisticsReader]:
    """Whatever is wrong with the file, here or while it is read, becomes an InputError."""
    note_input(path)
    try:
        with ZipFile(path) as archive:
            yield StatisticsReader(path, archive)
    except FileNotFoundError as error:
        raise InputError(path, "no such statistics file; make it with `rulewright count`") from error
    except BadZipFile as error:
        raise InputError(path, "not a statistics file, or cut short; make one with `rulewright count`") from error
    except OSError as error:
        raise InputError(path, f"cannot read: {error.strerror or error}") from error
    except InputError:
        raise
    except (RulewrightError, KeyError, ValueError, TypeError, EOFError, RuntimeError, zlib.error) as error:
        raise InputError(path, f"the statistics file is damaged ({error}); count the text again") from error
