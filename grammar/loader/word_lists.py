"""Reads the files that a rule file names: word lists and lexicons. Each is read once until it changes."""

import os
import stat
import zlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import Generic, NamedTuple, TypeVar

from ..parser.lexer import composed, editor_lines
from ..support.decoding import describe_guess, read_bytes, read_text, suffix_of
from ..support.errors import InputError
from ..syntax import limits
from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from ..syntax.nodes import Lexicon, Location, Strictness, WordClass
from ..syntax.statements import EVIDENT, Selection
from .tables.delimited import gate_lists, lines_of, plain_table, workbook_tables
from .tables.reading import table_in
from .tables.roles import heading_kind
from .tables.table import CAPITALS, ITEMS, TermTable, evident_value, terms_of

_Content = TypeVar("_Content")
Unsaved = Mapping[Path, str]
_NONE: Unsaved = MappingProxyType({})
_SMALL_FILE = 1 << 16
# Columns that no row of headings names.
_ALWAYS_THERE = {CAPITALS, "sheet"}
_WORKBOOKS = (".xlsx", ".xlsm")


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
    """What a file holds, warnings about it, and the other `files` that it names."""

    content: _Content
    warnings: tuple[Diagnostic, ...] = ()
    files: tuple[Path, ...] = ()


class _File(NamedTuple):
    """A cache key. `version` is an editor's unsaved text or else a stamp; `types` are those that GATE's index gives."""

    path: Path
    version: Hashable
    types: tuple[tuple[str, str], ...] = ()

    def text(self) -> Read[str]:
        if isinstance(self.version, str):
            return Read(composed(self.version))
        # Made absolute, because "-" would mean standard input.
        decoded, place = read_text(self.path.absolute()), Location(str(self.path))
        guesses = [describe_guess(decoded.encoding, decoded.text)] if decoded.guessed else []
        return Read(composed(decoded.text), tuple(Diagnostic(place, g, "save it as UTF-8", "warning") for g in guesses))


_kept_text = lru_cache(maxsize=64)(_File.text)


def _file(path: Path, unsaved: str | None) -> _File:
    return _File(path, stamp(path) if unsaved is None else unsaved)


def read_source(path: Path, unsaved: str | None = None) -> Read[str]:
    return _kept_text(_file(path, unsaved))


def _files(path: Path, unsaved: Unsaved) -> tuple[_File, ...]:
    """The file and, if it is GATE's index, each list that it names."""
    files = [_file(path, unsaved.get(path))]
    for line, named, types in gate_lists(path, _kept_text(files[0]).content) if suffix_of(path) == ".def" else ():
        real = Path(os.path.realpath(named))
        try:
            files.append(_file(real, unsaved.get(real))._replace(types=tuple(types.items())))
        except InputError as error:
            raise InputError(path, f"{shortened(real.name)}: {error.cause}", line) from None
    return tuple(files)


# Few, since tables are large. What is taken from them is kept much longer.
@lru_cache(maxsize=2)
def _tables(files: tuple[_File, ...], named: frozenset[str]) -> Read[list[TermTable]]:
    path = files[0].path
    if suffix_of(path) in _WORKBOOKS and (data := read_bytes(path, (b"PK",))):
        return Read(workbook_tables(path, data, named))
    if suffix_of(path) != ".def":
        read = files[0].text()
        return Read([table_in(path, read.content, named)], read.warnings)
    tables, warnings = [], []
    for file in files[1:]:
        read = file.text()
        tables.append(replace(plain_table(file.path, lines_of(file.path, read.content)), constants=dict(file.types)))
        warnings += read.warnings
    return Read(tables, tuple(warnings), tuple(table.path for table in tables))


def _selected_tables(files: tuple[_File, ...], selection: Selection) -> Read[list[TermTable]]:
    """Of several sheets or lists, those that have the columns which are named."""
    columns = [each for each in (selection.column, selection.value, *(w.column for w in selection.where)) if each]
    unusual = frozenset(each.casefold() for each in columns if isinstance(each, str) and not heading_kind(each))
    read = _tables(files, unusual - _ALWAYS_THERE)
    needed = [each for each in columns if each != CAPITALS]
    tables = [table for table in read.content if all(map(table.has, needed))] or read.content
    return Read(tables, (*read.warnings, *(each for table in tables for each in table.warnings)), read.files)


def read_tables(path: Path) -> Read[list[TermTable]]:
    return _selected_tables(_files(path, _NONE), EVIDENT)


