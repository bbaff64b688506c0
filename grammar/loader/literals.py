"""Literals: the strings, entries, keys and words that the user's own rule files look for in a text."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TypeGuard

from ..parser.lexer import editor_lines
from ..parser.printer import quote
from ..support.errors import InputError
from ..support.identity_cache import once_per_object
from ..syntax import nodes as tree
from ..syntax.limits import PHRASE_TOKENS
from ..syntax.nodes import Attribute, Lexicon, Location, Node, RuleSet, WordClass, WrittenList
from ..syntax.traversal import walk
from .entity_ruler import is_entity_ruler
from .includes import is_builtin
from .word_lists import read_source

String = tree.Phrase | tree.InPhrase
_SPELT = (Attribute("token"), Attribute("word"))
_SHORT = 5


def own_nodes(rules: RuleSet) -> list[Node]:
    """All the parts of the patterns and templates that the user wrote as rule text."""
    macros = (pattern for macro in rules.macros.values() for pattern in macro.patterns)
    parts = (*rules.patterns, *rules.headings, *rules.templates, *macros)
    own = (part for part in parts if not (is_builtin(part.location.path) or is_entity_ruler(part.location.path)))
    return [node for part in own for node in walk(part, into_macros=False)]


def is_word_test(node: Node) -> TypeGuard[tree.Equals | tree.Matches]:
    """Whether it tests one token's spelling."""
    return isinstance(node, tree.Equals | tree.Matches) and node.attribute in _SPELT


def lists_in(rules: RuleSet) -> list[WrittenList]:
    return [each for each in rules.lists if not is_builtin(each.block.location.path)]


def is_plain(text: str) -> bool:
    """Whether it is words that every tokenizer keeps but one with a `Token =`, and few enough to match."""
    return len(text) <= PHRASE_TOKENS and text.isascii() and text.replace(" ", "").isalnum()


@once_per_object
def short_capitals(block: WordClass | Lexicon) -> list[str]:
    """Entries such as `WAS` that match in any case. A list that is mostly in capitals is meant to."""
    capitals, exact = list(filter(str.isupper, block.entries)), block.exact if isinstance(block, WordClass) else ()
    is_meant = 2 * len(capitals) > len(block.entries)
    return [] if is_meant else [entry for entry in capitals if len(entry) <= _SHORT and entry not in exact]


@once_per_object
def _is_all_plain(literal: Node) -> bool:
    match literal:
        case WordClass() | Lexicon():
            return all(map(is_plain, literal.entries)) and not short_capitals(literal)
        case tree.Equals(_, text) | tree.Phrase(text) | tree.InPhrase(text):
            return is_plain(text)
    return False


def depends_on_cuts(rules: RuleSet, token_regex: str | None) -> bool:
    """Whether it takes a tokenizer to tell if all the literals match what they are meant to."""
    nodes = (node for node in own_nodes(rules) if isinstance(node, String) or is_word_test(node))
    literals = [*nodes, *(each.block for each in lists_in(rules))]
    return bool(literals) if token_regex or rules.token_regex else not all(map(_is_all_plain, literals))


def place_of(entry: str, written: WrittenList) -> Location:
    """Where the entry or key stands; failing that, where its list starts."""
    start, lines = written.block.location, written.lines
    if not lines:
        with suppress(InputError):
            lines = editor_lines(read_source(Path(start.path)).content)
    last = start.end_line if written.lines else len(lines)
    standing = re.compile(rf"{re.escape(quote(entry))}|(?<![^\s{{,;]){re.escape(entry)}(?![^\s}}=,;:&])")
    for number in range(start.line, last + 1):
        if found := standing.search(lines[number - 1], start.column - 1 if number == start.line else 0):
            return Location(start.path, number, found.start() + 1, number, found.end() + 1)
    return Location(start.path, start.line, start.column, start.line, start.column + 1)
