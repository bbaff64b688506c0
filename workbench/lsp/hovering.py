"""Hover text: what a name stands for and, in a project, what a pattern hits."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path

from ...grammar.editor.edits import pattern_at
from ...grammar.editor.navigation import Name
from ...grammar.parser.lexer import KIND_WORDS, composed, editor_lines, scan
from ...grammar.parser.printer import element_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ...grammar.syntax import names, nodes
from ...grammar.syntax.nodes import Block, Lexicon, Pattern, RuleSet, WordClass
from ..analysis.context import written
from ..project.rule_files import Rules
from .rule_tree import RuleTree

_MOST_ENTRIES, _MOST_PATTERNS, _MOST_HITS = 30, 8, 5
_IN_SECTION = partial(nodes.Equals, nodes.Attribute(names.SECTION))
_TESTS = {"WORDCLASS": nodes.InClass, "RULE": nodes.InRule, "SECTION": _IN_SECTION}
ATTRIBUTE_NOTES = {
    name.lower(): f"**{name}**: {meaning}"
    for name, meaning in (names.YIELDING_ATTRIBUTES | names.TEMPLATE_ATTRIBUTES | names.ATTRIBUTES).items()
}


def _escaped(text: str) -> str:
    """The user's text is shown as it is, never as Markdown."""
    return re.sub(r"([\\`*_\[\]<>#|~&])", r"\\\1", text)


def as_plain_text(markdown: str) -> str:
    """Our own Markdown without its escapes and emphasis. An indented line is code, and has neither."""
    return re.sub(r"(?m)^( {4}.*)|\\(.)|\*\*", r"\1\2", markdown)


def _first(items: Iterable[str], total: int, most: int, between: str) -> str:
    return between.join([*islice(items, most), *["…"] * (total > most)])


def _definition(name: Name, rules: RuleSet) -> str:
    title = f"{KIND_WORDS[name.kind]} **{_escaped(name.text)}**"
    block = rules.named[name.kind.lower()].get(name.key[1])
    if isinstance(block, WordClass | Lexicon):
        entries = block.entries if isinstance(block, WordClass) else map("=".join, block.values.items())
        total = len(block.entries)
        listing = _escaped(_first(entries, total, _MOST_ENTRIES, ", "))
        return f"{title}, {counted(total, 'entry')}\n\n{listing}"
    if isinstance(block, Block):
        lines = (f"    {'Off' * (not each.enabled)}: {element_to_text(each.element)}" for each in block.patterns)
        return f"{title}\n\n" + _first(lines, len(block.patterns), _MOST_PATTERNS, "\n")
    return title if name.kind == "STATISTIC" else ""


def _hits(tree: RuleTree, pattern: Pattern, title: str) -> str:
    assert tree.project
    try:
        recipe = tree.base.with_rules(tree.checked[0])
        found = tree.project.bench().concordance(pattern, Rules("", tree.checked[0], recipe, tree.base))
    except RulewrightError as error:
        return _escaped(f"The hits cannot be shown: {error}")
    rows = [f"{label} {count:,}" for label, count in found.labels.items()]
    phrases = dict.fromkeys(written(found.corpus, start, end) for start, end in found.bounds[:200].tolist())
    parts = [f"{title}: {counted(len(found), 'hit')}", ", ".join(rows)]
    parts.append(_first(phrases, len(phrases), _MOST_HITS, " · "))
    return "\n\n".join(_escaped(part) for part in parts if part)


def _attribute(text: str, line: int, column: int, tree: RuleTree) -> str:
    here = (lexeme for lexeme in scan(text) if lexeme.line == line + 1 and lexeme.kind == "NAME")
    word = next((lexeme.text.lower() for lexeme in here if lexeme.column <= column + 1 < lexeme.end_column), "")
    return "" if word in (tree.columns or ()) else ATTRIBUTE_NOTES.get(word, "")


def hover_text(tree: RuleTree, path: Path, line: int, column: int) -> str:
    """Markdown for a cursor, whose line and column count from 0. Empty if there is nothing to say."""
    text, rules, name = tree.texts[path], tree.rules, tree.index.at(path, line, column)
    is_named = name is not None and name.kind != "FILE"
    parts = [_definition(name, rules) if name and is_named else _attribute(text, line, column, tree)]
    if tree.project and name and name.defines and parts[0]:
        if name.kind in _TESTS:
            pattern = Pattern(name.text, 1, nodes.OneToken(_TESTS[name.kind](name.text)))
            parts.append(_hits(tree, pattern, "Its tokens"))
    elif tree.project:
        column = len(composed(editor_lines(text)[line][:column]))
        if pattern := pattern_at(text, line, column, rules, tree.columns):
            parts.append(_hits(tree, pattern, pattern.name))
    return "\n\n---\n\n".join(filter(None, parts))
