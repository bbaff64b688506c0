"""Text decoding: a file's bytes in any encoding, whole or as a stream."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from .code_pages import guess_code_page
from .errors import InputError, RulewrightError

# For a file that is read whole, after unpacking. A stream has no limit.
MAX_BYTES = 512 << 20
STANDARD_INPUT = "-"

_CHUNK_BYTES = 1 << 18
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive or an office document; unpack it, or save it as CSV or text",
    b"\xd0\xcf\x11\xe0": "an office document; save it as CSV or text",
    b"%PDF-": "a PDF; save it as text",
    b"PAR1\x15": "a Parquet file",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x78\x9c": "packed data, perhaps a spaCy DocBin",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY = re.compile("[\udc80-\udcff]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")


class BinaryFileError(InputError):
    """A file that holds no text at all."""


@dataclass(frozen=True)
class Decoded:
    """`guessed` says that nothing in the file names its encoding, so the user should be told.

    So it is too for UTF-8 with stray bytes, which are read as cp1252; `stray_lines` has their lines.
    """

    text: str
    encoding: str
    guessed: bool = False
    stray_lines: tuple[int, ...] = ()


def describe_guess(encoding: str) -> str:
    """What to tell the user of a file whose encoding was `guessed`."""
    if encoding == "utf-8":
        return "a byte is not UTF-8, unlike the rest of the file; read as cp1252"
    return f"the text is not UTF-8 and looks like {encoding}"


def read_text(path: str | Path, encoding: str | None = None) -> Decoded:
    """The file's text without a byte-order mark. Line ends and Unicode composition are left as they are.

    Gzip is unpacked. A byte-order mark outranks `encoding`.
    """
    chunks = []
    for chunk in _limited_chunks(path):
        if not chunks:
            _stated_encoding(chunk, path, encoding)  # refuses a binary file before all of it is read
        chunks.append(chunk)
    return decoded(b"".join(chunks), path, encoding)


def decoded(data: bytes, path: str | Path, encoding: str | None = None) -> Decoded:
    """`read_text` for bytes that are at hand. `path` is only for messages."""
    stream = TextStream(path, encoding)
    text = "".join(stream.decode(iter([data])))
    return Decoded(text, stream.encoding, stream.guessed, tuple(stream.stray_lines))


def read_bytes(path: str | Path, starts: tuple[bytes, ...]) -> bytes | None:
    """The file's content with gzip unpacked, if it starts in one of these ways."""
    chunks = _limited_chunks(path)
    head = next(chunks, b"")
    return b"".join([head, *chunks]) if head.startswith(starts) else None


def _limited_chunks(path: str | Path) -> Iterator[bytes]:
    size = 0
    for chunk in _byte_chunks(path):
        size += len(chunk)
        if size > MAX_BYTES:
            raise InputError(path, f"the text is larger than the limit of {MAX_BYTES >> 20} MB; split the file")
        yield chunk


class TextStream:
    """A file's text in chunks of bounded size, as `read_text` gives it whole. The path "-" is standard input.

    `encoding` and `guessed` may change while it is read: the first byte beyond ASCII can come late.
    """

    def __init__(self, path: str | Path, encoding: str | None = None) -> None:
        self.path, self._asked = path, encoding
        self.encoding, self.guessed = encoding or "utf-8", False
        self.stray_lines: list[int] = []

    def __iter__(self) -> Iterator[str]:
        return self.decode(_byte_chunks(self.path))

    def decode(self, chunks: Iterator[bytes]) -> Iterator[str]:
        head = next(chunks, b"")
        stated = _stated_encoding(head, self.path, self._asked)
        self.encoding = stated or "utf-8"
        is_lenient = self.encoding == "utf-8" and self._asked is None
        decoder = codecs.getincrementaldecoder(self.encoding)("surrogateescape" if is_lenient else "strict")
        undecided, started, line = stated is None, False, 1
        for chunk in chain([head], chunks, [b""]):
            try:
                data = decoder.getstate()[0] + chunk if undecided else b""
                text = decoder.decode(chunk, final=not chunk)
                if is_lenient and not text.isascii() and _STRAY.search(text):
                    if undecided and not _is_mostly_utf8(text):
                        data += next(chunks, b"")
                        self.encoding, self.guessed = _legacy_encoding(head, data, self.path)
                        is_lenient, decoder = False, codecs.getincrementaldecoder(self.encoding)()
                        text = decoder.decode(data, final=not chunk)
                    else:
                        text = self._with_strays_read(text, line)
            except UnicodeError as error:
                raise self._undecodable(error, line) from None
            undecided = undecided and text.isascii()
            line += text.count("\n")
            if text:
                yield text if started else text.lstrip("\ufeff")
                started = True

    def _with_strays_read(self, text: str, first_line: int) -> str:
        self.guessed = True
        self.stray_lines += [n for n, line in enumerate(text.split("\n"), first_line) if _STRAY.search(line)]
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)

    def _undecodable(self, error: UnicodeError, line: int) -> InputError:
        what = "the text is"
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(self.encoding, "ignore").count("\n")
            what = f"the byte 0x{error.object[error.start]:02X} is"
        cause = f"{what} not valid {self.encoding}: the file is cut short, or has another encoding"
        return InputError(self.path, f"{cause}; mend it, or name its encoding with --encoding", line)


