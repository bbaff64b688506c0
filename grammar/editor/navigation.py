"""Navigation in rule files: where a name is defined and used, renaming, and the outline.

All of it works on lexemes, so on broken text too. Columns count in the text as written, not composed.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..loader.entity_ruler import is_entity_ruler
from ..loader.includes import is_builtin, path_named
from ..loader.word_lists import read_source
from ..parser.lexer import KIND_WORDS, NAME, Lexeme, composed, scan, unquoted
from ..parser.outline import RawStatement, outline
from ..support.errors import InputError, RulewrightError
from ..syntax import names
from ..syntax.nodes import Location, RuleSet

_TESTED = {"wc": "WORDCLASS", "rule": "RULE", "section": "SECTION"}
_FUNCTION = re.compile(rf"{{{{|{{\s*({NAME})\s*\(")
# These are never named bare in a `Check:`, so they may share a name with something of another kind.
_NAMED_APART = ("MACRO", "SECTION")
# What a bare name in a `Check:` may be, in the order in which it is looked up.
_CHECKED = ("RULE", "WORDCLASS", "STATISTIC", "LEXICON")


class Name(NamedTuple):
    """A name as it stands at one place. `kind` is a key of `KIND_WORDS`, or FILE for a file's path."""

    kind: str
    text: str
    location: Location
    defines: bool = False
    # Whose value it is, as `rule` in `rule=Name`.
    attribute: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return self.kind, self.text.lower() if self.kind == "LEXICON" else self.text


class Heading(NamedTuple):
    """A statement in the outline. `extent` covers all of it, and `location` its name."""

    kind: str
    name: str
    extent: Location
    location: Location


def _name(kind: str, lexeme: Lexeme, path: str, defines: bool = False) -> Name:
    quotes, sign = int(lexeme.kind == "STRING"), int(lexeme.kind == "MACRO_USE")
    place = Location(path, lexeme.line, lexeme.column + quotes + sign, lexeme.line, lexeme.end_column - quotes)
    return Name(kind, composed(unquoted(lexeme.text) if quotes else lexeme.text[sign:]), place, defines)


def _in_head(raw: RawStatement, path: str) -> Iterator[Name]:
    if raw.kind in KIND_WORDS and (name := next((x for x in raw.head[1:3] if x.kind == "NAME"), None)):
        yield _name(raw.kind, name, path, defines=True)
    if raw.kind == "LINK" and len(raw.head) == 5:
        yield _name("LEXICON", raw.head[-1], path)
    for before, lexeme in pairwise(raw.head):
        if lexeme.kind == "STRING" and (raw.kind == "INCLUDE" or before.text.lower() == "from"):
            yield _name("FILE", lexeme, path)


def _in_body(raw: RawStatement, path: str) -> Iterator[Name]:
    """The names that may refer to a statement. A bare one in a `Check:` gets the kind CHECK for now."""
    blank = Lexeme("", "", 0, 0)
    # The names in a `Set:` clause or an example are those of values.
    tests = [x for clause in raw.clauses() if raw.symbol_of(clause) == raw.symbol for x in clause]
    body = [blank, blank, *tests, blank]
    for clause in raw.clauses() if raw.kind == "RULE" else ():
        for string in (x for x in clause if x.kind == "STRING" and clause[0].kind == "SET"):
            for found in filter(lambda each: each[1], _FUNCTION.finditer(string.text)):
                yield _name("LEXICON", Lexeme("NAME", found[1], string.line, string.column + found.start(1)), path)
    for earlier, before, lexeme, after in zip(body, body[1:], body[2:], body[3:], strict=False):
        if before.kind in ("EQUAL", "UNEQUAL", "COMPARE"):
            if lexeme.kind in ("VALUE", "STRING") and (attribute := earlier.text.lower()) in _TESTED:
                yield _name(_TESTED[attribute], lexeme, path)._replace(attribute=attribute)
        elif lexeme.kind == "MACRO_USE":
            yield _name("MACRO", lexeme, path)
        elif lexeme.kind != "NAME":
            continue
        elif earlier.kind == "COMMA" and before.text.upper() in _CHECKED:
            yield _name(before.text.upper(), lexeme, path)
        elif before.kind == "COMMA" and after.kind not in ("NAME", "EQUAL", "UNEQUAL", "LPAR"):
            yield _name("CHECK", lexeme, path)
        elif after.kind != "NAME":
            yield _name("LEXICON", lexeme, path)


