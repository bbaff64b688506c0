"""Pieces of rule text that the workbench writes for the user: free names, labels and new blocks."""

from collections.abc import Collection
from itertools import chain, count, islice

from ...grammar.loader.literals import lists_in
from ...grammar.parser.printer import quote
from ...grammar.support.control_characters import UNSAFE
from ...grammar.support.wording import counted
from ...grammar.syntax.diagnostics import shortened
from ...grammar.syntax.nodes import RuleSet

_ENTRIES_SHOWN = 4


def names_in(rules: RuleSet) -> set[str]:
    lexicons = (lexicon.name for lexicon in rules.lexicons.values())
    return {*rules.word_classes, *lexicons, *rules.rules, *rules.statistics, *rules.macros, *rules.sections}


def listed_names(rules: RuleSet) -> list[str]:
    """The word classes and lexicons that were read from the user's files."""
    return list(dict.fromkeys(each.block.name for each in lists_in(rules) if not each.lines))


def listing(name: str, rules: RuleSet) -> str:
    """The size and first entries of a word class or a lexicon, on one line."""
    lexicon, word_class = rules.lexicons.get(name.lower()), rules.word_classes.get(name)
    entries = word_class.entries if word_class else lexicon.values if lexicon else ()
    first = [quote(shortened(entry)) for entry in islice(entries, _ENTRIES_SHOWN)]
    if lexicon and not word_class:
        first = [
            f"{key} = {quote(shortened(value))}" for key, value in zip(first, lexicon.values.values(), strict=False)
        ]
    size = counted(len(entries), "entry")
    return UNSAFE.sub("\ufffd", ", ".join([size, *first, *["…"] * (len(entries) > len(first))]).replace(", ", ": ", 1))


def free_name(name: str, taken: Collection[str]) -> str:
    """The name, with a number if it is taken."""
    return next(each for each in chain([name], (f"{name}{number}" for number in count(2))) if each not in taken)
