"""Reads the files that a rule file names: word lists and lexicons. Each is read once until it changes."""

import re
import stat
import zlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Generic, TypeVar

from ..parser.lexer import composed, editor_lines
from ..support.decoding import describe_guess, read_text
from ..support.errors import InputError
from ..syntax import limits
from ..syntax.diagnostics import Diagnostic
from ..syntax.nodes import Lexicon, Location, Strictness, WordClass
from .entity_ruler import is_entity_ruler, phrases_in

_Content = TypeVar("_Content")
_SMALL_FILE = 1 << 16
_GATE_FEATURES = re.compile(r"([:&])[A-Za-z_][\w.-]*=")
_COMMENT_STARTS = ("# ", "##", "//")
_SPECIAL_STARTS = ('"', *_COMMENT_STARTS)
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")++)"')  # as a spreadsheet saves an entry with a comma
_BROWN_PATH = re.compile(r"[01]+\t[^\t]+\t[0-9]+")


def stamp(path: Path) -> Hashable:
    """Changes whenever the file does. Refuses what is not a plain file of a sensible size."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(path, "this is a folder" if path.is_dir() else "this is not a plain file")
        if status.st_size > limits.FILE_BYTES:
            raise InputError(path, f"this file is larger than {limits.FILE_BYTES >> 20} MB")
        # A small file can be saved twice within one tick of the clock.
        checksum = zlib.crc32(path.read_bytes()) if status.st_size <= _SMALL_FILE else None
    except (OSError, ValueError) as error:
        raise InputError(path, getattr(error, "strerror", None) or str(error)) from error
    return status.st_mtime_ns, status.st_size, status.st_ino, checksum


@dataclass(frozen=True)
class Read(Generic[_Content]):
    """What a file holds, and a warning if it is empty or its encoding had to be guessed."""

    content: _Content
    warnings: tuple[Diagnostic, ...] = ()


def _version(path: Path, unsaved: str | None) -> Hashable:
    """An editor's unsaved text for the file, or else the file's stamp."""
    return stamp(path) if unsaved is None else unsaved


def _decoded(path: Path, version: Hashable) -> Read[str]:
    if isinstance(version, str):
        return Read(composed(version))
    # Made absolute, because "-" would mean standard input.
    decoded = read_text(path.absolute())
    warning = Diagnostic(Location(str(path)), describe_guess(decoded.encoding), "save it as UTF-8", "warning")
    return Read(composed(decoded.text), (warning,) if decoded.guessed else ())


@lru_cache(maxsize=64)
def _source(path: Path, version: Hashable) -> Read[str]:
    return _decoded(path, version)


def read_source(path: Path, unsaved: str | None = None) -> Read[str]:
    return _source(path, _version(path, unsaved))


def _emptiness(path: Path) -> tuple[Diagnostic]:
    return (Diagnostic(Location(str(path)), "this list has no entries", severity="warning"),)


def _lines(path: Path, text: str) -> list[str]:
    lines = editor_lines(text)
    if max(map(len, lines)) > limits.LINE_LENGTH:
        number = next(number for number, line in enumerate(lines, 1) if len(line) > limits.LINE_LENGTH)
        raise InputError(path, f"this line has more than {limits.LINE_LENGTH:,} characters", number)
    return lines


def _unquoted(cell: str) -> str:
    quoted = _QUOTED_CELL.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell


def _entry(line: str) -> str:
    entry = line.strip().partition("\t")[0]
    if "=" in entry and (features := _GATE_FEATURES.search(entry, 1)):
        entry = entry[: features.start()]
    if entry.startswith(_SPECIAL_STARTS):
        entry = _unquoted(entry) if entry[0] == '"' else ""
    return " ".join(entry.split())


def _first_cells(path: Path, lines: list[str]) -> Read[list[str]]:
    """The first column of a CSV file, if every row has a second. Else its whole lines."""
    rows = {number: line.strip() for number, line in enumerate(lines, 1) if line.strip()}
    warnings = ()
    for delimiter in ";,":
        first_cell = re.compile(rf'({_QUOTED_CELL.pattern}\s*|(?!")[^{delimiter}]*){delimiter}')
        cells = {number: found[1] for number, row in rows.items() if (found := first_cell.match(row))}
        if len(cells) == len(rows):
            return Read(list(cells.values()))
        if 2 * len(cells) > len(rows):
            message = "this row has one column, unlike most, so each row is read whole as an entry"
            place = Location(str(path), min(rows.keys() - cells.keys()), 1)
            warnings = (Diagnostic(place, message, "remove it, to read the first column", "warning"),)
    return Read(list(rows.values()), warnings)


def list_entries(path: Path, text: str) -> Read[tuple[str, ...]]:
    """The distinct entries in the text of a word list, whose name says what form it has."""
    if is_entity_ruler(path):
        return Read(tuple(dict.fromkeys(filter(None, phrases_in(text, path)))))
    lines = _lines(path, text)
    rows = _first_cells(path, lines) if ".csv" in map(str.lower, path.suffixes) else Read(lines)
    return Read(tuple(dict.fromkeys(filter(None, map(_entry, rows.content)))), rows.warnings)


@lru_cache(maxsize=256)
def _word_class(name: str, path: Path, strictness: Strictness, version: Hashable) -> Read[WordClass]:
    read = _decoded(path, version)
    entries = list_entries(path, read.content)
    word_class = WordClass(name, entries.content, location=Location(str(path), 1, 1, 1, 1)).with_strictness(strictness)
    return Read(word_class, read.warnings + entries.warnings if entries.content else _emptiness(path))


def read_word_class(
    name: str, path: Path, strictness: Strictness = "plain", unsaved: str | None = None
) -> Read[WordClass]:
    """One entry a line, GATE's features left out; or the phrases of a spaCy EntityRuler file."""
    return _word_class(name, path, strictness, _version(path, unsaved))


def _pairs(path: Path, lines: list[str]) -> Iterator[tuple[str, str]]:
    stripped = enumerate(map(str.strip, lines), 1)
    filled = [
        (number, line) for number, line in stripped if line and ("\t" in line or not line.startswith(_COMMENT_STARTS))
    ]
    is_brown = all(_BROWN_PATH.fullmatch(line) for _, line in filled)
    tabbed = any("\t" in line for _, line in filled)
    # As R and some spreadsheets write a table. A few words in quotes are tokens like any other.
    is_quoted = tabbed and all(line.startswith('"') for _, line in filled)
    for number, line in filled:
        fields = [field.strip() for field in line.split("\t")] if tabbed else line.split()
        if is_brown:
            yield fields[1], fields[0]
        elif len(fields) == 2:
            yield (_unquoted(fields[0]), _unquoted(fields[1])) if is_quoted else (fields[0], fields[1])
        else:
            raise InputError(path, "expected word<TAB>value, or on every line bits<TAB>word<TAB>count", number)


@lru_cache(maxsize=32)
def _lexicon(name: str, path: Path, version: Hashable) -> Read[Lexicon]:
    read = _decoded(path, version)
    values = dict(_pairs(path, _lines(path, read.content)))
    warnings = read.warnings if values else _emptiness(path)
    return Read(Lexicon(name, values, location=Location(str(path), 1, 1, 1, 1)), warnings)


def read_lexicon(name: str, path: Path, unsaved: str | None = None) -> Read[Lexicon]:
    return _lexicon(name, path, _version(path, unsaved))