class NameIndex:
    """The names in a rule file and in all that it includes.

    `texts` stand for the content of files, by their real paths. `base` holds what a preset or a pack defines, and
    `columns` are the corpus's.
    """

    def __init__(
        self, path: str | Path, texts: Mapping[Path, str], base: RuleSet | None = None, columns: Iterable[str] = ()
    ) -> None:
        #: Each rule file's text, by its real path.
        self.texts: dict[str, str] = {}
        found = list(self._gather(os.path.realpath(path), texts))
        outside = (base or RuleSet()).named.items()
        self._outside = {(kind.upper(), name): each.location for kind, own in outside for name, each in own.items()}
        self._defined = {name.key for name in found if name.defines} | self._outside.keys()
        # A column or a lexicon called `rule` or `section` keeps its meaning.
        taken = {*map(str.lower, columns), *(name for kind, name in self._defined if kind == "LEXICON")}
        meant = (self._meaning(name) for name in found if name.attribute not in taken - {"wc"})
        self.names = list(filter(None, meant))

    def _gather(self, path: str, texts: Mapping[Path, str]) -> Iterator[Name]:
        waiting = [path]
        for file in waiting:
            with suppress(InputError):
                text = texts[Path(file)] if Path(file) in texts else read_source(Path(file)).content
                self.texts[file] = text
                for raw in outline(text).statements:
                    head = list(_in_head(raw, file))
                    yield from (*head, *_in_body(raw, file))
                    if raw.kind == "INCLUDE" and head and "\0" not in head[0].text:
                        included = os.path.realpath(path_named(head[0].text, Path(file).parent))
                        if included not in waiting and not is_entity_ruler(Path(included)):
                            waiting.append(included)

    def _meaning(self, name: Name) -> Name | None:
        if name.kind in ("CHECK", "LEXICON") and not name.defines:
            meanings = (name._replace(kind=kind) for kind in (_CHECKED if name.kind == "CHECK" else ["LEXICON"]))
            return next((meant for meant in meanings if meant.key in self._defined), None)
        if name.key not in self._defined and name.kind == "WORDCLASS":
            lexicon = name._replace(kind="LEXICON")
            return lexicon if lexicon.key in self._defined else name
        return name

    def at(self, path: str | Path, line: int, column: int) -> Name | None:
        """The name that a cursor touches. Its line and column count from 0."""
        path = os.path.realpath(path)
        for name in self.names:
            place = name.location
            if (place.path, place.line) == (path, line + 1) and place.column <= column + 1 <= place.end_column:
                return name
        return None

    def references(self, name: Name) -> list[Name]:
        """Every place where the name stands with this meaning, its definitions too."""
        return [other for other in self.names if other.key == name.key]

    def definitions(self, name: Name) -> list[Location]:
        """The blocks of this name, which add up. For a file's path, the start of that file."""
        if name.kind == "FILE":
            file = path_named(name.text, Path(name.location.path).parent)
            return [Location(os.path.realpath(file), 1, 1, 1, 1)] if os.path.isfile(file) else []  # noqa: PTH113
        own = [other.location for other in self.references(name) if other.defines]
        outside = self._outside.get(name.key)
        return own or ([outside] if outside and outside.path else [])

    def rename(self, name: Name, new: str) -> list[Location]:
        """The places to write `new` in. Raises `RulewrightError` if the rules would then mean something else."""
        if name.kind == "FILE":
            raise RulewrightError("a file cannot be renamed from here")
        what, places = KIND_WORDS[name.kind], [other.location for other in self.references(name)]
        if name.key in self._outside or any(is_builtin(place.path) for place in places):
            raise RulewrightError(f"the {what} {name.text} is built in, so it cannot be renamed")
        if not any(other.defines for other in self.references(name)):
            raise RulewrightError(f"the {what} {name.text} is not defined in these rule files")
        if not re.fullmatch(NAME, new) or [x.kind for x in scan(f"Rule: {new} {{")][2:] != ["NAME", "LBRACE"]:
            raise RulewrightError(f"'{new}' is not a name: use letters, digits, _ and -")
        for kind, word in KIND_WORDS.items():
            other = Name(kind, composed(new), name.location).key
            clashes = kind == name.kind or not {kind, name.kind}.intersection(_NAMED_APART)
            if other in self._defined and other != name.key and clashes:
                raise RulewrightError(f"there is a {word} called {new} already")
        if name.kind == "SECTION" and new == names.NO_SECTION:
            raise RulewrightError(f"{new} stands for the text before the first section")
        built_in = (*names.SPELLINGS, *map(str.lower, names.YIELDING_ATTRIBUTES))
        if new.lower() in built_in and name.kind not in _NAMED_APART:
            raise RulewrightError(f"{new} is a built-in attribute")
        return places


def headings(text: str, path: str = "") -> list[Heading]:
    """The outline: a heading for each block and include."""
    found = []
    for raw in outline(text).statements:
        first, named, extent = raw.head[0], next(_in_head(raw, path), None), raw.location(path)
        if raw.kind == "ABBREVIATIONS":
            found.append(Heading(raw.kind, first.text, extent, first.location(path)))
        elif named and named.text.strip() and raw.kind != "LINK":
            found.append(Heading(raw.kind, named.text, extent, named.location))
        elif raw.kind == "FEATURETEMPLATE":
            checks = [" ".join(lexeme.text for lexeme in clause[2:]).replace(" ,", ",") for clause in raw.clauses()]
            found.append(Heading(raw.kind, " & ".join(checks) or first.text, extent, first.location(path)))
    return found
