"""The copies as files: their names, and the bytes of a text file's."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import compress, count
from pathlib import Path, PurePath

import numpy as np
import regex

from ...grammar.parser.lexer import composed
from ...grammar.support.decoding import STANDARD_INPUT
from ..corpus import Corpus
from ..readers.files import Input
from ..readers.report import Source
from .levels import Levels
from .replacing import Piece, joined, masked

# That of UTF-32 starts like that of UTF-16.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_BYTE_ORDER_MARK, _GZIP = "\ufeff", b"\x1f\x8b"
_SUFFIXES = regex.compile(r"(?:\.(?:txt|gz|html?|docx|pdf|jsonl?))+$", regex.IGNORECASE)
_NAME_PARTS = regex.compile(r"\p{Lu}?[\p{Ll}\p{M}]+|\p{Lu}+(?!\p{Ll})|\p{Lo}[\p{Lo}\p{M}]*|\d+|.", regex.DOTALL)


def is_text_file(source: Source) -> bool:
    """Whether its copy is the whole file. Of any other, it is the text alone."""
    return source.format in ("text", "brat")


class CopyNames:
    """Names for the copies of the `inputs` that the `paths` hold: their own, from the folder that has them all."""

    def __init__(self, paths: Sequence[str], inputs: Sequence[Input]) -> None:
        whole = [Path(os.path.abspath(path)) for path in paths if path != STANDARD_INPUT]  # noqa: PTH100 (keeps links)
        self._root = os.path.commonpath([path if path.is_dir() else path.parent for path in whole] or ["."])
        self._own = {composed(str(path)).casefold() for own in map(self.own, inputs) for path in (own, *own.parents)}
        self._taken: set[str] = set()

    def own(self, found: Input) -> PurePath:
        return PurePath("text.txt" if found.path == STANDARD_INPUT else os.path.relpath(found.path, self._root))

    def new(self, found: Input, source: Source) -> str:
        """It differs from all others on every file system, and takes no other input's name."""
        own = self.own(found)
        name = first = own if is_text_file(source) or found.path == STANDARD_INPUT else PurePath(f"{own}.txt")
        numbers = count(2)
        while (key := composed(str(name)).casefold()) in self._taken or (name != own and key in self._own):
            name = first.with_stem(f"{first.stem}-{next(numbers)}")
        self._taken.add(key)
        return name.as_posix()


def masked_names(names: Sequence[str], levels: Levels) -> list[str]:
    """The names of copies, less the parts that spell what is hidden in them: one for each document, or one for all."""
    stems = [_SUFFIXES.sub("", name) for name in names]
    parts = [_NAME_PARTS.findall(stem) for stem in stems]
    documents = np.unique(levels.documents)
    own = [(each, n % len(names), at) for n, each in enumerate(documents) for at in range(len(parts[n % len(names)]))]
    # Case says little in a file's name, so each word is taken as if it opened a sentence.
    text = Corpus.from_sentences([parts[number][at].upper()] for _, number, at in own)
    found = levels.sought.find(text, np.array([row[0] for row in own], np.int32))
    for _, number, at in compress(own, found.covered(len(own))):
        parts[number][at] = masked(parts[number][at])
    return ["".join(each) + name[len(stem) :] for each, name, stem in zip(parts, names, stems, strict=True)]


def same_bytes(found: Input, source: Source, batches: Iterable[Sequence[Piece]]) -> Iterator[bytes]:
    """A text file's copy: in its encoding, after its byte-order mark, and packed if it was."""
    with ExitStack() as stack:
        # A pipe cannot be read again.
        is_file = found.path != STANDARD_INPUT and Path(found.path).is_file()
        original = stack.enter_context(Path(found.path if is_file else os.devnull).open("rb"))
        if not original.peek(2).startswith(_GZIP):
            yield from _encoded(original, source, batches)
            return
        packer = zlib.compressobj(wbits=31)
        yield from map(packer.compress, _encoded(stack.enter_context(gzip.GzipFile(fileobj=original)), source, batches))
        yield packer.flush()


def _encoded(original: io.BufferedIOBase, source: Source, batches: Iterable[Sequence[Piece]]) -> Iterator[bytes]:
    head = original.read(64)
    marked = next((name for name in _MARKED if head.startswith(_BYTE_ORDER_MARK.encode(name))), None)
    mark, start = _BYTE_ORDER_MARK.encode(marked or source.encoding, "ignore"), 0
    while mark and head.startswith(mark, start):
        start += len(mark)
    yield head[: original.seek(start)]
    for pieces in batches:
        # It is asked for each time, since text that starts as ASCII shows its encoding late.
        encoding = marked or source.encoding
        if encoding.startswith("utf"):
            yield joined(pieces).encode(encoding, "replace")
            continue
        for text, replacement in pieces:
            spelt = text.encode(encoding, "replace")
            read = original.read(len(spelt))
            if replacement is not None:
                yield replacement.encode(encoding, "replace")
            else:
                # Some encodings have two spellings for a character.
                yield read if codecs.decode(read, encoding, "replace") == text else spelt
