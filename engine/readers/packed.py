"""Packed files: their bytes within the size limit, and the libraries that read them."""

import importlib
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from types import ModuleType

from ...grammar.support.decoding import MAX_BYTES
from ...grammar.support.errors import RulewrightError
from .report import Source, shown


def library(module: str, source: Source) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.partition(".")[0]
        raise source.error(f"reading this kind of file needs {name}: pip install {name}") from None


def check_size(size: int, source: Source) -> None:
    if size > MAX_BYTES:
        raise source.error(f"unpacked, this is larger than the limit of {MAX_BYTES >> 20} MB; split the file")


def joined(chunks: Iterable[str], source: Source) -> str:
    held, size = [], 0
    for chunk in chunks:
        held.append(chunk)
        check_size(size := size + len(chunk), source)
    return "".join(held)


@contextmanager
def explained(kind: str, source: Source) -> Iterator[None]:
    """Libraries raise errors of every type for a damaged file."""
    try:
        yield
    except RulewrightError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise source.error(f"this {kind} is damaged or cut short ({cause})") from None


def opened_zip(data: bytes, source: Source) -> zipfile.ZipFile:
    """The archive, once its members are known to unpack within the limit."""
    with explained("zip archive", source):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(sum(member.file_size for member in archive.infolist()), source)
        for member in archive.infolist():
            _check_member(archive, member, source)
    return archive


def _check_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: Source) -> None:
    """`ZipFile.read` unpacks all that is there, whatever size is declared. Only deflate can be unpacked in pieces."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise source.error(f"{shown(member.filename)} is not packed with deflate; unpack the archive")
    longer, size = copy(member), 0
    longer.file_size += 1
    with archive.open(longer) as file:
        while chunk := file.read(1 << 20):
            size += len(chunk)
    if size != member.file_size:
        raise ValueError(f"{shown(member.filename)} is not of the size that it declares")


def inflated_start(data: bytes, source: Source) -> bytes:
    """The first bytes of zlib data, once all of it is known to be within the limit."""
    inflater, start, size = zlib.decompressobj(), b"", 0
    with explained("packed file", source):
        while chunk := inflater.decompress(data, 1 << 24):
            start, size, data = start or chunk[:100], size + len(chunk), inflater.unconsumed_tail
            check_size(size, source)
    return start
