"""Word lists that give labels: reading a term list, and the rule text that makes its entries `always` hits."""

import csv
import re
from collections import defaultdict
from pathlib import Path

from ...engine.support.storage import make_folder, write_text
from ...grammar.editor.edits import add_to_word_class
from ...grammar.loader.word_lists import read_source, read_word_class
from ...grammar.parser.lexer import editor_lines
from ...grammar.parser.printer import quote
from ...grammar.support.errors import InputError
from ...grammar.syntax.nodes import InClass, OneToken, RuleSet, Verdict
from ..project.config import portable_path
from ..support.rule_text import free_name, label_to_text, names_in, with_block
from .answers import checked_label

_MOST_LABELS = 50
_LONGEST_FILE_NAME = 50
_LABEL_HEADINGS = frozenset({"label", "type", "class", "category", "tag", "entity type", "entity_type"})


def _name(label: str, suffix: str) -> str:
    return re.sub(r"\W+", "_", label).strip("_") + suffix


def _unused(name: str, text: str, rules: RuleSet) -> str:
    return free_name(name, {*names_in(rules), *re.findall(r"\w+", text)})


def _with_list(text: str, name: str, body: str, label: str) -> str:
    """The text with a word class, and a rule that labels its entries."""
    rule = f"Rule: {name} always {label_to_text(label)} {{\n  : [wc={name}]\n}}"
    return with_block(text, f"WordClass: {name} {body}\n\n{rule}")


def with_phrase(text: str, rules: RuleSet, phrase: str, label: str, cased: bool = False) -> str:
    """The rule text with the phrase in a list that is always this label. `rules` are those of the text.

    It joins such a list if the text spells one out, or else starts one. With `cased`, the list respects case.
    """
    head = " exact" if cased else ""
    tests = [
        pattern.element.test
        for pattern in rules.patterns
        if pattern.verdict == Verdict("always", label) and isinstance(pattern.element, OneToken)
    ]
    own = _name(label, "Exact" if cased else "Names")
    # The last is for a list that was added so lately that the rules do not know it yet.
    names = [test.name for test in tests if isinstance(test, InClass)] + [own] * (own not in rules.word_classes)
    for name in names:
        if re.search(rf"^\s*WordClass:\s*{re.escape(name)}{head}\s*\{{", text, re.MULTILINE):
            return add_to_word_class(text, name, phrase)
    name = _unused(own, text, rules)
    return add_to_word_class(_with_list(text, name, f"{head} {{ }}".lstrip(), label), name, phrase)


def _rows(path: Path) -> dict[int, list[str]]:
    """The cells of each line that has any, by its number. Only a CSV file has commas or semicolons between them."""
    lines = dict(enumerate(editor_lines(read_source(path).content), 1))
    lines = {number: line for number, line in lines.items() if not line.startswith(("# ", "sep="))}
    delimiters = "\t;," if ".csv" in map(str.lower, path.suffixes) else "\t"
    delimiter = max(delimiters, key=lambda mark: sum(mark in line for line in lines.values()))

    def cells(line: str) -> list[str]:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), [])
        except csv.Error:
            return line.split(delimiter)

    rows = {number: [" ".join(cell.split()) for cell in cells(line)] for number, line in lines.items()}
    return {number: row for number, row in rows.items() if any(row)}


def terms_by_label(path: Path) -> dict[str, list[str]]:
    """The terms of a table that starts with a label and a term, either way round. Empty for any other list."""
    rows = _rows(path)
    pairs = {number: row for number, row in rows.items() if len(row) > 1 and all(row[:2])}
    if len(pairs) <= len(rows) / 2:
        return {}
    first = min(pairs)
    headed = [side for side in (0, 1) if pairs[first][side].casefold() in _LABEL_HEADINGS]
    if headed:
        del pairs[first]
    side = min(headed or (0, 1), key=lambda side: len({row[side] for row in pairs.values()}))
    terms, spellings = defaultdict(list), {}
    for row in pairs.values():
        terms[spellings.setdefault(row[side].casefold(), row[side])].append(row[1 - side])
    # Counts and GATE's features also stand after a tab.
    is_named = all(label[0].isalpha() and "=" not in label for label in terms)
    if not (headed or is_named) or len(terms) > (_MOST_LABELS if headed else min(_MOST_LABELS, len(pairs) // 2)):
        return {}
    # What stands above a heading is a title.
    if stray := [number for number in rows if number not in pairs and not (headed and number <= first)]:
        raise InputError(path, "the other lines have a label and a term, but this one does not", stray[0])
    return dict(terms)


def with_list_file(text: str, rules: RuleSet, path: Path, label: str, folder: Path) -> str:
    """The text of a rule file in `folder`, with each entry of this file always the label."""
    if not read_word_class("", path).content.entries:
        raise InputError(path, "this list has no entries")
    source = quote(portable_path(path.resolve(), folder.resolve()))
    return _with_list(text, _unused(_name(label, "List"), text, rules), f"from {source}", checked_label(label))


def _as_entry(term: str) -> str:
    """In quotes, if a list's reader would take it for a comment or strip its own."""
    return '"' + term.replace('"', '""') + '"' if term.startswith(('"', "#", "//")) else term


def with_terms(text: str, rules: RuleSet, terms: dict[str, list[str]], folder: Path) -> str:
    """Like `with_list_file`, after writing a new file for each label under `lists/` of the folder."""
    # First, so that a refusal leaves no file behind.
    for label in terms:
        checked_label(label)
    for label in terms:
        make_folder(folder / "lists")
        name = _name(label, "")[:_LONGEST_FILE_NAME] or "terms"
        paths = (folder / "lists" / f"{name}{f'-{number}' if number > 1 else ''}.txt" for number in range(1, 10_000))
        path = next(path for path in paths if not path.exists())
        write_text(path, "".join(f"{_as_entry(term)}\n" for term in terms[label]))
        text = with_list_file(text, rules, path, label, folder)
    return text
