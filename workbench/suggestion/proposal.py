"""Proposals: a pattern or entries that the workbench offers, and the rule text that they come to."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

from ...grammar.editor.edits import add_pattern, add_to_word_class, with_block
from ...grammar.loader.loading import parse_pattern
from ...grammar.parser.printer import INDENT, WIDTH, comment_lines, entry_to_text, label_to_text, quote, wrapped
from ...grammar.support.wording import counted
from ...grammar.syntax.nodes import Everywhere, Pattern, RuleSet, Verdict, WordClass
from ..support.rule_text import free_name

ANY_LABEL = "any"
# Tests a proposal's own word class, until that has a name.
OWN_CLASS = "wc=§"


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """A `pattern` for `rule`, `entries` for `word_class`, or both: a new class and the pattern that uses it."""

    rule: str | None = None
    pattern: str | None = None
    verdict: Verdict | None = None
    everywhere: bool = False
    word_class: str | None = None
    entries: tuple[str, ...] = ()
    #: For a list that was harvested from raw text: that it respects case, and each entry in one of its contexts.
    exact: bool = False
    contexts: tuple[str, ...] = ()
    #: The other word classes that the pattern names: each with the shipped list that it comes from, or None
    #: if the rules have it already.
    classes_used: tuple[tuple[str, str | None], ...] = ()
    #: Feature templates that go with the pattern, as rule text.
    templates: tuple[str, ...] = ()
    #: What it marks, in words, where the pattern does not show that at a glance.
    purpose: str = ""
    #: What stands above the pattern in the rules.
    comment: str | None = None

    @property
    def manner(self) -> str:
        """What follows the rule's name, such as `prefer ORG everywhere`."""
        verdict = [self.verdict.kind, label_to_text(self.verdict.label)] if self.verdict else []
        return " ".join(verdict + ["everywhere"] * self.everywhere)

    @property
    def summary(self) -> str:
        """One line for a list."""
        entries = " ".join(self.entries[:6]) + " …" * (len(self.entries) > 6)
        if self.pattern is None:
            return f"add to {self.word_class}: {entries}"
        if self.purpose:
            size = f" ({len(self.entries):,})" * (len(self.entries) > 6)
            return f"{self.rule}{size}: {entries or self.purpose}"
        return f"{self.manner}: " * bool(self.manner) + self.pattern + f"  ({entries})" * bool(entries)

    def named(self, taken: Collection[str]) -> Self:
        """With a name for its own class, if it has one: the rule's, with a number if that is taken."""
        if not (self.rule and self.pattern and self.entries):
            return self
        name = free_name(self.rule, taken)
        pattern, *templates = (text.replace(OWN_CLASS, f"wc={name}") for text in (self.pattern, *self.templates))
        return replace(self, word_class=name, pattern=pattern, templates=tuple(templates))

    def parsed(self, rules: RuleSet, columns: Iterable[str]) -> tuple[Pattern, RuleSet]:
        """Its pattern, and the rules with its class, which must be `named`. Raises `RuleError`."""
        if self.word_class:
            own = WordClass(self.word_class, self.entries).with_strictness("exact" if self.exact else "plain")
            rules = replace(rules, word_classes={**rules.word_classes, own.name: own})
        pattern = parse_pattern(self.pattern or "", rules, columns)
        element = Everywhere(pattern.element) if self.everywhere else pattern.element
        return replace(pattern, element=element, verdict=self.verdict), rules

    def apply(self, text: str, with_contexts: bool = False) -> str:
        """The rule text with this in it. All else stays as it is, and a second time adds nothing."""
        for name, source in self.classes_used:
            if source and (line := f"WordClass: {name} from {quote(source)}") not in _lines(text):
                text = with_block(text, line)
        if self.word_class and not self.pattern:
            for entry in self.entries:
                text = add_to_word_class(text, self.word_class, entry)
        elif self.word_class:
            text = self._with_class(text, with_contexts)
        if self.rule and self.pattern and f": {self.pattern}" not in _lines(text):
            if self.manner:
                lines = (INDENT + line for line in [*comment_lines(self.comment or ""), f": {self.pattern}"])
                text = with_block(text, "\n".join([f"Rule: {self.rule} {self.manner} {{", *lines, "}"]))
            else:
                text = add_pattern(text, self.rule, self.pattern, self.comment)
        missing = [template for template in self.templates if template not in _lines(text)]
        return with_block(text, "\n".join(missing)) if missing else text

    def _with_class(self, text: str, with_contexts: bool) -> str:
        """If the class is there already, it is left as the user has pruned it."""
        opening = f"WordClass: {self.word_class}{' exact' * self.exact} {{"
        written = list(map(entry_to_text, self.entries))
        if any(line.startswith(opening) for line in _lines(text)):
            return text
        if with_contexts and self.contexts:
            lines = [f"{INDENT}{entry}  // {context}" for entry, context in zip(written, self.contexts, strict=True)]
        elif len(one_line := " ".join([opening, *written, "}"])) <= WIDTH:
            return with_block(text, one_line)
        else:
            lines = wrapped(written)
        return with_block(text, "\n".join([opening, *lines, "}"]))

    def keeping(self, entries: Collection[str]) -> Self:
        """With only these of its entries. Any figures stay those of the whole."""
        kept = [entry in entries for entry in self.entries]
        return replace(self, entries=tuple(compress(self.entries, kept)), contexts=tuple(compress(self.contexts, kept)))


@dataclass(frozen=True)
class Suggestion(Proposal):
    """A proposal with its figures, from the `folds` (counted from 0) that it was induced from.

    `label` is what it points to, "O" for no entity or "any" for all, and `precision` is the percentage of its hits
    with that label. `gain` estimates what it adds to the suggestions before it, in held-out log-likelihood.
    """

    label: str
    hits: int
    precision: float
    errors_touched: int
    documents: int
    gain: float
    examples: tuple[str, ...]
    folds: tuple[int, ...]

    @property
    def share(self) -> str:
        """The precision as counts, such as `10/12`."""
        return f"{round(self.precision * self.hits / 100):,}/{self.hits:,}"

    @property
    def figures(self) -> str:
        counts = {"hit": self.hits, "document": self.documents, "error": self.errors_touched}
        hits, documents, errors = (counted(count, noun) for noun, count in counts.items())
        return f"{hits} in {documents}, {self.share} {self.label}, touches {errors}"

    @property
    def text(self) -> str:
        """Rule text, with the figures and some hits in comments."""
        # Blocks of one name add up, so an empty one makes the text load alone and changes nothing beside the rules.
        declared = "".join(f"WordClass: {name} {{ }}\n" for name, source in self.classes_used if source is None)
        lines = [self.purpose, self.figures, f"such as: {'; '.join(self.examples)}" * bool(self.examples)]
        comments = comment_lines("\n".join(filter(None, lines)))
        return "\n".join([*comments, self.apply(declared, with_contexts=True).replace("\n\n", "\n")])


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines()]


def suggestions_to_text(suggestions: Iterable[Suggestion]) -> str:
    """One rule file. Use it beside the rules that the suggestions were made for."""
    return "\n".join(suggestion.text for suggestion in suggestions)


def name_for(label: str) -> str:
    """A label as the start of a name: Org for ORG, CreativeWork for creative-work."""
    name = "NonName" if label == "O" else "".join(map(str.capitalize, re.findall(r"[^\W_]+", label)))
    return name if name[:1].isalpha() else f"Label{name}"
