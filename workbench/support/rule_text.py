"""Pieces of rule text that the workbench writes for the user: free names, labels and new blocks."""

from collections.abc import Collection
from itertools import chain, count

from ...grammar.parser.lexer import STATEMENT_KINDS
from ...grammar.parser.printer import quote
from ...grammar.syntax.nodes import RuleSet


def names_in(rules: RuleSet) -> set[str]:
    lexicons = (lexicon.name for lexicon in rules.lexicons.values())
    return {*rules.word_classes, *lexicons, *rules.rules, *rules.statistics, *rules.macros, *rules.sections}


def free_name(name: str, taken: Collection[str]) -> str:
    """The name, with a number if it is taken."""
    return next(each for each in chain([name], (f"{name}{number}" for number in count(2))) if each not in taken)


def label_to_text(label: str) -> str:
    return label if label.isalnum() and label.upper() not in STATEMENT_KINDS else quote(label)


def with_block(text: str, block: str) -> str:
    """The text with the block at its end, after a blank line."""
    end = "\r\n" if "\r\n" in text else "\n"
    gap = "" if not text or text.endswith(end * 2) else end if text.endswith(end) else end * 2
    return text + gap + f"{block}\n".replace("\n", end)
