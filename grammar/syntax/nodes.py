"""The syntax tree. Nodes are immutable, and compare and hash by meaning, not by place in the file."""

from __future__ import annotations

from collections import abc
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple, dataclass_transform

from .names import ELIDING, TURKISH


@dataclass(frozen=True)
class Location:
    """Lines and columns count from 1; the end column is exclusive."""

    path: str = ""
    line: int = 0
    column: int = 0
    end_line: int = 0
    end_column: int = 0


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class _Frozen:
    """Makes each class below it a frozen dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)


class Node(_Frozen):
    location: Location = field(default=Location(), compare=False, repr=False, kw_only=True)


class Attribute(Node):
    """A lower-case attribute name. `Suffix(3)` has length 3."""

    name: str
    length: int | None = None


# Tests hold or fail for one token.


class AnyToken(Node):
    pass


class InPhrase(Node):
    """A string inside `[ ]`: holds for each token of a whole occurrence."""

    text: str


class InClass(Node):
    """`wc=Name`: holds for each token of a whole occurrence of an entry."""

    name: str


class InRule(Node):
    """`rule=Name`: holds for each token that one of the rule's patterns marks."""

    name: str


class Equals(Node):
    """`attr=value`. Values of `cl` and `adj` are held in their canonical spelling."""

    attribute: Attribute
    value: str


class Matches(Node):
    """`attr=/regex/`, on the whole value."""

    attribute: Attribute
    regex: str


class Compares(Node):
    """`attr>=number`, with the number in its plain spelling. It fails for a value that is no number."""

    attribute: Attribute
    operator: str
    number: str


class Not(Node):
    test: Test


class And(Node):
    tests: tuple[Test, ...]


class Or(Node):
    tests: tuple[Test, ...]


Test = AnyToken | InPhrase | InClass | InRule | Equals | Matches | Compares | Not | And | Or


# Elements match a run of tokens.


class OneToken(Node):
    """`[test]`, or a bare `attr=value`."""

    test: Test


class Phrase(Node):
    """A bare string: consumes all its tokens."""

    text: str


class Regex(Node):
    """A bare `/regex/`: reads the text, and consumes the tokens between the edges at which it starts and ends."""

    regex: str


class Anchor(Node):
    side: Literal["start", "end"]


class Sequence(Node):
    elements: tuple[Element, ...]


class Choice(Node):
    branches: tuple[Element, ...]


class Repeat(Node):
    element: Element
    least: int
    most: int | None


class Target(Node):
    element: Element


class EmptyTarget(Node):
    """`<>`: marks all to its right or, at the pattern's end, the token after the longest match."""


class Capture(Node):
    """`element as name`: matches what its element does, and names that text for `Set:`."""

    element: Element
    name: str


class MacroUse(Node):
    """`@Name`. Loading fills in `element`, the macro's body; until then it matches nothing."""

    name: str
    element: Element = OneToken(Not(AnyToken()))


class Everywhere(Node):
    """Surrounds each whole pattern of an `everywhere` rule: a hit's tokens are marked throughout their document."""

    element: Element


_Mark = Target | EmptyTarget | Capture
Element = OneToken | Phrase | Regex | Anchor | Sequence | Choice | Repeat | _Mark | MacroUse | Everywhere


VerdictKind = Literal["always", "prefer", "never"]
VERDICT_KINDS: tuple[VerdictKind, ...] = ("always", "prefer", "never")


class Verdict(Node):
    """What a rule says of a label: `always ORG`, `prefer ORG` or `never ORG`."""

    kind: VerdictKind
    label: str


class Slot(NamedTuple):
    """`{Month(month):02}`: a capture, perhaps read by a lexicon or by `Value`, and padded with zeros to a width."""

    capture: str
    function: str = ""
    width: int = 0


class Assignment(Node):
    """`Set: name = "text and {slots}"`. Its location is that of the string."""

    name: str
    parts: tuple[str | Slot, ...]

    @property
    def slots(self) -> list[Slot]:
        return [part for part in self.parts if isinstance(part, Slot)]

    @property
    def captures(self) -> frozenset[str]:
        return frozenset(slot.capture for slot in self.slots)


