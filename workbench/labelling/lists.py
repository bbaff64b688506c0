"""Word lists that give labels: the rule text that labels a phrase, or the terms of a list's file."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...engine.model.limits import MOST_LABELS
from ...grammar.editor.edits import add_to_word_class, with_block
from ...grammar.loader.tables.table import CAPITALS, ITEMS, TermTable, terms_of
from ...grammar.loader.word_lists import Read, read_tables
from ...grammar.parser.printer import label_to_text, quote
from ...grammar.support.errors import InputError
from ...grammar.syntax.nodes import InClass, OneToken, RuleSet
from ...grammar.syntax.statements import Selection
from ..project.config import portable_path
from ..project.label_map import checked_label
from ..support.rule_text import free_name, names_in


def _name(label: str, suffix: str) -> str:
    return re.sub(r"\W+", "_", label).strip("_") + suffix


def _unused(name: str, text: str, rules: RuleSet) -> str:
    return free_name(name, {*names_in(rules), *re.findall(r"\w+", text)})


def _with_rule(text: str, name: str, word_class: str, label: str) -> str:
    """The text with a word class, and a rule that prefers the label for its entries."""
    return with_block(text, f"{word_class}\n\nRule: {name} prefer {label_to_text(label)} {{\n  : [wc={name}]\n}}")


def with_phrase(text: str, rules: RuleSet, phrase: str, label: str, cased: bool = False) -> str:
    """The rule text with the phrase in a list that gives this label. `rules` are those of the text.

    It joins such a list if the text spells one out, or else starts one as a `prefer` rule.
    With `cased`, the list respects case.
    """
    head = " exact" if cased else ""
    tests = [
        pattern.element.test
        for pattern in rules.patterns
        if pattern.given_label == label and isinstance(pattern.element, OneToken)
    ]
    own = _name(label, "Exact" if cased else "Names")
    # The last is for a list that was added so lately that the rules do not know it yet.
    names = [test.name for test in tests if isinstance(test, InClass)] + [own] * (own not in rules.word_classes)
    for name in names:
        if re.search(rf"^\s*WordClass:\s*{re.escape(name)}{head}\s*\{{", text, re.MULTILINE):
            return add_to_word_class(text, name, phrase)
    name = _unused(own, text, rules)
    text = _with_rule(text, name, f"WordClass: {name}{head} {{ }}", label)
    return add_to_word_class(text, name, phrase)


@dataclass(frozen=True)
class ListFile:
    """A list that is about to be added. Its terms are in the `column`, counted from 1, or in the evident one.

    Terms in capitals respect case, so that `START` does not label every "start", unless `any_case`.
    """

    path: Path
    column: int | None = None
    any_case: bool = False

    @cached_property
    def read(self) -> Read[list[TermTable]]:
        return read_tables(self.path)

    @cached_property
    def _label_column(self) -> str | int | None:
        first = self.read.content[0]
        if (number := first.roles.get("label")) is None or number + 1 == self.column:
            return "label" if "label" in first.constants else None
        return "label" if first.number("label") == number else number + 1

    @cached_property
    def terms(self) -> dict[str, list[str]]:
        """By the label that the file gives them, in its first spelling, or under ""."""
        terms, spellings = dict[str, list[str]](), dict[str, str]()
        for table in self.read.content:
            column = self._label_column if table.has(self._label_column or "label") else None
            for term, labels in zip(*terms_of(table, Selection(self.column), column), strict=True):
                for label in labels.split(ITEMS):
                    terms.setdefault(spellings.setdefault(label.casefold(), label), []).append(term)
        if not terms:
            raise InputError(self.path, "this list has no entries")
        return terms

    @property
    def labels(self) -> list[str]:
        """Those that the file gives, if a tagger can have so many."""
        return [label for label in self.terms if label] if len(self.terms) <= MOST_LABELS else []

    def added_to(self, text: str, rules: RuleSet, folder: Path, label: str | None = None) -> str:
        """The text of a rule file in `folder`, preferring this label for all terms, or else the file's own for each."""
        source = f"from {quote(portable_path(self.path.resolve(), folder.resolve()))}"
        source += f" column {self.read.content[0].spelt(self.column - 1)}" if self.column else ""
        column = quote(self._label_column) if isinstance(self._label_column, str) else self._label_column
        for each in self.labels if label is None else [label]:
            terms = self.terms[each] if label is None else [term for own in self.terms.values() for term in own]
            tests = [f"{column} = {quote(each)}"] * (label is None)
            kinds = sorted({term.isupper() and not self.any_case for term in terms})
            name, blocks = _unused(_name(each, "List"), text, rules), []
            for capitals in kinds:
                own = tests + [f'"{CAPITALS}" = "{"yes" if capitals else "no"}"'] * (len(kinds) > 1)
                where = f" where {' and '.join(own)}" if own else ""
                blocks.append(f"WordClass: {name}{' exact' * capitals} {source}{where}")
            text = _with_rule(text, name, "\n".join(blocks), checked_label(each))
        return text
