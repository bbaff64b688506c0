"""Statements: a rule file as written, with includes not yet followed and names not yet resolved."""

from dataclasses import dataclass
from typing import Literal

from .diagnostics import Diagnostic
from .nodes import Lexicon, Macro, Node, Rule, Section, Statistic, Strictness, Template, WordClass


@dataclass(frozen=True)
class Setting(Node):
    """`Token = "..."`, `Language = "..."` or `Sentences = "..."`. Its location is that of the value."""

    name: Literal["token", "language", "sentences"]
    value: str


@dataclass(frozen=True)
class Abbreviations(Node):
    """The entries as they are written, with or without a final dot."""

    entries: tuple[str, ...] = ()


@dataclass(frozen=True)
class Include(Node):
    """Its location is that of the file's name."""

    source: str


@dataclass(frozen=True)
class Listed(Node):
    """`WordClass: Name from "file"`, or the same for another list. Its location is that of the file's name."""

    kind: Literal["wordclass", "lexicon", "abbreviations"]
    name: str
    source: str
    strictness: Strictness = "plain"


Statement = (
    Setting | Abbreviations | Include | Listed | WordClass | Lexicon | Statistic | Rule | Macro | Section | Template
)


@dataclass(frozen=True)
class RuleFile:
    """Patterns are numbered within their block. A name in a `Check:` is an `Attribute`, spelt as written."""

    statements: tuple[Statement, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
