"""The container of a model file: a zip of one JSON header and flat little-endian arrays. Nothing in it is code."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.support.privacy import note_input

FORMAT = "rulewright-model"
VERSION = 3
MOST_UNPACKED_BYTES = 4 << 30
MOST_HEADER_BYTES = 512 << 20
# The header shrinks about five times and the arrays less, so no model of ours comes near this.
_MOST_EXPANSION = 100
_HEADER = "model.json"
# What using a damaged header may raise.
_MISUSE = RulewrightError, ValueError, LookupError, TypeError, AttributeError, RuntimeError, OverflowError


def model_content(path: str | Path) -> bytes:
    note_input(path)
    try:
        with Path(path).open("rb") as file:
            if (start := file.read(2)) != b"PK":
                raise InputError(path, "not a Rulewright model: `rulewright train` makes one, or name a .rules file")
            return start + file.read()
    except OSError as error:
        raise InputError(path, f"cannot read the model: {error.strerror}") from error


def write_archive(file: BinaryIO, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> None:
    """The same content always gives the same bytes."""
    text = json.dumps({"format": FORMAT, "version": VERSION, **header}).encode()
    if len(text) > MOST_HEADER_BYTES or len(text) + sum(a.nbytes for a in arrays.values()) > MOST_UNPACKED_BYTES:
        raise RulewrightError(f"the model is larger than the limit of {MOST_UNPACKED_BYTES >> 30} GB")
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), text, zipfile.ZIP_DEFLATED, 1)
        for name, array in arrays.items():
            flat = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1)
            # Only rounded weights shrink: hashes and floats look random.
            method = zipfile.ZIP_DEFLATED if array.dtype == np.int16 else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(name), flat.view(np.uint8).data, method, 1)


class Archive:
    def __init__(self, path: str | Path, archive: zipfile.ZipFile, size: int) -> None:
        self._archive = archive
        unpacked = sum(member.file_size for member in archive.infolist())
        self._allowed = min(MOST_UNPACKED_BYTES, _MOST_EXPANSION * size + (16 << 20))
        if _HEADER not in archive.namelist():
            raise InputError(path, "not a Rulewright model")
        if unpacked > self._allowed or archive.getinfo(_HEADER).file_size > MOST_HEADER_BYTES:
            raise InputError(path, f"the model would unpack to {unpacked >> 20:,} MB, which is past the limit")
        self.header: dict[str, Any] = json.loads(self._read(_HEADER))
        if self.header["format"] != FORMAT:
            raise InputError(path, "not a Rulewright model")
        if self.header["version"] > VERSION:
            raise InputError(
                path,
                f"the model has format version {self.header['version']}, and this Rulewright reads up to version "
                f"{VERSION}: upgrade Rulewright",
            )

    def _read(self, name: str) -> bytes:
        member = self._archive.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is compressed in an unknown way")
        # The header may name one member again and again.
        self._allowed -= member.file_size
        if self._allowed < 0:
            raise ValueError("its arrays would unpack past the limit")
        with self._archive.open(member) as file:
            # Asking for the declared size, and no more, bounds what a false declaration can cost.
            return file.read(member.file_size)

    def array(self, name: str, kind: type[np.generic]) -> NDArray[Any]:
        return np.frombuffer(self._read(name), np.dtype(kind).newbyteorder("<")).astype(kind)


@contextmanager
def open_archive(content: bytes, path: str | Path) -> Iterator[Archive]:
    """Whatever goes wrong while the content is put to use is reported as damage to the file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield Archive(path, archive, len(content))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise InputError(path, f"the model is cut short or damaged ({error})") from error
    except InputError:
        raise
    except _MISUSE as error:
        raise InputError(path, f"the model is damaged ({type(error).__name__}: {error})") from error
