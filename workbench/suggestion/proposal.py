"""A suggestion, and the rule text that it comes to."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain, count

from ...grammar.editor.edits import add_pattern, add_to_word_class
from ...grammar.parser.printer import comment_lines, quote
from ...grammar.syntax.nodes import RuleSet


@dataclass(frozen=True)
class Suggestion:
    """A `pattern` for `rule`, `entries` for `word_class`, or both: a new class and the pattern that uses it.

    The figures are from the `folds` (counted from 0) that it was induced from. `label` is what it points to,
    "O" for no entity, and `precision` is the percentage of its hits with that label. `gain` estimates what it
    adds to the suggestions before it, in held-out log-likelihood.
    """

    label: str
    hits: int
    precision: float
    errors_touched: int
    documents: int
    gain: float
    examples: tuple[str, ...]
    folds: tuple[int, ...]
    rule: str | None = None
    pattern: str | None = None
    word_class: str | None = None
    entries: tuple[str, ...] = ()
    #: The other word classes that the pattern names: each with the shipped list that it comes from, or None
    #: if the rules have it already.
    classes_used: tuple[tuple[str, str | None], ...] = ()

    @property
    def summary(self) -> str:
        """One line for a list."""
        entries = " ".join(self.entries[:6]) + " …" * (len(self.entries) > 6)
        if self.pattern is None:
            return f"add to {self.word_class}: {entries}"
        return f"{self.pattern}  ({entries})" if entries else self.pattern

    @property
    def figures(self) -> str:
        errors = f"{self.errors_touched} error{'s' * (self.errors_touched != 1)}"
        return f"{self.hits} hits in {self.documents} documents, {self.precision:.0f}% {self.label}, touches {errors}"

    @property
    def text(self) -> str:
        """Rule text, with the figures and some hits in comments."""
        # Blocks of one name add up, so an empty one makes the text load alone and changes nothing beside the rules.
        declared = "".join(f"WordClass: {name} {{ }}\n" for name, source in self.classes_used if source is None)
        comments = comment_lines(f"{self.figures}\nsuch as: {'; '.join(self.examples)}")
        return "\n".join([*comments, self.apply(declared).replace("\n\n", "\n")])

    def apply(self, rule_text: str) -> str:
        """The text with this suggestion in it. All else stays as it is, and a second time adds nothing."""
        for name, source in self.classes_used:
            if source and (line := f"WordClass: {name} from {quote(source)}") not in _lines(rule_text):
                rule_text = _with_line(rule_text, line)
        for entry in self.entries if self.word_class else ():
            rule_text = add_to_word_class(rule_text, self.word_class or "", entry)
        if self.rule and self.pattern and f": {self.pattern}" not in _lines(rule_text):
            rule_text = add_pattern(rule_text, self.rule, self.pattern)
        return rule_text


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines()]


def _with_line(text: str, line: str) -> str:
    end = "\r\n" if "\r\n" in text else "\n"
    gap = "" if not text or text.endswith(end * 2) else end if text.endswith(end) else end * 2
    return f"{text}{gap}{line}{end}"


def suggestions_to_text(suggestions: Iterable[Suggestion]) -> str:
    """One rule file. Use it beside the rules that the suggestions were made for."""
    return "\n".join(suggestion.text for suggestion in suggestions)


def name_for(label: str) -> str:
    """A label as the start of a name: Org for ORG, CreativeWork for creative-work."""
    name = "NonName" if label == "O" else "".join(map(str.capitalize, re.findall(r"[^\W_]+", label)))
    return name if name[:1].isalpha() else f"Label{name}"


def names_in(rules: RuleSet) -> set[str]:
    return {*rules.word_classes, *rules.rules, *rules.statistics}


def free_name(name: str, taken: Collection[str]) -> str:
    """The name, with a number if it is taken."""
    return next(each for each in chain([name], (f"{name}{number}" for number in count(2))) if each not in taken)
