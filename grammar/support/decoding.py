"""Text decoding: a file's bytes in any encoding, whole or as a stream."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

import chardet

from .errors import InputError, RulewrightError
from .privacy import note_input

# For a file that is read whole, after unpacking. A stream has no limit.
MAX_BYTES = 512 << 20
STANDARD_INPUT = "-"

_CHUNK_BYTES = 1 << 18
_OPENING_BYTES = 1 << 12
_SAMPLE_BYTES = 1 << 16
# chardet gives these names only to text with a byte-order mark.
_MARKED = ("utf-8-sig", "utf-16", "utf-32")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_WORD_BEYOND_ASCII = re.compile(r"[A-Za-z]{0,12}+[^\0-\x7f]\w{0,12}")
_DECLARATION = re.compile(rb"<(?:meta|\?xml)\s[^<>]*(?:charset|encoding)\s*=|#.{0,80}coding[:=]", re.IGNORECASE)
# By chance, ASCII can look like the first two, and a few Western accents like the others, which are obsolete.
_UNLIKELY = """
    utf-7 hz hp-roman8 mac-latin2 mac-turkish mac-greek mac-iceland iso8859-4 iso8859-10 iso8859-14
    cp720 cp737 cp775 cp855 cp856 cp857 cp860 cp861 cp862 cp863 cp864 cp865 cp869 cp1006
""".split()  # noqa: SIM905
_ADVICE = {
    "application/zip": "a zip archive or an office document; unpack it, or save it as CSV or text",
    "application/pdf": "a PDF; save it as text",
    "application/vnd.apache.parquet": "a Parquet file",
    "application/x-bzip2": "packed with bzip2; unpack it, or use gzip",
    "application/x-xz": "packed with xz; unpack it, or use gzip",
}


class BinaryFileError(InputError):
    """A file that holds no text at all."""


@dataclass(frozen=True)
class Decoded:
    """`guessed` says that the encoding was detected and is not Unicode, so the user should be told."""

    text: str
    encoding: str
    guessed: bool = False


def describe_guess(encoding: str, text: str) -> str:
    """What to tell the user of an encoding that was `guessed`. A few of its words show whether the guess is right."""
    words = dict.fromkeys(word[0] for word in islice(_WORD_BEYOND_ASCII.finditer(text), 3))
    return f"the text is not UTF-8 and looks like {encoding}" + (f", as in {', '.join(map(repr, words))}" * bool(words))


@lru_cache(8)
def suffix_of(path: str | Path) -> str:
    """In lower case, and under any `.gz`."""
    return os.path.splitext(str(path).lower().removesuffix(".gz"))[1]  # noqa: PTH122 (quicker)


def read_text(path: str | Path, encoding: str | None = None) -> Decoded:
    """The file's text without a byte-order mark. Line ends and Unicode composition are left as they are.

    Gzip is unpacked. A byte-order mark outranks `encoding`.
    """
    return TextStream(path, encoding).whole(_byte_chunks(path, is_held=True))


def decoded(data: bytes, path: str | Path, encoding: str | None = None) -> Decoded:
    """`read_text` for bytes that are at hand. `path` is only for messages."""
    return TextStream(path, encoding).whole(iter([data]))


def read_bytes(path: str | Path, starts: tuple[bytes, ...]) -> bytes | None:
    """The file's content with gzip unpacked, if it starts in one of these ways."""
    chunks = _byte_chunks(path, is_held=True)
    head = next(chunks, b"")
    return b"".join([head, *chunks]) if head.startswith(starts) else None