def entry_on(path: Path, line: str) -> str:
    """The term on a line of a list that is being edited, or "". Its column is that of the saved file."""
    saved = next(iter(read_tables(path).content), None)
    if saved is None or (saved.width == 1 and suffix_of(path) != ".jsonl"):
        return "".join(plain_table(path, [line]).cells(1))
    table = table_in(path, line)
    column = 0 if table.width == 1 else (table if table.headings else saved).roles.get("term", 0)
    return "".join(table.cells(min(column + 1, table.width))[:1])


def _emptiness(path: Path, tables: list[TermTable], selection: Selection) -> tuple[Diagnostic]:
    message, hint = "this list has no entries", ""
    for column, wanted, _ in selection.where:
        cells = dict.fromkeys(cell for table in tables if table.has(column) for cell in table.cells(column))
        if cells and wanted.casefold() not in map(str.casefold, cells):
            message = f"no row of this list has '{shortened(wanted)}' in that column"
            hint = did_you_mean(wanted, list(cells)[:1000]) or f"it has {shortened(', '.join(cells), 200)}"
    return (Diagnostic(Location(str(path)), message, hint, "warning"),)


def _is_one_line_of_terms(table: TermTable) -> bool:
    rows = [",".join(row) for row in table.rows if any(row)]
    return len(rows) == 1 and len(table.headings) < 2 and rows[0].count(",") + rows[0].count(";") > 2


@lru_cache(maxsize=512)
def _word_class(name: str, files: tuple[_File, ...], strictness: Strictness, selection: Selection) -> Read[WordClass]:
    read, path = _selected_tables(files, selection), files[0].path
    terms = (term for table in read.content for term in terms_of(table, selection).terms)
    entries = tuple(dict.fromkeys(filter(None, map(" ".join, map(str.split, terms)))))
    word_class = WordClass(name, entries, location=Location(str(path), 1, 1, 1, 1)).with_strictness(strictness)
    warnings = () if entries else _emptiness(path, read.content, selection)
    if len(entries) == 1 and selection == EVIDENT and any(map(_is_one_line_of_terms, read.content)):
        message, hint = "this list is one line, and so gives one entry", "put each term on a line of its own"
        warnings = (Diagnostic(Location(str(path), 1, 1), message, hint, "warning"),)
    return Read(word_class, read.warnings + warnings, read.files)


def read_word_class(
    name: str, path: Path, strictness: Strictness = "plain", selection: Selection = EVIDENT, unsaved: Unsaved = _NONE
) -> Read[WordClass]:
    return _word_class(name, _files(path, unsaved), strictness, selection)


def _as_pairs(table: TermTable, file: _File) -> TermTable:
    """A text file with no headings is `word<TAB>value` or `word value`, unless its first column is plainly no words."""
    if table.width == 1 and not table.constants:
        rows = [row[0].split() for row in table.rows if any(row)]
    elif table.width == 2 and not table.headings:
        rows = [row[:2] for row in table.rows]
    else:
        return table
    if odd := next((row for row in rows if len(row) != 2), None):
        lines = enumerate(editor_lines(file.text().content), 1)
        line = next((number for number, line in lines if line.split() == " ".join(odd).split()), None)
        raise InputError(table.path, "expected word<TAB>value, or on every line bits<TAB>word<TAB>count", line)
    if table.width == 2 and (table.roles.get("term") == 0 or len({row[0] for row in rows}) < len(rows)):
        return table
    message, hint = "the first column is read as the words, though it looks like ids", "write column 2, or column 1"
    warnings = (Diagnostic(Location(str(table.path)), message, hint, "warning"),) * (table.width == 2)
    return TermTable(table.path, rows, 2, roles={"term": 0}, warnings=warnings)


@lru_cache(maxsize=32)
def _lexicon(name: str, files: tuple[_File, ...], selection: Selection) -> Read[Lexicon]:
    read, values = _selected_tables(files, selection), dict[str, str]()
    warnings, path = read.warnings, files[0].path
    for table in (table for table in read.content if any(map(any, table.rows))):
        if selection == EVIDENT and suffix_of(path) not in (".csv", ".json", *_WORKBOOKS):
            table = _as_pairs(table, files[0])
        terms, given = terms_of(table, selection, selection.value or evident_value(table, selection.column))
        for term, value in zip(terms, given, strict=True):
            term = " ".join(term.split()) if "\n" in term else term
            # A name outranks a synonym; otherwise the last value wins.
            if not values.get(term) or (value and not table.ranked):
                values[term] = value.replace(ITEMS, "|")
        warnings += table.warnings
    warnings += () if values else _emptiness(path, read.content, selection)
    return Read(Lexicon(name, values, location=Location(str(path), 1, 1, 1, 1)), warnings, read.files)


def read_lexicon(name: str, path: Path, selection: Selection = EVIDENT, unsaved: Unsaved = _NONE) -> Read[Lexicon]:
    return _lexicon(name, _files(path, unsaved), selection)
