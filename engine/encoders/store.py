"""The vector cache: the vectors of many windows in each file, found by the digest of a window's text."""

import os
import shutil
import struct
import uuid
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from ..corpus.columns import runs_within
from ..support.storage import cache_folder
from .model_files import EncoderError
from .windows import KEY_BYTES

Vectors = NDArray[np.float16]

LIMIT_VARIABLE = "RULEWRIGHT_VECTORS_GB"
_DEFAULT_GB = 10
# Raise this version whenever the same window would get other vectors, or the files another layout.
VERSION = 2
# A file has the CRC-32 of the rest, the width and the number of windows; each window's key and tokens; and the vectors.
_HEADER, _ENTRY = struct.Struct("<II"), struct.Struct(f"<{KEY_BYTES}sI")
# A file is checked whole before any of it is used, and is deleted whole.
_FILE_BYTES = 30_000_000


def size_limit() -> int:
    with suppress(ValueError):
        if 0 < (gigabytes := float(os.environ.get(LIMIT_VARIABLE, _DEFAULT_GB))) < 1e6:
            return int(gigabytes * 1e9)
    raise EncoderError(f"{LIMIT_VARIABLE} must be a number of gigabytes above 0, not '{os.environ[LIMIT_VARIABLE]}'")


def remove_older_layouts() -> None:
    for version in range(1, VERSION):
        for folder in cache_folder("vectors").glob(f"*-{version}"):
            shutil.rmtree(folder, ignore_errors=True)


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


class _Place(NamedTuple):
    file: Path
    offset: int
    tokens: int
    width: int


class VectorStore:
    """Several processes may share it. No file stays open. Past the size limit, those that were read longest ago go."""

    def __init__(self, encoder_digest: str) -> None:
        self._root = cache_folder("vectors")
        self.folder = self._root / f"{encoder_digest}-{VERSION}"
        self._places: dict[bytes, _Place] = {}
        self._checked: set[Path] = set()
        self._listed_at: int | None = None
        self._room = 0

    def _changed_at(self) -> int | None:
        with suppress(OSError):
            return self.folder.stat().st_mtime_ns
        return None

    def lacking(self, keys: Iterable[bytes]) -> set[bytes]:
        """It takes in what other processes have written or deleted."""
        if (changed_at := self._changed_at()) != self._listed_at:
            self._places = {key: place for path in self.folder.glob("[!.]*") for key, place in self._places_in(path)}
            self._listed_at = changed_at
        return {key for key in keys if key not in self._places}

    def _places_in(self, path: Path) -> Iterator[tuple[bytes, _Place]]:
        try:
            with path.open("rb") as file:
                width, count = _HEADER.unpack(file.read(4 + _HEADER.size)[4:])
                entries, offset = file.read(min(count * _ENTRY.size, 2 * _FILE_BYTES)), file.tell()
            for key, tokens in _ENTRY.iter_unpack(entries):
                yield key, _Place(path, offset, tokens, width)
                offset += 2 * tokens * width
        except OSError:
            return
        except struct.error:
            self._remove_damaged(path)

    def _remove_damaged(self, path: Path) -> None:
        warnings.warn(f"some vectors in {self.folder} were damaged, and their text is encoded again", stacklevel=1)
        with suppress(OSError):
            path.unlink()

    def read(self, keys: Iterable[bytes]) -> dict[bytes, Vectors]:
        """Those of the windows that are there and sound."""
        by_file, found = defaultdict[Path, dict[bytes, _Place]](dict), {}
        for key in keys:
            if place := self._places.get(key):
                by_file[place.file][key] = place
        for path, places in by_file.items():
            try:
                with path.open("rb") as file:
                    if path not in self._checked:
                        if file.read(4) != _checksum(file.read()):
                            raise ValueError
                        self._checked.add(path)
                        with suppress(OSError):
                            os.utime(path)
                    for key, (_, offset, tokens, width) in places.items():
                        file.seek(offset)
                        found[key] = np.frombuffer(file.read(2 * tokens * width), "<f2").reshape(tokens, width)
            except OSError:
                continue
            except ValueError:
                self._remove_damaged(path)
        return found

    def write(self, keys: Sequence[bytes], starts: Indexes, vectors: Vectors) -> None:
        """Window i has the vectors from `starts[i]` to `starts[i + 1]`."""
        width, lengths = vectors.shape[1], np.diff(starts).tolist()
        for first, last in runs_within(starts, min(_FILE_BYTES, size_limit() // 10) // (2 * width)):
            entries = b"".join(map(_ENTRY.pack, keys[first:last], lengths[first:last]))
            values = vectors[starts[first] : starts[last]].astype("<f2", copy=False).data
            self._write_file(b"".join([_HEADER.pack(width, last - first), entries, values]))

    def _write_file(self, content: bytes) -> None:
        size, path = 4 + len(content), self.folder / uuid.uuid4().hex
        if self._room < size:
            self._room = self._make_room(size)
        draft, is_listed = path.with_name(f".{path.name}"), self._listed_at == self._changed_at()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.touch(0o600)
            # With no fsync, which would cost as much as the encoding: the checksum catches what a crash leaves.
            with draft.open("wb") as file:
                file.writelines([_checksum(content), content])
            draft.replace(path)
        except OSError as error:
            warnings.warn(f"{self._root}: cannot keep vectors ({error.strerror}), so training is slow", stacklevel=1)
            with suppress(OSError):
                draft.unlink()
            return
        self._room -= size
        self._places.update(self._places_in(path))
        if is_listed:
            self._listed_at = self._changed_at()

    def _make_room(self, wanted: int) -> int:
        """The bytes that may still be written. Where these are too few, a tenth of the limit is freed."""
        files, limit = list[tuple[int, int, Path]](), size_limit()
        for path in self._root.glob("*/*"):
            with suppress(OSError):
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
        room = limit - sum(size for _, size, _ in files)
        for _, size, path in sorted(files) if room < wanted else ():
            if room >= limit // 10 + wanted:
                break
            with suppress(OSError):
                path.unlink()
                room += size
        return room
