"""Includes: follows a rule file's includes and lists, and gathers what they define."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import Stemmer

from ..parser.lexer import composed, editor_lines
from ..parser.parsing import parse
from ..parser.regexes import regex_error
from ..support.errors import InputError
from ..syntax import limits, names
from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from ..syntax.nodes import (
    Lexicon,
    Link,
    Location,
    Macro,
    Nest,
    Rule,
    Section,
    Statistic,
    Template,
    WordClass,
    nests_from,
)
from ..syntax.statements import Abbreviations, Include, Listed, Setting, Statement
from .entity_ruler import imported_rules, is_entity_ruler
from .tables.table import TableError
from .word_lists import Read, read_lexicon, read_source, read_word_class

_Content = TypeVar("_Content")
BUILTIN = "builtin:"
LIBRARY = Path(__file__).parents[2] / "samples"


class _FileUnavailable(Exception):
    """A file that a statement names cannot be had. The arguments are a message and a hint."""


def _real(path: Path) -> Path:
    """As `Path.resolve`, which raises on a loop of links."""
    return Path(os.path.realpath(path))


def is_builtin(path: str | Path) -> bool:
    return _real(Path(path)).is_relative_to(_real(LIBRARY))


def path_named(source: str, folder: Path, library: Path = LIBRARY) -> Path:
    """The file that a rule file in `folder` names so. Rule files travel between systems, so either slash will do."""
    written = composed(source.removeprefix(BUILTIN)).replace("\\", "/")
    return (library if source.startswith(BUILTIN) else folder) / os.path.expanduser(written)  # noqa: PTH111


class Gatherer:
    """Holds the blocks of all the files, in the order in which they are met."""

    def __init__(
        self, library: Path | None, read_files: bool, columns: Iterable[str] | None, unsaved: Mapping[Path, str]
    ) -> None:
        self.library, self.read_files, self.unsaved = library or LIBRARY, read_files, unsaved
        self.columns = names.USUAL_COLUMNS if columns is None else tuple(name.lower() for name in columns)
        self.rules: list[Rule] = []
        self.macros: list[Macro] = []
        self.sections: list[Section] = []
        self.nesting: list[Nest] = []
        self.abbreviations: list[str] = []
        self.word_classes: list[WordClass] = []
        self.lexicons: list[Lexicon] = []
        self.templates: list[Template] = []
        self.links: dict[str, Link] = {}
        self.statistics: dict[str, Statistic] = {}
        self.settings: dict[str, Setting] = {}
        self.files: dict[Path, None] = {}
        self.sources: dict[str, list[str]] = {}
        self.diagnostics: list[Diagnostic] = []
        self._included: set[Path] = set()
        self._open: list[Path] = []

    def gather(self, text: str, path: Path | None) -> None:
        name = "" if path is None else str(path)
        if path is not None and self.read_files:
            real = _real(path)
            self.files[real] = None
            self._included.add(real)
            self._open.append(real)
        self.sources[name] = editor_lines(composed(text))
        parsed = parse(text, name)
        self.diagnostics += parsed.diagnostics
        for statement in parsed.statements:
            try:
                self._take(statement, Path() if path is None else path.parent)
            except _FileUnavailable as problem:
                self._report(statement.location, *problem.args)
            except InputError as error:
                self._report(statement.location, str(error), error.hint if isinstance(error, TableError) else "")
        if path is not None and self.read_files:
            self._open.pop()

    def _report(self, place: Location, message: str, hint: str = "") -> None:
        self.diagnostics.append(Diagnostic(place, message, hint))

    def _take(self, statement: Statement, folder: Path) -> None:
        match statement:
            case Rule():
                self.rules.append(statement)
            case Macro():
                self.macros.append(statement)
            case Section(names.NO_SECTION):
                message = f"{names.NO_SECTION} stands for the text before the first section"
                self._report(statement.location, message, "give this section another name")
            case Section():
                self.sections.append(statement)
            case Setting("nesting", text):
                self.nesting += nests_from(text)
            case Abbreviations(entries):
                self._abbreviate(entries)
            case WordClass():
                self.word_classes.append(statement)
            case Template():
                self.templates.append(statement)
            case Lexicon():
                if self._is_free(statement):
                    self.lexicons.append(statement)
            case Link(label, lexicon):
                if (earlier := self.links.setdefault(label, statement)).lexicon.lower() != lexicon.lower():
                    message = f"{shortened(label)} is linked to {shortened(earlier.lexicon)} already"
                    self._report(statement.location, message, "give both lexicons one name, and they add up")
            case Setting():
                self._set(statement)
            case Include():
                self._include(statement, self._find(statement.source, folder))
            case Listed():
                self._list(statement, folder)
            case Statistic():
                self._statistic(statement, folder)

    def _find(self, source: str, folder: Path) -> Path:
        if not self.read_files:
            raise _FileUnavailable("this rule text may not read files", "write the file's content in its place")
        path, root = path_named(source, folder, self.library), self.library
        if source.startswith(BUILTIN) and not (path.is_relative_to(root) and ".." not in path.relative_to(root).parts):
            raise _FileUnavailable(f"'{shortened(source, 80)}' is not a built-in file", "leave out builtin:")
        neighbours: list[str] = []
        with suppress(OSError, ValueError):
            if path.exists():
                return path
            neighbours = [entry.name for entry, _ in zip(path.parent.iterdir(), range(1000), strict=False)]
        for neighbour in neighbours:
            if composed(neighbour) == path.name:
                return path.with_name(neighbour)
        hint = did_you_mean(path.name, neighbours) or f"looked for {shortened(str(path.absolute()), 200)}"
        raise _FileUnavailable(f"no such file: '{shortened(source, 80)}'", hint)

    def _include(self, statement: Include, path: Path) -> None:
        real = _real(path)
        if real in self._open:
            cycle = " -> ".join(file.name for file in [*self._open[self._open.index(real) :], real])
            self._report(statement.location, f"include cycle: {cycle}", "remove one of these includes")
        elif real in self._included:
            return
        elif len(self._open) > limits.INCLUDE_DEPTH:
            self._report(statement.location, f"includes are nested more than {limits.INCLUDE_DEPTH} deep")
        elif path.suffix.lower() == ".lst":
            hint = f'write WordClass: Name from "{statement.source}"'
            self._report(statement.location, "a word list cannot be included", hint)
        elif is_entity_ruler(path):
            self._included.add(real)
            conversion = imported_rules(
                self._content(path, read_source(path, self.unsaved.get(real))), str(path), self.columns
            )
            self.rules += conversion.rules
            self.diagnostics += conversion.left_out
        else:
            self.gather(self._content(path, read_source(path, self.unsaved.get(real))), path)

    def _is_free(self, lexicon: Lexicon | Listed) -> bool:
        taken = lexicon.name.lower() in names.SPELLINGS
        if taken:
            self._report(lexicon.location, f"{lexicon.name} is a built-in attribute", "give the lexicon another name")
        return not taken

    def _content(self, path: Path, read: Read[_Content]) -> _Content:
        self.files |= dict.fromkeys([_real(path), *read.files])
        self.diagnostics += read.warnings
        return read.content

    def _list(self, statement: Listed, folder: Path) -> None:
        # If the file cannot be read an empty block stays, so that each use of the name is not reported too.
        name, place, given = statement.name, statement.location, (statement.selection, self.unsaved)
        if statement.kind == "wordclass":
            self.word_classes.append(WordClass(name, (), location=place))
            path = _real(self._find(statement.source, folder))
            self.word_classes[-1] = self._content(path, read_word_class(name, path, statement.strictness, *given))
        elif statement.kind == "abbreviations":
            path = _real(self._find(statement.source, folder))
            self._abbreviate(self._content(path, read_word_class(name, path, "plain", *given)).entries)
        elif self._is_free(statement):
            self.lexicons.append(Lexicon(name, {}, location=place))
            path = _real(self._find(statement.source, folder))
            self.lexicons[-1] = self._content(path, read_lexicon(name, path, *given))

    def _abbreviate(self, entries: Iterable[str]) -> None:
        self.abbreviations += (entry.strip().removesuffix(".") + "." for entry in entries)

    def _statistic(self, statistic: Statistic, folder: Path) -> None:
        if statistic.name in self.statistics:
            self._report(statistic.location, f"the statistic {statistic.name} is defined twice", "rename one")
            return
        self.statistics[statistic.name] = statistic
        if self.read_files and statistic.terms and statistic.source != Path():
            path = _real(self._find(str(statistic.source), folder))
            if not path.is_file():
                raise _FileUnavailable(f"{path} is not a statistics file", "make one with: rulewright count")
            self.statistics[statistic.name] = replace(statistic, source=path)

    def _set(self, setting: Setting) -> None:
        value, place = setting.value, setting.location
        if setting.name == "language" and value not in (*(known := Stemmer.algorithms()), names.TURKISH_STEMS):
            hint = did_you_mean(value, known) or f"there are stemmers for: {', '.join(known)}"
            self._report(place, f"unknown language '{shortened(value)}'", hint)
        elif setting.name == "token" and (error := regex_error(value, place)):
            self.diagnostics.append(error)
        else:
            earlier = self.settings.get(setting.name)
            if earlier is not None and earlier != setting and earlier.location.path == place.path:
                message = f"this replaces the {setting.name.title()} of line {earlier.location.line}"
                self.diagnostics.append(Diagnostic(place, message, "keep one", "warning"))
            self.settings[setting.name] = setting
