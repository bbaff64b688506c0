"""Statements: a rule file as written, with includes not yet followed and names not yet resolved."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .diagnostics import Diagnostic
from .nodes import Lexicon, Link, Macro, Node, Rule, Section, Statistic, Strictness, Template, WordClass


@dataclass(frozen=True)
class Setting(Node):
    """`Token = "..."`, or the same with `Language`, `Sentences` or `Nesting`. Its location is that of the value."""

    name: Literal["token", "language", "sentences", "nesting"]
    value: str


@dataclass(frozen=True)
class Abbreviations(Node):
    """The entries as they are written, with or without a final dot."""

    entries: tuple[str, ...] = ()


@dataclass(frozen=True)
class Include(Node):
    """Its location is that of the file's name."""

    source: str


class Condition(NamedTuple):
    """`where "label" = "Drug"` or, if not `equal`, with `!=`."""

    column: str | int
    cell: str
    equal: bool = True


@dataclass(frozen=True)
class Selection:
    """What a list takes of a table. A column is a heading or a number from 1, and None if it is to be evident."""

    column: str | int | None = None
    value: str | int | None = None
    where: tuple[Condition, ...] = ()


EVIDENT = Selection()


@dataclass(frozen=True)
class Listed(Node):
    """`WordClass: Name from "file"`, or the same for another list. Its location is that of the file's name."""

    kind: Literal["wordclass", "lexicon", "abbreviations"]
    name: str
    source: str
    strictness: Strictness = "plain"
    selection: Selection = EVIDENT


_Block = Abbreviations | WordClass | Lexicon | Statistic | Rule | Macro | Section | Template
Statement = Setting | Include | Listed | Link | _Block


@dataclass(frozen=True)
class RuleFile:
    """Patterns are numbered within their block. A name in a `Check:` is an `Attribute`, spelt as written."""

    statements: tuple[Statement, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
