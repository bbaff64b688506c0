"""Statements: a rule file as written, with includes not yet followed and names not yet resolved."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .diagnostics import Diagnostic
from .nodes import Block, Lexicon, Link, Nest, Node, Statistic, Strictness, Template, WordClass


class Setting(Node):
    """`Token = "..."`, or the same with `Language` or `Sentences`. Its location is that of the value."""

    name: str
    value: str


class Nesting(Node):
    nests: tuple[Nest, ...]


class Abbreviations(Node):
    """The entries, with or without a final dot."""

    entries: tuple[str, ...]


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


class Listed(Node):
    """`WordClass: Name from "file"`, or the same for another list. Its location is that of the file's name."""

    kind: Literal["wordclass", "lexicon", "abbreviations"]
    name: str
    source: str
    strictness: Strictness = "plain"
    selection: Selection = EVIDENT


# What a rule set is made of, and what first needs a file.
Definition = Setting | Nesting | Abbreviations | WordClass | Lexicon | Statistic | Block | Template | Link
Statement = Definition | Include | Listed


class RuleFile(NamedTuple):
    """Patterns are numbered within their block. A name in a `Check:` is an `Attribute`, spelt as written."""

    statements: tuple[Statement, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
