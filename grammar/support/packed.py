"""Packed and structured files: the limits on what they unfold to, and the libraries that read them."""

import importlib
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from types import ModuleType

from .decoding import MAX_BYTES
from .errors import InputError, RulewrightError

# Each takes far more memory than its few bytes. They are counted by their marks, before anything is built.
MAX_VALUES = 50_000_000  # of JSON, or cells of a table
MAX_ELEMENTS = 20_000_000
MAX_DEPTH = 200


def library(module: str, path: str | Path, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.partition(".")[0]
        raise InputError(path, f"reading this kind of file needs the extra '{extra}': pip install {name}") from None


def check_size(size: int, path: str | Path) -> None:
    if size > MAX_BYTES:
        raise InputError(path, f"unpacked, this is larger than the limit of {MAX_BYTES >> 20} MB; split the file")


def check_count(count: int, limit: int, what: str, path: str | Path) -> None:
    if count > limit:
        raise InputError(path, f"it has more than the limit of {limit:,} {what}")


def check_json(text: str, path: str | Path) -> None:
    check_count(text.count(",") + text.count("[") + text.count("{"), MAX_VALUES, "values", path)


def element_count(xml: bytes) -> int:
    return xml.count(b"<") - xml.count(b"</")


def joined(chunks: Iterable[str], path: str | Path) -> str:
    held, size = [], 0
    for chunk in chunks:
        held.append(chunk)
        check_size(size := size + len(chunk), path)
    return "".join(held)


@contextmanager
def explained(kind: str, path: str | Path) -> Iterator[None]:
    """Libraries raise errors of every type for a damaged file."""
    try:
        yield
    except RulewrightError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(path, f"this {kind} is damaged or cut short ({cause})") from None


def opened_zip(data: bytes, path: str | Path) -> zipfile.ZipFile:
    """The archive, once its members are known to unpack within the limit."""
    with explained("zip archive", path):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(sum(member.file_size for member in archive.infolist()), path)
        for member in archive.infolist():
            _check_member(archive, member, path)
    return archive


def _check_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: str | Path) -> None:
    """`ZipFile.read` unpacks all that is there, whatever size is declared. Only deflate can be unpacked in pieces."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(path, f"{member.filename[:50]!r} is not packed with deflate; unpack the archive")
    longer, size = copy(member), 0
    longer.file_size += 1
    with archive.open(longer) as file:
        while chunk := file.read(1 << 20):
            size += len(chunk)
    if size != member.file_size:
        raise ValueError(f"{member.filename[:50]!r} is not of the size that it declares")


def inflated_start(data: bytes, path: str | Path) -> bytes:
    """The first bytes of zlib data, once all of it is known to be within the limit."""
    inflater, start, size = zlib.decompressobj(), b"", 0
    with explained("packed file", path):
        while chunk := inflater.decompress(data, 1 << 24):
            start, size, data = start or chunk[:100], size + len(chunk), inflater.unconsumed_tail
            check_size(size, path)
    return start
