"""The vector cache: a memory-mapped file for each window, named by the digest of its text."""

import mmap
import os
import struct
import uuid
import warnings
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..support.storage import cache_folder
from .model_files import EncoderError

LIMIT_VARIABLE = "RULEWRIGHT_VECTORS_GB"
_DEFAULT_GB = 10
# Raise this version whenever the same window would get other vectors.
VERSION = 1
# The version, the width, and the CRC-32 of the float16 values that follow.
_HEADER = struct.Struct("<QII")


def size_limit() -> int:
    try:
        gigabytes = float(os.environ.get(LIMIT_VARIABLE, _DEFAULT_GB))
    except ValueError:
        gigabytes = 0
    if not 0 < gigabytes < 1e6:
        raise EncoderError(
            f"{LIMIT_VARIABLE} must be a number of gigabytes above 0, not '{os.environ[LIMIT_VARIABLE]}'"
        )
    return int(gigabytes * 1e9)


class VectorStore:
    """Several processes may share it. Past the size limit, the files that were read longest ago go."""

    def __init__(self, encoder_digest: str) -> None:
        self._root = cache_folder("vectors")
        self.folder = self._root / f"{encoder_digest}-{VERSION}"
        self._checked: set[str] = set()
        self._room: int | None = None

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / key[2:]

    def __contains__(self, key: str) -> bool:
        return self._path(key).exists()

    def read(self, key: str, tokens: int) -> NDArray[np.float16] | None:
        path = self._path(key)
        try:
            with path.open("rb") as file:
                mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            version, width, checksum = _HEADER.unpack_from(mapped)
            vectors = np.frombuffer(mapped, "<f2", offset=_HEADER.size).reshape(tokens, width)
            if key not in self._checked:
                if version != VERSION or zlib.crc32(vectors.data) != checksum:
                    raise ValueError
                self._checked.add(key)
                with suppress(OSError):
                    os.utime(path)
            return vectors
        except OSError:
            return None
        except (ValueError, struct.error):
            warnings.warn(f"some vectors in {self.folder} were damaged, and their text is encoded again", stacklevel=1)
            self.remove(key)
            return None

    def remove(self, key: str) -> None:
        with suppress(OSError):
            self._path(key).unlink()

    def write(self, key: str, vectors: NDArray[np.float16]) -> None:
        data, path = vectors.tobytes(), self._path(key)
        if self._room is None or self._room < len(data):
            self._room = self._make_room(len(data))
        # With no fsync, which would cost as much as the encoding: the checksum catches what a crash leaves.
        draft = path.with_name(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.touch(0o600)
            draft.write_bytes(_HEADER.pack(VERSION, vectors.shape[1], zlib.crc32(data)) + data)
            draft.replace(path)
            self._room -= _HEADER.size + len(data)
        except OSError as error:
            warnings.warn(f"{self._root}: cannot keep vectors ({error.strerror}), so training is slow", stacklevel=1)
            with suppress(OSError):
                draft.unlink()

    def _make_room(self, wanted: int) -> int:
        """The bytes that may still be written. Where these are too few, a tenth of the limit is freed."""
        files, limit = [], size_limit()
        for path in self._root.glob("*/*/*"):
            with suppress(OSError):
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
        room = limit - sum(size for _, size, _ in files)
        for _, size, path in sorted(files) if room < wanted + _HEADER.size else ():
            if room >= limit // 10 + wanted:
                break
            with suppress(OSError):
                path.unlink()
                room += size
        return room
