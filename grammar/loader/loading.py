"""`load_rules`: rule files as checked rule sets."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ..parser.lexer import Lexeme, ScannerState, composed, editor_lines, scan
from ..parser.outline import Clause
from ..parser.parsing import parse_clause, with_source
from ..support.errors import InputError
from ..syntax import limits
from ..syntax.diagnostics import Diagnostic, RuleError, errors_among
from ..syntax.nodes import (
    Example,
    Location,
    Macro,
    Node,
    Pattern,
    Rule,
    RuleSet,
    Section,
    WrittenList,
)
from .assignments import assignment_faults, with_usable_assignments
from .includes import Gatherer, is_builtin
from .linking import Linker
from .merging import join_lexicons, join_rules, join_word_classes, merge
from .resolution import Resolver
from .word_lists import read_source

__all__ = ["check_rules", "examples_of", "load_rules", "merge", "parse_pattern", "read_pattern"]


def _resolved(found: Gatherer, base: RuleSet, columns: Iterable[str] | None) -> tuple[RuleSet, list[Diagnostic]]:
    settings = {name: setting.value for name, setting in found.settings.items()}
    unchecked = RuleSet(
        rules=join_rules(found.rules),
        word_classes=join_word_classes(found.word_classes),
        lexicons=join_lexicons(found.lexicons),
        statistics=found.statistics,
        token_regex=settings.get("token"),
        language=settings.get("language", RuleSet().language),
        files=tuple(found.files),
        language_stated="language" in settings,
        macros=join_rules(found.macros),
        sections=join_rules(found.sections),
        abbreviations=tuple(dict.fromkeys(found.abbreviations)),
        sentences=settings.get("sentences"),
        nesting=tuple(dict.fromkeys(found.nesting)),
        lists=tuple(
            WrittenList(block, found.sources.get(block.location.path, ()))
            for block in (*found.word_classes, *found.lexicons)
        ),
    )
    resolver = Resolver([base, unchecked], columns, found.sources)

    def resolved(block: Rule | Macro | Section) -> tuple[Pattern, ...]:
        # Converted patterns have no rule text behind them, and are sound as they are made.
        return tuple(
            filter(None, (resolver.resolved(p) if p.location.path in found.sources else p for p in block.patterns))
        )

    own = replace(
        unchecked,
        rules={name: replace(rule, patterns=resolved(rule)) for name, rule in unchecked.rules.items()},
        macros={name: replace(macro, patterns=resolved(macro)) for name, macro in unchecked.macros.items()},
        sections={name: replace(each, patterns=resolved(each)) for name, each in unchecked.sections.items()},
    )
    linker = Linker([base, own])
    own = linker.linked(own)
    unsound = {name for name, statistic in found.statistics.items() if not resolver.is_sound(statistic)}
    statistics = {
        name: replace(statistic, terms=()) if name in unsound else statistic
        for name, statistic in found.statistics.items()
    }
    templates = tuple(dict.fromkeys(filter(None, map(resolver.template, found.templates))))
    links = {label: link for label, link in found.links.items() if resolver.is_sound(link)}
    rules, faults = dict(own.rules), linker.diagnostics
    for name, rule in own.rules.items():
        if any(pattern.assignments for pattern in rule.patterns):
            is_whole = len(rule.patterns) == len(unchecked.rules[name].patterns)
            faults += assignment_faults(rule, resolver.lexicons, is_whole)
            rules[name] = with_usable_assignments(rule, resolver.lexicons)
    diagnostics = resolver.diagnostics + faults[: limits.ERRORS]
    return replace(own, rules=rules, templates=templates, statistics=statistics, links=links), diagnostics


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
    library: str | Path | None = None,
    read_files: bool = True,
    unsaved: Mapping[Path, str] | None = None,
) -> tuple[RuleSet, list[Diagnostic]]:
    """What is sound in the rules, and diagnostics for the rest. Takes the arguments of `load_rules`.

    `unsaved` holds, by resolved path, text that stands for the content of an included file or of a list.
    """
    file = None if path is None else Path(path)
    columns = None if columns is None else tuple(columns)
    found = Gatherer(None if library is None else Path(library), read_files, columns, unsaved or {})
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
    rules, diagnostics = _resolved(found, base or RuleSet(), columns)
    return rules, _in_order(found.diagnostics + diagnostics, found.sources)


def load_rules(
    path: str | Path | None = None,
    *,
    text: str | None = None,
    columns: Iterable[str] | None = None,
    base: RuleSet | None = None,
    library: str | Path | None = None,
    read_files: bool = True,
) -> RuleSet:
    """Reads a rule file with its includes and lists. Raises `RuleError` with all of its errors.

    `text` stands for the file's content; `path` then only says where includes are looked for.
    `columns` names the corpus's extra columns; without it, the usual ones such as `pos` are taken to exist.
    `base` holds word classes, rules, macros and lexicons that the file may use; the result does not contain them.
    `library` is the folder of `builtin:` files. With `read_files=False`, no file is touched.
    """
    rules, diagnostics = check_rules(
        path, text=text, columns=columns, base=base, library=library, read_files=read_files
    )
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


def _built_in_files(nodes: Iterable[Node]) -> set[str]:
    return set(filter(is_builtin, {node.location.path for node in nodes} - {""}))


def examples_of(rules: RuleSet, built_in: bool = False) -> list[tuple[str, Example]]:
    """Each example of the user's own files with its rule's name; with `built_in`, of all files."""
    examples = [(rule.name, example) for rule in rules.rules.values() for example in rule.examples]
    left_out = set() if built_in else _built_in_files(example for _, example in examples)
    return [(name, example) for name, example in examples if example.location.path not in left_out]
