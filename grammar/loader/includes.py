"""Includes: follows a rule file's includes and lists, and gathers what they define."""

import os
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import Stemmer

from ..parser.lexer import composed, editor_lines
from ..parser.parsing import parse
from ..parser.regexes import regex_error
from ..support.errors import InputError
from ..syntax import limits, names
from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from ..syntax.nodes import Lexicon, Link, Location, Rule, Section, Statistic, WordClass
from ..syntax.statements import Abbreviations, Definition, Include, Listed, Nesting, Setting, Statement
from .entity_ruler import imported_rules, is_entity_ruler
from .tables.table import TableError
from .word_lists import Read, read_lexicon, read_source, read_word_class

BUILTIN = "builtin:"
LIBRARY = Path(__file__).parents[2] / "samples"


class _Refusal(Exception):
    """A statement cannot be followed. The arguments are a message and a hint."""


def _real(path: Path) -> Path:
    """As `Path.resolve`, which raises on a loop of links."""
    return Path(os.path.realpath(path))


@lru_cache(maxsize=4096)
def is_builtin(path: str | Path) -> bool:
    return bool(path) and _real(Path(path)).is_relative_to(_real(LIBRARY))


def path_named(source: str, folder: Path) -> Path:
    """The file that a rule file in `folder` names so. Rule files travel between systems, so either slash will do."""
    written = composed(source.removeprefix(BUILTIN)).replace("\\", "/")
    return (LIBRARY if source.startswith(BUILTIN) else folder) / os.path.expanduser(written)  # noqa: PTH111


