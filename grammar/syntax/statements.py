"""Statements: a rule file as written, with includes not yet followed and names not yet resolved."""

from dataclasses import dataclass
from typing import Literal

from .diagnostics import Diagnostic
from .nodes import Lexicon, Macro, Node, Rule, Statistic, Strictness, Template, WordClass


@dataclass(frozen=True)
class Setting(Node):
    """`Token = "..."` or `Language = "..."`. Its location is that of the value."""

    name: Literal["token", "language"]
    value: str


@dataclass(frozen=True)
class Include(Node):
    """Its location is that of the file's name."""

    source: str


@dataclass(frozen=True)
class Listed(Node):
    """`WordClass: Name from "file"`, or the same for a lexicon. Its location is that of the file's name."""

    kind: Literal["wordclass", "lexicon"]
    name: str
    source: str
    strictness: Strictness = "plain"


Statement = Setting | Include | Listed | WordClass | Lexicon | Statistic | Rule | Macro | Template


@dataclass(frozen=True)
class RuleFile:
    """Patterns are numbered within their block. A name in a `Check:` is an `Attribute`, spelt as written."""

    statements: tuple[Statement, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