class Pattern(Node):
    """One line of a rule. `number` counts from 1 across all blocks of the rule's name."""

    rule: str
    number: int
    element: Element
    verdict: Verdict | None = None
    enabled: bool = True
    assignments: tuple[Assignment, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.rule}#{self.number}"

    @property
    def everywhere(self) -> bool:
        return isinstance(self.element, Everywhere)

    @property
    def kind(self) -> VerdictKind | Literal["soft"]:
        return self.verdict.kind if self.verdict else "soft"

    @property
    def given_label(self) -> str | None:
        """The label that an `always` or a `prefer` rule gives."""
        return self.verdict.label if self.verdict and self.verdict.kind != "never" else None


class Example(Node):
    """`Yes:` or `No:`: a text without its `< >`, and the hits that its rule must give, counted in characters.

    `values` has, by name, what each hit must carry; "" stands for no value.
    """

    text: str
    hits: tuple[tuple[int, int], ...] = ()
    values: tuple[tuple[str, tuple[str, ...]], ...] = ()


class Block(Node):
    """Patterns under one name."""

    name: str
    patterns: tuple[Pattern, ...]


class Rule(Block):
    examples: tuple[Example, ...] = ()


class Macro(Block):
    @property
    def body(self) -> Element:
        """A choice among the patterns that are switched on."""
        branches = tuple(pattern.element for pattern in self.patterns if pattern.enabled)
        return Choice(branches) if len(branches) > 1 else branches[0] if branches else OneToken(Not(AnyToken()))


class Section(Block):
    """Each hit of its patterns starts a section, which runs to the next of any name or to the document's end."""


# How a word class's entry is compared with the text. A plain one ignores case.
Strictness = Literal["plain", "exact", "loose", "stem"]


class WordClass(Node):
    """Of the `entries`, those in `exact` respect case, `loose` also ignore accents, and `stem` compare stems."""

    name: str
    entries: tuple[str, ...]
    exact: frozenset[str] = frozenset()
    loose: frozenset[str] = frozenset()
    stem: frozenset[str] = frozenset()

    def with_strictness(self, strictness: Strictness) -> WordClass:
        kinds = ("exact", "loose", "stem")
        return replace(self, **{kind: frozenset(self.entries if strictness == kind else ()) for kind in kinds})

    def by_strictness(self) -> dict[Strictness, tuple[str, ...]]:
        """The entries in groups, none of them empty unless the class is. One may be both `loose` and `stem`."""
        if not (self.exact or self.loose or self.stem):
            return {"plain": self.entries}
        groups: dict[Strictness, list[str]] = {}
        for entry in self.entries:
            kind = "loose" if entry in self.loose else "exact" if entry in self.exact else "plain"
            if entry in self.stem:
                groups.setdefault("stem", []).append(entry)
            if kind == "loose" or entry not in self.stem:
                groups.setdefault(kind, []).append(entry)
        return {kind: tuple(entries) for kind, entries in groups.items()}


class Lexicon(Node):
    """A user-defined attribute: each word's or phrase's value, such as its cluster."""

    name: str
    values: Mapping[str, str] = field(repr=False)

    # Too large to compare by content, and `Node` would find any two equal.
    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__

    @property
    def entries(self) -> Collection[str]:
        return self.values.keys()

    @cached_property
    def word_class(self) -> WordClass:
        return WordClass(self.name, tuple(self.values), location=self.location)


class Link(Node):
    """`Link: Disease to Medic`: the lexicon's values are the ids of the label's mentions."""

    label: str
    lexicon: str


class WrittenList(NamedTuple):
    """One block of a word class or a lexicon, with the lines of its rule file; with none if it is a file itself."""

    block: WordClass | Lexicon
    lines: abc.Sequence[str]


class Term(Node):
    """One addend of a statistic. `argument` is a word or a suffix, or a word class."""

    kind: Literal["after", "before", "lowercase", "withsuffix"]
    argument: str | InClass | None = None


class Statistic(Node):
    """A number for each word, drawn from a raw-text statistics file."""

    name: str
    source: Path
    terms: tuple[Term, ...]
    cap: float | None = None
    bins: int | None = None


class Reference(Node):
    """A rule, word class or statistic named in a `Check:`."""

    kind: Literal["rule", "wordclass", "statistic"]
    name: str


class Check(Node):
    offset: int
    subject: Attribute | Reference | OneToken