class Gatherer:
    """Holds the definitions of all the files, in the order in which they are met."""

    def __init__(self, read_files: bool, columns: Iterable[str] | None, unsaved: Mapping[Path, str]) -> None:
        self.read_files, self.unsaved = read_files, unsaved
        self.columns = names.USUAL_COLUMNS if columns is None else tuple(columns)
        self.definitions: list[Definition] = []
        self.files: dict[Path, None] = {}
        self.sources: dict[str, list[str]] = {}
        self.diagnostics: list[Diagnostic] = []
        self._included: set[Path] = set()
        self._open: list[Path] = []
        self._earlier: dict[tuple[type, str], Any] = {}
        self._counted = {what: set[Hashable]() for what in limits.COUNTS}

    def gather(self, text: str, path: Path | None) -> None:
        name = "" if path is None else str(path)
        outer = self._open
        if path is not None and self.read_files:
            self._open = [*outer, _real(path)]
            self.files[self._open[-1]] = None
            self._included.add(self._open[-1])
        self.sources[name] = editor_lines(composed(text))
        parsed = parse(text, name)
        self.diagnostics += parsed.diagnostics
        for statement in parsed.statements:
            try:
                self._take(statement, Path() if path is None else path.parent)
            except _Refusal as refusal:
                self.diagnostics.append(Diagnostic(statement.location, *refusal.args))
            except InputError as error:
                hint = error.hint if isinstance(error, TableError) else ""
                self.diagnostics.append(Diagnostic(statement.location, str(error), hint))
        self._open = outer

    def _take(self, statement: Statement, folder: Path) -> None:
        match statement:
            case Lexicon(name) | Listed("lexicon", name) if name.lower() in names.SPELLINGS:
                raise _Refusal(f"{name} is a built-in attribute", "give the lexicon another name")
            case Section(names.NO_SECTION as name):
                raise _Refusal(f"{name} stands for the text before the first section", "give this section another name")
            case Include():
                return self._include(statement, self._find(statement.source, folder))
            case Listed():
                return self._list(statement, folder)
            case Statistic():
                return self._statistic(statement, folder)
            case Setting():
                self._check_setting(statement)
            case Link(label, lexicon):
                if (earlier := self._earlier.setdefault((Link, label), statement)).lexicon.lower() != lexicon.lower():
                    message = f"{shortened(label)} is linked to {shortened(earlier.lexicon)} already"
                    raise _Refusal(message, "give both lexicons one name, and they add up")
                self._count("links", [label], statement.location)
            case Rule(_, patterns):
                self._count("labels", (each.verdict.label for each in patterns if each.verdict), statement.location)
            case Section(name):
                self._count("sections", [name], statement.location)
            case Nesting(nests):
                self._count("pairs of labels that nest", nests, statement.location)
            case Abbreviations(entries):
                if len(longest := max(entries, key=len, default="")) > limits.ABBREVIATION_LENGTH:
                    message = f"an abbreviation has at most {limits.ABBREVIATION_LENGTH} characters"
                    raise _Refusal(message, f"remove '{shortened(longest)}'")
                self._count("abbreviations", entries, statement.location)
        return self.definitions.append(statement)

    def _count(self, what: str, items: Iterable[Hashable], place: Location) -> None:
        """Reports the statement that passes the limit, and no later one."""
        if len(self._counted[what]) <= (most := limits.COUNTS[what]):
            self._counted[what].update(items)
            if len(self._counted[what]) > most:
                self.diagnostics.append(Diagnostic(place, f"rules may have at most {most:,} {what}"))

    def _find(self, source: str, folder: Path) -> Path:
        if not self.read_files:
            raise _Refusal("this rule text may not read files", "write the file's content in its place")
        path, root = path_named(source, folder), LIBRARY
        if source.startswith(BUILTIN) and not (path.is_relative_to(root) and ".." not in path.relative_to(root).parts):
            raise _Refusal(f"'{shortened(source, 80)}' is not a built-in file", "leave out builtin:")
        neighbours: list[str] = []
        with suppress(OSError, ValueError):
            if path.exists():
                return path
            neighbours = [entry.name for entry, _ in zip(path.parent.iterdir(), range(1000), strict=False)]
        for neighbour in neighbours:
            if composed(neighbour) == path.name:
                return path.with_name(neighbour)
        hint = did_you_mean(path.name, neighbours) or f"looked for {shortened(str(path.absolute()), 200)}"
        raise _Refusal(f"no such file: '{shortened(source, 80)}'", hint)

    def _include(self, statement: Include, path: Path) -> None:
        if (real := _real(path)) in self._open:
            cycle = " -> ".join(file.name for file in [*self._open[self._open.index(real) :], real])
            raise _Refusal(f"include cycle: {cycle}", "remove one of these includes")
        if real in self._included:
            return
        if len(self._open) > limits.INCLUDE_DEPTH:
            raise _Refusal(f"includes are nested more than {limits.INCLUDE_DEPTH} deep")
        if path.suffix.lower() == ".lst":
            raise _Refusal("a word list cannot be included", f'write WordClass: Name from "{statement.source}"')
        self._included.add(real)
        text = self._content(path, read_source(path, self.unsaved.get(real)))
        if is_entity_ruler(path):
            conversion = imported_rules(text, str(path), tuple(map(str.lower, self.columns)))
            self.definitions += conversion.rules
            self.diagnostics += conversion.left_out
        else:
            self.gather(text, path)

    def _content(self, path: Path, read: Read[Any]) -> Any:
        self.files |= dict.fromkeys([_real(path), *read.files])
        self.diagnostics += read.warnings
        return read.content

    def _list(self, listed: Listed, folder: Path) -> None:
        name, place, given = listed.name, listed.location, (listed.selection, self.unsaved)
        if listed.kind == "abbreviations":
            path = _real(self._find(listed.source, folder))
            entries = self._content(path, read_word_class(name, path, "plain", *given)).entries
            return self._take(Abbreviations(entries, location=place), folder)
        # If the file cannot be read an empty block stays, so that each use of the name is not reported too.
        is_class = listed.kind == "wordclass"
        self.definitions.append(WordClass(name, (), location=place) if is_class else Lexicon(name, {}, location=place))
        path = _real(self._find(listed.source, folder))
        read = read_word_class(name, path, listed.strictness, *given) if is_class else read_lexicon(name, path, *given)
        self.definitions[-1] = self._content(path, read)
        return None

    def _statistic(self, statistic: Statistic, folder: Path) -> None:
        if self._earlier.setdefault((Statistic, statistic.name), statistic) is not statistic:
            raise _Refusal(f"the statistic {statistic.name} is defined twice", "rename one")
        self.definitions.append(statistic)
        if self.read_files and statistic.terms and statistic.source != Path():
            if not (path := _real(self._find(str(statistic.source), folder))).is_file():
                raise _Refusal(f"{path} is not a statistics file", "make one with: rulewright count")
            self.definitions[-1] = replace(statistic, source=path)

    def _check_setting(self, setting: Setting) -> None:
        name, value, place = setting.name, setting.value, setting.location
        if name == "language" and value not in (*(known := Stemmer.algorithms()), names.TURKISH_STEMS):
            # A language that has no stemmer is no misspelling of one that has.
            near = did_you_mean(value, [each for each in known if each[0] == value[:1]])
            hint = near or f"leave the line out, or name one that has a stemmer: {', '.join(known)}"
            raise _Refusal(f"unknown language '{shortened(value)}'", hint)
        if name == "token" and (fault := regex_error(value)):
            raise _Refusal(*fault)
        earlier, self._earlier[Setting, name] = self._earlier.get((Setting, name), setting), setting
        if earlier != setting and earlier.location.path == place.path:
            message = f"this replaces the {name.title()} of line {earlier.location.line}"
            self.diagnostics.append(Diagnostic(place, message, "keep one", "warning"))
