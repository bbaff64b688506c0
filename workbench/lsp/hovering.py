"""Hover text: what a name stands for and, in a project, what a pattern hits."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from ...grammar.editor.edits import pattern_at
from ...grammar.editor.navigation import KIND_WORDS, Name
from ...grammar.parser.lexer import composed, editor_lines, scan
from ...grammar.parser.printer import element_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax import names
from ...grammar.syntax.nodes import Attribute, Equals, InClass, InRule, OneToken, Pattern, RuleSet
from ..analysis.context import written
from ..project.rule_files import Rules
from .rule_tree import RuleTree

_MOST_ENTRIES, _MOST_PATTERNS, _MOST_HITS = 30, 8, 5
_TESTS = {"WORDCLASS": InClass, "RULE": InRule, "SECTION": partial(Equals, Attribute(names.SECTION))}
_ATTRIBUTES = {
    name.lower(): f"**{name}**: {meaning}"
    for name, meaning in (names.YIELDING_ATTRIBUTES | names.TEMPLATE_ATTRIBUTES | names.ATTRIBUTES).items()
}


def _escaped(text: str) -> str:
    """The user's text is shown as it is, never as Markdown."""
    return re.sub(r"([\\`*_\[\]<>#|~&])", r"\\\1", text)


def _first(items: Iterable[str], total: int, most: int, between: str) -> str:
    return between.join([*islice(items, most), *["…"] * (total > most)])


def _listing(entries: Iterable[str], total: int) -> str:
    return f", {total:,} entr{'y' if total == 1 else 'ies'}\n\n{_escaped(_first(entries, total, _MOST_ENTRIES, ', '))}"


def _definition(name: Name, rules: RuleSet) -> str:
    title = f"{KIND_WORDS[name.kind]} **{_escaped(name.text)}**"
    if name.kind == "WORDCLASS" and (word_class := rules.word_classes.get(name.text)):
        return title + _listing(word_class.entries, len(word_class.entries))
    if name.kind == "LEXICON" and (lexicon := rules.lexicons.get(name.text.lower())):
        return title + _listing(map("=".join, lexicon.values.items()), len(lexicon.values))
    if (
        block := {"RULE": rules.rules, "MACRO": rules.macros, "SECTION": rules.sections}.get(name.kind, {}).get(
            name.text
        )
    ):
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
    parts = [f"{title}: {len(found):,} hit{'s' * (len(found) != 1)}", ", ".join(rows)]
    parts.append(_first(phrases, len(phrases), _MOST_HITS, " · "))
    return "\n\n".join(_escaped(part) for part in parts if part)


def _attribute(text: str, line: int, column: int, tree: RuleTree) -> str:
    here = (lexeme for lexeme in scan(text) if lexeme.line == line + 1 and lexeme.kind == "NAME")
    word = next((lexeme.text.lower() for lexeme in here if lexeme.column <= column + 1 < lexeme.end_column), "")
    return "" if word in (tree.columns or ()) else _ATTRIBUTES.get(word, "")


def hover_text(tree: RuleTree, path: Path, line: int, column: int) -> str:
    """Markdown for a cursor, whose line and column count from 0. Empty if there is nothing to say."""
    text, rules, name = tree.texts[path], tree.rules, tree.index.at(path, line, column)
    is_named = name is not None and name.kind != "FILE"
    parts = [_definition(name, rules) if name and is_named else _attribute(text, line, column, tree)]
    if tree.project and name and name.defines and parts[0]:
        with suppress(KeyError):
            test = _TESTS[name.kind](name.text)
            parts.append(_hits(tree, Pattern(name.text, 1, OneToken(test)), "Its tokens"))
    elif tree.project:
        column = len(composed(editor_lines(text)[line][:column]))
        if pattern := pattern_at(text, line, column, rules, tree.columns):
            parts.append(_hits(tree, pattern, pattern.name))
    return "\n\n---\n\n".join(filter(None, parts))