class Template(Node):
    checks: tuple[Check, ...]
    kind: Literal["binary", "logprob", "document"] = "binary"


@dataclass(frozen=True)
class Cutting:
    """All that rules say about how text is cut. `language` is empty unless it changes a cut."""

    token_regex: str | None = None
    language: str = ""
    abbreviations: tuple[str, ...] = ()
    by_lines: bool = False


NOTHING_STATED = Cutting()
ANY_LABEL = "*"


class Nest(NamedTuple):
    """`LOC in ORG`: a span of the `inner` label may lie in one of the `outer`. `ANY_LABEL` is any but the other."""

    inner: str
    outer: str


def may_nest(inner: str, outer: str, nesting: Collection[Nest]) -> bool:
    pairs = product((inner, ANY_LABEL), (outer, ANY_LABEL)) if inner != outer else [(inner, outer)]
    return any(pair in nesting for pair in pairs)


@dataclass(frozen=True, eq=False)
class RuleSet:
    """A rule file with its includes and lists folded in, and every name resolved.

    Lexicons are keyed by lower-case name, as attributes are, and links by label. `language` decides stems and case.
    `files` lists every file that was read. `language_stated` tells `Language = "english"` from no such line.
    `lists` has the blocks of word classes and lexicons before they were joined; merging drops it.
    `abbreviations` end no sentence; each has its final dot. `sentences` is "lines", "prose" or, if unstated, None.
    `nesting` says which labels' spans nest, and do not compete. In a model it has those of its corpus too.
    `soft_pieces` is False in a model whose soft rules learned their weights on whole tokens only.
    """

    rules: Mapping[str, Rule] = field(default_factory=dict)
    word_classes: Mapping[str, WordClass] = field(default_factory=dict)
    templates: tuple[Template, ...] = ()
    lexicons: Mapping[str, Lexicon] = field(default_factory=dict)
    statistics: Mapping[str, Statistic] = field(default_factory=dict)
    token_regex: str | None = None
    language: str = "english"
    files: tuple[Path, ...] = ()
    language_stated: bool = False
    macros: Mapping[str, Macro] = field(default_factory=dict)
    lists: tuple[WrittenList, ...] = field(default=(), repr=False)
    sections: Mapping[str, Section] = field(default_factory=dict)
    abbreviations: tuple[str, ...] = ()
    sentences: str | None = None
    links: Mapping[str, Link] = field(default_factory=dict)
    soft_pieces: bool = True
    nesting: tuple[Nest, ...] = ()

    def word_class(self, name: str) -> WordClass | None:
        """What `wc=` means by this name: a word class, or else the keys of a lexicon."""
        lexicon = self.lexicons.get(name.lower())
        return self.word_classes.get(name) or (lexicon and lexicon.word_class)

    @property
    def named(self) -> dict[str, Mapping[str, Block | WordClass | Statistic | Lexicon]]:
        """All that it defines, by keyword in lower case and then by name."""
        blocks = {"rule": self.rules, "macro": self.macros, "section": self.sections}
        return {**blocks, "wordclass": self.word_classes, "statistic": self.statistics, "lexicon": self.lexicons}

    def with_patterns(self, change: abc.Callable[[Pattern], Pattern | None]) -> RuleSet:
        """With each pattern of its rules, macros and sections changed, or for None left out."""

        def changed(blocks: Mapping[str, Block]) -> dict[str, Block]:
            return {name: replace(b, patterns=(*filter(None, map(change, b.patterns)),)) for name, b in blocks.items()}

        return replace(self, macros=changed(self.macros), sections=changed(self.sections), rules=changed(self.rules))

    @property
    def stated_language(self) -> str:
        """Empty if the language is only the default."""
        return self.language if self.language_stated or self.language != RuleSet.language else ""

    @property
    def cutting(self) -> Cutting:
        language = self.language if self.language in (*ELIDING, TURKISH) else ""
        return Cutting(self.token_regex, language, tuple(sorted(self.abbreviations)), self.sentences == "lines")

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """The patterns that are switched on."""
        return tuple(pattern for rule in self.rules.values() for pattern in rule.patterns if pattern.enabled)

    @property
    def headings(self) -> tuple[Pattern, ...]:
        """The sections' patterns that are switched on."""
        return tuple(pattern for section in self.sections.values() for pattern in section.patterns if pattern.enabled)
