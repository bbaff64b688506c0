"""The printer: syntax trees as rule text that loads as the same trees."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType

from ..syntax import nodes as tree
from ..syntax.names import SPELLINGS
from ..syntax.nodes import Attribute, Element, RuleSet, Test
from .lexer import KEYWORDS, STATEMENT_KINDS, editor_lines
from .strings import QUANTIFIERS, example_to_text, parts_to_text

WIDTH = 110
INDENT = "  "
_PLAIN_WORD = re.compile(r"\w+(?:[-.']\w+)*\.?")
_PLAIN_NAME = re.compile(r"\w[\w-]*")
_QUANTIFIERS = {bounds: sign for sign, bounds in QUANTIFIERS.items()}
_NO_ATOMS = (tree.Sequence, tree.Choice, tree.Anchor, tree.EmptyTarget, tree.Capture)
_TEMPLATE_KINDS = {"binary": "", "logprob": "LogProb ", "document": "Document "}


def quote(string: str) -> str:
    """A string holds no line break, so one becomes a space."""
    return '"' + " ".join(editor_lines(string)).replace("\\", "\\\\").replace('"', '\\"') + '"'


def entry_to_text(entry: str) -> str:
    return entry if entry.isalnum() or _PLAIN_WORD.fullmatch(entry) else quote(entry)


def _value(value: str, plain: re.Pattern[str] = _PLAIN_WORD) -> str:
    return value if plain.fullmatch(value) and value.upper() not in STATEMENT_KINDS else quote(value)


def _delimited(regex: str, delimiter: str) -> str:
    escapes = {delimiter: "\\" + delimiter, "\n": r"\n", "\r": r"\r", "\\\n": r"\n", "\\\r": r"\r"}
    body = re.sub(r"(?s)\\.|.", lambda piece: escapes.get(piece[0], piece[0]), regex)
    return delimiter + (body or "(?:)") + delimiter


def label_to_text(label: str) -> str:
    """Or a name after `wc=` or `rule=`: in quotes unless it is one word."""
    return _value(label, _PLAIN_NAME)


def attribute_to_text(attribute: Attribute) -> str:
    name = SPELLINGS.get(attribute.name, attribute.name)
    return name if attribute.length is None else f"{name}({attribute.length})"


def _grouped(part: Test | Element, *looser: type) -> str:
    """In brackets if it is of a kind that binds more loosely than its place needs."""
    text = test_to_text(part) if isinstance(part, Test) else element_to_text(part)
    return f"({text})" if isinstance(part, looser) else text


def test_to_text(test: Test) -> str:
    """The test as it stands inside `[ ]`."""
    match test:
        case tree.AnyToken():
            return "[]"
        case tree.InPhrase(text):
            return quote(text)
        case tree.InClass(name):
            return f"wc={label_to_text(name)}"
        case tree.InRule(name):
            return f"rule={label_to_text(name)}"
        case tree.Compares(attribute, operator, number):
            return f"{attribute_to_text(attribute)}{operator}{number}"
        case tree.Equals(attribute, value):
            plain = _PLAIN_NAME if attribute.name in ("cl", "adj") else _PLAIN_WORD
            return f"{attribute_to_text(attribute)}={_value(value, plain)}"
        case tree.Matches(attribute, regex):
            return f"{attribute_to_text(attribute)}={_delimited(regex, '/')}"
        case tree.Not(inner):
            return "!" + _grouped(inner, tree.Not, tree.And, tree.Or)
        case tree.And(tests):
            return " & ".join(_grouped(inner, tree.And, tree.Or) for inner in tests)
        case tree.Or(tests):
            return " | ".join(_grouped(inner, tree.Or) for inner in tests)


def element_to_text(element: Element) -> str:
    match element:
        case tree.OneToken(test):
            return "[]" if isinstance(test, tree.AnyToken) else f"[{test_to_text(test)}]"
        case tree.Phrase(text):
            return quote(text)
        case tree.Regex(regex):
            return _delimited(regex, "/")
        case tree.Anchor(side):
            return "^" if side == "start" else "$"
        case tree.Sequence(elements):
            return " ".join(_grouped(inner, tree.Sequence, tree.Choice) for inner in elements)
        case tree.Choice(branches):
            return " | ".join(_grouped(branch, tree.Choice) for branch in branches)
        case tree.Repeat(inner, least, most):
            count = f"{{{least}}}" if least == most else f"{{{least},{'' if most is None else most}}}"
            return _grouped(inner, *_NO_ATOMS, tree.Repeat) + _QUANTIFIERS.get((least, most), count)
        case tree.Capture(inner, name):
            return f"{_grouped(inner, *_NO_ATOMS)} as {name}"
        case tree.Target(inner):
            return f"< {element_to_text(inner)} >"
        case tree.EmptyTarget():
            return "<>"
        case tree.MacroUse(name):
            return f"@{name}"
        case tree.Everywhere(inner):
            # The word stands in the rule's head.
            return element_to_text(inner)


def _subject(subject: Attribute | tree.Reference | tree.OneToken, rules: RuleSet) -> str:
    """Spelt so that no rule, word class or statistic of the same name takes its place."""
    if isinstance(subject, tree.OneToken):
        return element_to_text(subject)
    defined = (rules.rules, rules.word_classes, rules.statistics)
    if isinstance(subject, tree.Reference):
        shared = sum(subject.name in names for names in defined) > 1
        return f"{KEYWORDS[subject.kind.upper()]} {subject.name}" if shared else subject.name
    usual = attribute_to_text(subject)
    spellings = (usual, usual.lower(), usual.upper(), usual.title(), usual.title().swapcase())
    return next((name for name in spellings if not any(name in names for names in defined)), usual)


def template_to_text(template: tree.Template, rules: RuleSet | None = None) -> str:
    """With `rules`, a name that means two things there is written so that it means one."""
    checks = "  ".join(
        f"Check: {f'{check.offset:+}' if check.offset else 0}, {_subject(check.subject, rules or RuleSet())}"
        for check in template.checks
    )
    return f"FeatureTemplate: {_TEMPLATE_KINDS[template.kind]}{{ {checks}{' ' if checks else ''}}}"


def wrapped(items: Iterable[str], separator: str = " ") -> Iterator[str]:
    """The items as indented lines of at most WIDTH characters, where they fit."""
    line = ""
    for item in items:
        if line and len(line) + len(separator) + len(item) > WIDTH:
            yield line
            line = ""
        line += (separator if line else INDENT) + item
    if line:
        yield line


def _list_block(head: str, items: Iterable[str], separator: str = " ") -> str:
    lines = list(wrapped(items, separator))
    if len(lines) <= 1 and len(one_line := " ".join([head, "{", *map(str.strip, lines), "}"])) <= WIDTH:
        return one_line
    return "\n".join([f"{head} {{", *lines, "}"])


def _statistic(statistic: tree.Statistic, folder: Path | None) -> str:
    terms = []
    for term in statistic.terms:
        keyword, argument = KEYWORDS[term.kind.upper()], term.argument
        written = quote(argument) if isinstance(argument, str) else argument and test_to_text(argument)
        terms.append(f"{keyword}: {written}" if written else keyword)
    options = {"Cap": statistic.cap, "Bins": statistic.bins}
    terms += [f"{name}: {str(value).removesuffix('.0')}" for name, value in options.items() if value is not None]
    source = statistic.source
    if folder is not None:
        with suppress(ValueError):  # On another drive there is no relative path.
            source = Path(os.path.relpath(source, folder))
    return _list_block(f"Statistic: {statistic.name} from {quote(source.as_posix())}", terms, "  ")


def comment_lines(comment: str) -> list[str]:
    return [f"// {line}".rstrip() for line in editor_lines(comment)] if comment else []


def _pattern_line(pattern: tree.Pattern) -> str:
    return f"{'' if pattern.enabled else 'Off'}: {element_to_text(pattern.element)}"


def _block(head: str, lines: Iterable[str]) -> str:
    return "\n".join([f"{head} {{", *(INDENT + line for line in lines), "}"])


def rule_to_text(rule: tree.Rule, comments: Mapping[str, str] = MappingProxyType({})) -> str:
    """A block for each run of patterns with one head and the same assignments. The examples go in the last."""
    blocks: list[tuple[str, list[str], list[str]]] = []
    for pattern in rule.patterns:
        options = " everywhere" if pattern.everywhere else ""
        if verdict := pattern.verdict:
            options += f" {verdict.kind} {label_to_text(verdict.label)}"
        closing = [f"Set: {each.name} = {quote(parts_to_text(each.parts))}" for each in pattern.assignments]
        if not blocks or blocks[-1][::2] != (options, closing):
            blocks.append((options, [], closing))
        blocks[-1][1].extend([*comment_lines(comments.get(pattern.name, "")), _pattern_line(pattern)])
    blocks = blocks or [("", [], [])]
    for example in rule.examples:
        values = (f" {name} = {' '.join(map(quote, own))}" for name, own in example.values)
        blocks[-1][2].append(example_to_text(example) + "".join(values))
    return "\n\n".join(_block(f"Rule: {rule.name}{options}", lines + closing) for options, lines, closing in blocks)


def rules_to_text(
    rules: RuleSet, *, comments: Mapping[str, str] = MappingProxyType({}), folder: Path | None = None
) -> str:
    """One rule file that needs no other, statistics files apart.

    `comments` are keyed by `Pattern.name`. With `folder`, statistics files are named relative to it.
    """
    settings = [] if rules.token_regex is None else ["Token = " + _delimited(rules.token_regex, '"')]
    if rules.stated_language:
        settings.append(f"Language = {quote(rules.language)}")
    if rules.sentences:
        settings.append(f"Sentences = {quote(rules.sentences)}")
    if rules.nesting:
        settings.append(f"Nesting = {quote(', '.join(map(' in '.join, rules.nesting)))}")
    if rules.abbreviations:
        settings.append(_list_block("Abbreviations", map(entry_to_text, rules.abbreviations)))
    parts = [
        "\n".join(settings),
        *(_block(f"Section: {name}", map(_pattern_line, each.patterns)) for name, each in rules.sections.items()),
        *(_block(f"Macro: {name}", map(_pattern_line, macro.patterns)) for name, macro in rules.macros.items()),
        *(rule_to_text(rule, comments) for rule in rules.rules.values()),
        "\n".join(f"Link: {label_to_text(link.label)} to {link.lexicon}" for link in rules.links.values()),
        "\n".join(template_to_text(template, rules) for template in rules.templates),
        *(_statistic(statistic, folder) for statistic in rules.statistics.values()),
    ]
    for word_class in rules.word_classes.values():
        for strictness, entries in word_class.by_strictness().items():
            head = f"WordClass: {word_class.name} {strictness}".removesuffix(" plain")
            parts.append(_list_block(head, map(entry_to_text, entries)))
    for lexicon in rules.lexicons.values():
        pairs = (f"{entry_to_text(word)} = {entry_to_text(value)}" for word, value in lexicon.values.items())
        parts.append(_list_block(f"Lexicon: {lexicon.name}", pairs, "  "))
    text = "\n\n".join(filter(None, parts))
    return text + "\n" if text else ""
