"""Packed files: their bytes within the size limit, and the libraries that read them."""

import importlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from ...grammar.support.decoding import MAX_BYTES
from ...grammar.support.errors import RulewrightError
from .report import Source


def library(module: str, source: Source) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.partition(".")[0]
        raise source.error(f"reading this kind of file needs {name}: pip install {name}") from None


def check_size(size: int, source: Source) -> None:
    if size > MAX_BYTES:
        raise source.error(f"unpacked, this is larger than the limit of {MAX_BYTES >> 20} MB; split the file")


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
    """A member is never unpacked beyond the size that it declares, so these sizes can be trusted."""
    with explained("zip archive", source):
        archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()), source)
    return archive


def inflated_start(data: bytes, source: Source) -> bytes:
    """The first bytes of zlib data, once all of it is known to be within the limit."""
    inflater, start, size = zlib.decompressobj(), b"", 0
    with explained("packed file", source):
        while chunk := inflater.decompress(data, 1 << 24):
            start, size, data = start or chunk[:100], size + len(chunk), inflater.unconsumed_tail
            check_size(size, source)
    return start
