"""`load_rules`: rule files as checked rule sets."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ..parser.clauses import parse_clause
from ..parser.lexer import Lexeme, ScannerState, composed, editor_lines, scan
from ..parser.outline import Clause
from ..parser.parsing import with_source
from ..support.errors import InputError
from ..syntax import limits
from ..syntax.diagnostics import Diagnostic, RuleError, errors_among
from ..syntax.nodes import Example, Lexicon, Location, Pattern, RuleSet, Template, WordClass, WrittenList
from .includes import Gatherer, is_builtin
from .linking import Linker
from .merging import merge, rule_set_of
from .resolution import Resolver
from .word_lists import read_source

__all__ = ["check_rules", "examples_of", "load_rules", "merge", "parse_pattern", "read_pattern"]


def _resolved(found: Gatherer, base: RuleSet) -> tuple[RuleSet, list[Diagnostic]]:
    blocks = (each for each in found.definitions if isinstance(each, WordClass | Lexicon))
    lists = tuple(WrittenList(block, found.sources.get(block.location.path, ())) for block in blocks)
    written = rule_set_of(found.definitions, files=tuple(found.files), lists=lists)
    resolver = Resolver([base, written], found.columns, found.sources)
    # Converted patterns have no rule text behind them, and are sound as they are made.
    own = written.with_patterns(lambda each: resolver.resolved(each) if each.location.path in found.sources else each)
    linker = Linker([base, own])
    own, templates = linker.linked(own), (each for each in found.definitions if isinstance(each, Template))
    own = replace(
        own,
        statistics={name: s if resolver.resolved(s) else replace(s, terms=()) for name, s in own.statistics.items()},
        templates=tuple(dict.fromkeys(filter(None, map(resolver.template, templates)))),
        links={label: link for label, link in own.links.items() if resolver.resolved(link)},
        rules={name: resolver.assigned(rule, written.rules[name]) for name, rule in own.rules.items()},
    )
    return own, resolver.diagnostics + linker.diagnostics[: limits.ERRORS]


def _in_order(diagnostics: list[Diagnostic], sources: dict[str, list[str]]) -> list[Diagnostic]:
    order = {path: number for number, path in enumerate(sources)}

    def position(diagnostic: Diagnostic) -> tuple[int, str, int, int]:
        place = diagnostic.location
        return order.get(place.path, len(order)), place.path, place.line, place.column

    ordered = sorted(dict.fromkeys(diagnostics), key=position)
    return [with_source(diagnostic, sources.get(diagnostic.location.path, [])) for diagnostic in ordered]


def check_rules(
    path: str | Path | None = None,
    *,
    text: str | None = None,
    columns: Iterable[str] | None = None,
    base: RuleSet | None = None,
    read_files: bool = True,
    unsaved: Mapping[Path, str] | None = None,
) -> tuple[RuleSet, list[Diagnostic]]:
    """What is sound in the rules, and diagnostics for the rest. Takes the arguments of `load_rules`.

    `unsaved` holds, by resolved path, text that stands for the content of an included file or of a list.
    """
    file = None if path is None else Path(path)
    found = Gatherer(read_files, columns, unsaved or {})
    if text is None:
        if file is None or not read_files:
            raise TypeError("give the rules' text, or a path that may be read")
        try:
            read = read_source(file)
        except InputError as error:
            line = error.line or 0
            return RuleSet(), [Diagnostic(Location(str(file), line, 1, line, 1), error.cause)]
        text = read.content
        found.diagnostics += read.warnings
    found.gather(text, file)
    rules, diagnostics = _resolved(found, base or RuleSet())
    return rules, _in_order(found.diagnostics + diagnostics, found.sources)


def load_rules(
    path: str | Path | None = None,
    *,
    text: str | None = None,
    columns: Iterable[str] | None = None,
    base: RuleSet | None = None,
    read_files: bool = True,
) -> RuleSet:
    """Reads a rule file with its includes and lists. Raises `RuleError` with all of its errors.

    `text` stands for the file's content; `path` then only says where includes are looked for.
    `columns` names the corpus's extra columns; without it, the usual ones such as `pos` are taken to exist.
    `base` holds word classes, rules, macros and lexicons that the file may use; the result does not contain them.
    With `read_files=False`, no file is touched.
    """
    rules, diagnostics = check_rules(path, text=text, columns=columns, base=base, read_files=read_files)
    if errors := errors_among(diagnostics):
        raise RuleError(errors)
    return rules


def read_pattern(
    clause: Clause, lines: list[str], rule_sets: list[RuleSet], columns: Iterable[str] | None, path: str = ""
) -> Pattern:
    """The pattern that a clause of the text `lines` spells. Raises `RuleError`."""
    pattern, diagnostics = parse_clause("pattern", clause, path)
    resolver, linker = Resolver(rule_sets, columns, {path: lines}), Linker(rule_sets)
    pattern = pattern and resolver.resolved(pattern)
    pattern = pattern and linker.pattern(pattern)
    if pattern is None:
        errors = errors_among([*diagnostics, *resolver.diagnostics, *linker.diagnostics])
        raise RuleError(with_source(error, lines) for error in errors)
    return pattern


def parse_pattern(text: str, rules: RuleSet, columns: Iterable[str] | None = None) -> Pattern:
    """A pattern typed on its own, with or without its colon. Raises `RuleError`."""
    text = composed(text)
    clause = tuple(lexeme for lexeme in scan(text, ScannerState("RULE", "body")) if lexeme.kind != "COMMENT")
    if not clause or clause[0].kind not in ("COLON", "OFF"):
        clause = (Lexeme("COLON", "", 1, 1), *clause)
    return replace(read_pattern(clause, editor_lines(text), [rules], columns, "<pattern>"), rule="Pattern")


def examples_of(rules: RuleSet, built_in: bool = False) -> list[tuple[str, Example]]:
    """Each example of the user's own files with its rule's name; with `built_in`, of all files."""
    examples = ((rule.name, example) for rule in rules.rules.values() for example in rule.examples)
    return [(name, example) for name, example in examples if built_in or not is_builtin(example.location.path)]