def _byte_chunks(path: str | Path) -> Iterator[bytes]:
    try:
        with ExitStack() as stack:
            is_standard_input = isinstance(path, str) and path == STANDARD_INPUT
            stream = sys.stdin.buffer if is_standard_input else stack.enter_context(Path(path).open("rb"))
            chunk = stream.read(_CHUNK_BYTES)
            if chunk.startswith(b"\x1f\x8b"):
                stream = stack.enter_context(gzip.GzipFile(fileobj=_ReplayedStream(chunk, stream), mode="rb"))
                chunk = stream.read(_CHUNK_BYTES)
            while chunk:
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


def _stated_encoding(head: bytes, path: str | Path, asked: str | None) -> str | None:
    """The encoding that the user or the first bytes settle. Refuses what is not text."""
    head = head[:8192]
    if asked is not None:
        asked = _known_encoding(asked)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for magic, kind in _BINARY_KINDS.items():
        if head.startswith(magic):
            raise BinaryFileError(path, f"this is not a text file: it is {kind}")
    if asked in ("utf-16", "utf-32"):
        return _wide_encoding(head) or f"{asked}-le"
    if asked is not None and asked.startswith(("utf-16", "utf-32")):
        return asked
    if b"\0" in head and (wide := _wide_encoding(head)):
        return wide
    if len(_CONTROLS.findall(head.decode("latin-1"))) > 2 + len(head) // 20:
        raise BinaryFileError(path, "this is a binary file, not text")
    return asked


def _known_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name, "ignore")  # also refuses codecs that are not for text
        return codecs.lookup(name).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise RulewrightError(f"unknown encoding {name!r}; --encoding takes names like utf-8 or cp1252") from None


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: the reading that has no control characters and the most ASCII."""
    shares = {}
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(head)
        except UnicodeDecodeError:
            continue
        if text and not _CONTROLS.search(text):
            share = len(text.encode("ascii", "ignore")) / len(text)
            if share > 0.5 or (share > 0 and "".join(text.split()).isprintable() and re.search(r"[ \n]", text)):
                shares[encoding] = share
    return max(shares, key=shares.__getitem__, default=None)


def _is_mostly_utf8(text: str) -> bool:
    """Whether sound UTF-8 sequences outnumber the stray bytes, which chance hardly brings about."""
    rest, strays = _STRAY.subn("", text)
    sound = len(rest) - len(rest.encode("ascii", "ignore"))
    return sound > strays or (sound == strays and max(rest) < "\u0180")


def _legacy_encoding(head: bytes, data: bytes, path: str | Path) -> tuple[str, bool]:
    """The code page of text that is not UTF-8, and whether it is a guess."""
    if declared := _DECLARED.match(head):
        with suppress(RulewrightError):
            if not (name := _known_encoding(declared[1].decode())).startswith("utf"):
                return name, False
    guess = guess_code_page(data)
    if guess is None:
        raise InputError(path, "the text is not UTF-8, and no code page fits it; name one with --encoding")
    return guess, True
