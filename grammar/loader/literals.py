"""Literals: the strings, entries, keys and words that the user's own rule files look for in a text."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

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

_SPELT = (Attribute("token"), Attribute("word"))
_SHORT = 5


class WordTest(NamedTuple):
    """A test of one token's spelling. If it is a whole branch of a `choice`, another may be there for other cuts."""

    test: tree.Equals | tree.Matches
    choice: tree.Choice | None


def _is_own(path: str) -> bool:
    return not path or not (is_entity_ruler(Path(path)) or is_builtin(path))


def _own_nodes(rules: RuleSet) -> Iterator[Node]:
    macros = (pattern for macro in rules.macros.values() for pattern in macro.patterns)
    parts = (*rules.patterns, *rules.headings, *rules.templates, *macros)
    own = set(filter(_is_own, {part.location.path for part in parts}))
    return (node for part in parts if part.location.path in own for node in walk(part, into_macros=False))


def strings_in(rules: RuleSet) -> list[tree.Phrase | tree.InPhrase]:
    return [node for node in _own_nodes(rules) if isinstance(node, tree.Phrase | tree.InPhrase)]


def word_tests_in(rules: RuleSet) -> list[WordTest]:
    choices: dict[int, tree.Choice] = {}
    found = []
    for node in _own_nodes(rules):
        if isinstance(node, tree.Choice):
            tests = (branch.test for branch in node.branches if isinstance(branch, tree.OneToken))
            choices |= {id(part): node for test in tests for part in walk(test)}
        elif isinstance(node, tree.Equals | tree.Matches) and node.attribute in _SPELT:
            found.append(WordTest(node, choices.get(id(node))))
    return found


def lists_in(rules: RuleSet) -> list[WrittenList]:
    own = {path for path in {each.block.location.path for each in rules.lists} if not (path and is_builtin(path))}
    return [each for each in rules.lists if each.block.location.path in own]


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
def _is_all_plain(block: WordClass | Lexicon) -> bool:
    return all(map(is_plain, block.entries)) and not short_capitals(block)


def depends_on_cuts(rules: RuleSet, token_regex: str | None) -> bool:
    """Whether it takes a tokenizer to tell if all the literals match what they are meant to."""
    tests, strings, lists = word_tests_in(rules), strings_in(rules), lists_in(rules)
    if token_regex or rules.token_regex:
        return bool(tests or strings or lists)
    return not (
        all(isinstance(test, tree.Equals) and is_plain(test.value) for test, _ in tests)
        and all(is_plain(string.text) for string in strings)
        and all(_is_all_plain(each.block) for each in lists)
    )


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
