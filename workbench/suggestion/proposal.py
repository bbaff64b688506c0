"""A suggestion, and the rule text that it comes to."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress

from ...grammar.editor.edits import add_pattern, add_to_word_class
from ...grammar.parser.printer import INDENT, WIDTH, comment_lines, entry_to_text, quote, wrapped
from ..support.rule_text import label_to_text, with_block

ANY_LABEL = "any"


@dataclass(frozen=True)
class Suggestion:
    """A `pattern` for `rule`, `entries` for `word_class`, or both: a new class and the pattern that uses it.

    The figures are from the `folds` (counted from 0) that it was induced from. `label` is what it points to,
    "O" for no entity or "any" for all, and `precision` is the percentage of its hits with that label. `gain`
    estimates what it adds to the suggestions before it, in held-out log-likelihood.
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
    #: What it marks, in words, where the pattern does not show that at a glance.
    purpose: str = ""
    everywhere: bool = False
    #: Feature templates that go with the pattern, as rule text.
    templates: tuple[str, ...] = ()
    #: For a list that was harvested from raw text: that it respects case, and each entry in one of its contexts.
    exact: bool = False
    contexts: tuple[str, ...] = ()
    #: Whether its rule prefers the `label`. If not, it is soft.
    prefers: bool = False

    @property
    def summary(self) -> str:
        """One line for a list."""
        entries = " ".join(self.entries[:6]) + " …" * (len(self.entries) > 6)
        if self.pattern is None:
            return f"add to {self.word_class}: {entries}"
        if self.purpose:
            size = f" ({len(self.entries):,})" * (len(self.entries) > 6)
            return f"{self.rule}{size}: {entries or self.purpose}"
        return f"{self.pattern}  ({entries})" if entries else f"prefer {self.label}: " * self.prefers + self.pattern

    @property
    def share(self) -> str:
        """The precision as counts, such as `10/12`."""
        return f"{round(self.precision * self.hits / 100):,}/{self.hits:,}"

    @property
    def figures(self) -> str:
        counts = {"hit": self.hits, "document": self.documents, "error": self.errors_touched}
        hits, documents, errors = (f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        return f"{hits} in {documents}, {self.share} {self.label}, touches {errors}"

    @property
    def text(self) -> str:
        """Rule text, with the figures and some hits in comments."""
        # Blocks of one name add up, so an empty one makes the text load alone and changes nothing beside the rules.
        declared = "".join(f"WordClass: {name} {{ }}\n" for name, source in self.classes_used if source is None)
        lines = [self.purpose, self.figures, f"such as: {'; '.join(self.examples)}" * bool(self.examples)]
        comments = comment_lines("\n".join(filter(None, lines)))
        return "\n".join([*comments, self._added_to(declared, self.contexts).replace("\n\n", "\n")])

    def apply(self, rule_text: str) -> str:
        """The text with this suggestion in it. All else stays as it is, and a second time adds nothing."""
        return self._added_to(rule_text, ())

    def keeping(self, entries: Collection[str]) -> "Suggestion":
        """The suggestion with only these of its entries. Its figures stay those of the whole."""
        kept = [entry in entries for entry in self.entries]
        return replace(self, entries=tuple(compress(self.entries, kept)), contexts=tuple(compress(self.contexts, kept)))

    def _added_to(self, text: str, contexts: Sequence[str]) -> str:
        for name, source in self.classes_used:
            if source and (line := f"WordClass: {name} from {quote(source)}") not in _lines(text):
                text = with_block(text, line)
        if self.word_class and not self.pattern:
            text = reduce(lambda text, entry: add_to_word_class(text, self.word_class or "", entry), self.entries, text)
        elif self.word_class:
            text = with_class(text, self.word_class + " exact" * self.exact, self.entries, contexts)
        if self.rule and self.pattern:
            manner = [f"prefer {label_to_text(self.label)}"] * self.prefers + ["everywhere"] * self.everywhere
            text = with_pattern(text, self.rule, self.pattern, " ".join(manner))
        if missing := [template for template in self.templates if template not in _lines(text)]:
            text = with_block(text, "\n".join(missing))
        return text


def with_pattern(text: str, rule: str, pattern: str, manner: str = "", comment: str | None = None) -> str:
    """The text with the pattern in it, if it was not there. `manner` follows the rule's name in a block of its own."""
    if f": {pattern}" in _lines(text):
        return text
    if not manner:
        return add_pattern(text, rule, pattern, comment)
    lines = [*comment_lines(comment or ""), f": {pattern}"]
    return with_block(text, "\n".join([f"Rule: {rule} {manner} {{", *(INDENT + line for line in lines), "}"]))


def with_class(text: str, head: str, entries: Sequence[str], contexts: Sequence[str] = ()) -> str:
    """The text with a new word class. If it is there already, it is left as the user has pruned it."""
    opening, written = f"WordClass: {head} {{", list(map(entry_to_text, entries))
    if any(line.startswith(opening) for line in _lines(text)):
        return text
    if contexts:
        lines = [f"{INDENT}{entry}  // {context}" for entry, context in zip(written, contexts, strict=True)]
    elif len(one_line := " ".join([opening, *written, "}"])) <= WIDTH:
        return with_block(text, one_line)
    else:
        lines = list(wrapped(written))
    return with_block(text, "\n".join([opening, *lines, "}"]))


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines()]


def suggestions_to_text(suggestions: Iterable[Suggestion]) -> str:
    """One rule file. Use it beside the rules that the suggestions were made for."""
    return "\n".join(suggestion.text for suggestion in suggestions)


def name_for(label: str) -> str:
    """A label as the start of a name: Org for ORG, CreativeWork for creative-work."""
    name = "NonName" if label == "O" else "".join(map(str.capitalize, re.findall(r"[^\W_]+", label)))
    return name if name[:1].isalpha() else f"Label{name}"