class TextStream:
    """A file's text in chunks of bounded size, as `read_text` gives it whole. The path "-" is standard input.

    `encoding` and `guessed` may change while it is read: the first byte beyond ASCII can come late.
    A text that `is_held`, as a whole, is limited to `MAX_BYTES`.
    """

    def __init__(self, path: str | Path, encoding: str | None = None, is_held: bool = False) -> None:
        self.path, self._is_held = path, is_held
        self._asked = None if encoding is None else _known_encoding(encoding)
        self.encoding = self._asked or "utf-8"

    @property
    def guessed(self) -> bool:
        return self._asked is None and not self.encoding.startswith("utf")

    def __iter__(self) -> Iterator[str]:
        return self._decode(_byte_chunks(self.path, self._is_held))

    def whole(self, chunks: Iterator[bytes]) -> Decoded:
        text = "".join(self._decode(chunks))
        return Decoded(text, self.encoding, self.guessed)

    def _decode(self, chunks: Iterator[bytes]) -> Iterator[str]:
        head = _filled(b"", chunks)
        opening = head[:_OPENING_BYTES]
        found = self._detected(opening if opening.isascii() else head)
        # chardet calls ASCII cp1252, but any encoding may start so: the first other bytes have to decide.
        undecided = self._asked is None and opening.isascii() and found == "cp1252"
        if not undecided and (self._asked is None or found in _MARKED or found.startswith(f"{self._asked}-")):
            self.encoding = found.removesuffix("-sig")
        decoder, started, line = codecs.getincrementaldecoder(self.encoding)(), False, 1
        for chunk in chain([head], chunks, [None]):
            if undecided and chunk and not chunk.isascii() and (beyond := _BEYOND_ASCII.search(chunk)):
                start = max(0, beyond.start() - 80)
                chunk = chunk[:start] + (sample := _filled(chunk[start:], chunks))
                # chardet heeds a declared encoding, if it sees it.
                declared = opening if _DECLARATION.search(opening) else b""
                self.encoding, undecided = self._detected(declared + sample).removesuffix("-sig"), False
                decoder = codecs.getincrementaldecoder(self.encoding)()
            try:
                text = decoder.decode(chunk or b"", final=chunk is None)
            except UnicodeError as error:
                raise self._undecodable(error, line) from None
            line += text.count("\n")
            if text:
                yield text if started else text.lstrip("\ufeff")
                started = True

    def _detected(self, sample: bytes) -> str:
        """The encoding's name in Python. Refuses what is not text."""
        found = chardet.detect(
            sample, max_bytes=_SAMPLE_BYTES, prefer_superset=True, compat_names=False, exclude_encodings=_UNLIKELY
        )
        if found["encoding"]:
            return codecs.lookup(found["encoding"]).name
        if advice := _ADVICE.get(found["mime_type"] or ""):
            raise BinaryFileError(self.path, f"this is not a text file: it is {advice}")
        # A small DocBin is zlib data that may well lack a NUL.
        if b"\0" in sample or sample.startswith(b"\x78\x9c"):
            raise BinaryFileError(self.path, "this is a binary file, not text")
        # chardet names no encoding for a short text with a control character in it.
        return "utf-8"

    def _undecodable(self, error: UnicodeError, line: int) -> InputError:
        what = "the text is"
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(self.encoding, "ignore").count("\n")
            what = f"the byte 0x{error.object[error.start]:02X} is"
        cause = f"{what} not valid {self.encoding}: the file is cut short, or has another encoding"
        return InputError(self.path, f"{cause}; mend it, or name its encoding with --encoding", line)


def _byte_chunks(path: str | Path, is_held: bool) -> Iterator[bytes]:
    is_standard_input, size = path == STANDARD_INPUT, 0
    try:
        with nullcontext(sys.stdin.buffer) if is_standard_input else open(path, "rb", _OPENING_BYTES) as stream:  # noqa: PTH123
            note_input("/dev/stdin" if is_standard_input else path)
            chunk = stream.read(_CHUNK_BYTES)
            if chunk.startswith(b"\x1f\x8b"):
                stream = gzip.GzipFile(fileobj=_ReplayedStream(chunk, stream), mode="rb")
                chunk = stream.read(_CHUNK_BYTES)
            while chunk:
                if is_held and (size := size + len(chunk)) > MAX_BYTES:
                    raise InputError(path, f"the text is larger than the limit of {MAX_BYTES >> 20} MB; split the file")
                yield chunk
                chunk = stream.read(_CHUNK_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(path, f"the gzip data is damaged or cut short ({error})") from None
    except FileNotFoundError:
        raise InputError(path, "there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


class _ReplayedStream(io.BytesIO):
    """What was already read from a stream that cannot seek, followed by the rest of it."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        super().__init__(head)
        self._rest = rest

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size) or self._rest.read(-1 if size is None else size)


def _filled(sample: bytes, chunks: Iterator[bytes]) -> bytes:
    while len(sample) <= _SAMPLE_BYTES and (chunk := next(chunks, b"")):
        sample += chunk
    return sample


def _known_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name, "ignore")  # also refuses codecs that are not for text
        return codecs.lookup(name).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise RulewrightError(f"unknown encoding {name!r}; --encoding takes names like utf-8 or cp1252") from None
