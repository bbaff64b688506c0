"""The parser: rule text to statements, recovering from an error at the next clause."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from ..syntax import limits
from ..syntax import nodes as tree
from ..syntax.diagnostics import Diagnostic, errors_among
from ..syntax.nodes import Assignment, Location, Pattern
from ..syntax.statements import Abbreviations, RuleFile, Statement
from .clauses import parse_clause
from .lexer import FLAWS, KIND_WORDS, composed, editor_lines
from .outline import Clause, RawStatement, outline
from .tree_builder import BlockHead, Option


def _served(written: Sequence[tuple[int, Assignment]], number: int) -> tuple[Assignment, ...]:
    """Those that serve the block's pattern of this number. Each comes with the count of the patterns above it.

    A name that is set in one place is set for all. Where it is set in several, each serves the patterns above it.
    """
    places = Counter(name for _, run in groupby(written, lambda each: each[0]) for name in {a.name for _, a in run})
    nearest = {each.name: above for above, each in reversed(written) if above >= number}
    return tuple(each for above, each in written if places[each.name] == 1 or nearest.get(each.name) == above)


class _Reader:
    def __init__(self, path: str) -> None:
        self.path = path
        self.diagnostics: list[Diagnostic] = []
        self.error_count = 0

    def report(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            last = self.diagnostics[-1] if self.diagnostics else None
            # A list with a comma after every entry needs saying once a line.
            if not last or (last.location.line, last.message) != (diagnostic.location.line, diagnostic.message):
                self.diagnostics.append(diagnostic)
                self.error_count += diagnostic.severity == "error"

    def read(self, symbol: str, clause: Clause) -> Any:
        if self.error_count >= limits.ERRORS:
            return None
        node, diagnostics = parse_clause(symbol, clause, self.path)
        self.report(*diagnostics)
        return node

    def statement(self, raw: RawStatement) -> Statement | None:
        head = self.read("head", tuple(raw.head))
        if head is not None and not raw.is_block:
            if raw.closer is not None:
                self.read("head", (raw.closer,))
            return head
        parts = [self.read(raw.symbol_of(clause), clause) for clause in raw.clauses()]
        brace_swallowed = any(lexeme.kind in FLAWS and "}" in lexeme.text for lexeme in raw.body[-50:])
        if head is not None and raw.closer is None and not brace_swallowed:
            brace = raw.head[-1].location(self.path)
            self.report(Diagnostic(brace, "this { is never closed", "end the block with }"))
        # A broken head still defines its name, so that each use of that is not reported as well.
        head = head or (raw.name and raw.kind in KIND_WORDS and BlockHead(raw.name, manner="plain"))
        return (self._patterns if raw.symbol == "pattern" else self._block)(head, raw, parts) if head else None

    def _patterns(self, head: BlockHead, raw: RawStatement, parts: list[Any]) -> Statement:
        # An unsound pattern keeps its number, and an example has none.
        written, assignments = [], list[tuple[int, Assignment]]()
        for clause, part in zip(raw.clauses(), parts, strict=True):
            if raw.symbol_of(clause) == "pattern":
                written.append(part)
            elif isinstance(part, list):
                assignments += ((len(written), each) for each in part)
        patterns = tuple(head.pattern(part, number) for number, part in enumerate(written, 1) if part is not None)
        examples = tuple(part for part in parts if isinstance(part, tree.Example))
        place = raw.location(self.path)
        if raw.kind == "RULE":
            if assignments and len(patterns) == len(written):
                patterns = self._assigned(patterns, assignments)
            return tree.Rule(head.name, patterns, examples, location=place)
        for _, each in assignments:
            self.report(Diagnostic(each.location, f"a {raw.kind.lower()} sets no values", "move this to a rule"))
        for example in examples:
            message = f"a {raw.kind.lower()} has no hits to show"
            self.report(Diagnostic(example.location, message, "move this to a rule that uses it"))
        return (tree.Macro if raw.kind == "MACRO" else tree.Section)(head.name, patterns, location=place)

    def _assigned(self, patterns: tuple[Pattern, ...], written: list[tuple[int, Assignment]]) -> tuple[Pattern, ...]:
        if len(written) > limits.BLOCK_ASSIGNMENTS:
            message = f"a block sets at most {limits.BLOCK_ASSIGNMENTS} values"
            self.report(Diagnostic(written[-1][1].location, message, "look the values up in a lexicon"))
            return patterns
        patterns = tuple(replace(each, assignments=_served(written, each.number)) for each in patterns)
        serving = {id(each) for pattern in patterns for each in pattern.assignments}
        for idle in (each for _, each in written if id(each) not in serving):
            self.report(Diagnostic(idle.location, "this Set: serves no pattern", "put it below its patterns"))
        return patterns

    def _block(self, head: BlockHead, raw: RawStatement, parts: list[Any]) -> Statement | None:
        sound, place = [part for part in parts if part is not None], raw.location(self.path)
        match raw.kind:
            case "WORDCLASS":
                entries = tuple(dict.fromkeys(chain.from_iterable(sound)))
                return tree.WordClass(head.name, entries, location=place).with_strictness(head.manner)
            case "ABBREVIATIONS":
                return Abbreviations(tuple(chain.from_iterable(sound)), location=place)
            case "LEXICON":
                words = list(chain.from_iterable(sound))
                return tree.Lexicon(head.name, dict(zip(words[::2], words[1::2], strict=True)), location=place)
            case "FEATURETEMPLATE":
                return tree.Template(tuple(sound), head.manner, location=place) if sound == parts else None
        terms, options = tuple(part for part in sound if isinstance(part, tree.Term)), dict[str, Any]()
        if not terms and sound == parts and head.source != Path():
            self.report(Diagnostic(place, "this statistic counts nothing", 'add a term: After: "the"'))
        for option in (part for part in sound if isinstance(part, Option)):
            if option.name in options:
                self.report(Diagnostic(option.location, f"{option.name} is given twice", "keep one"))
            options[option.name] = option.value
        return tree.Statistic(head.name, head.source, terms, options.get("Cap"), options.get("Bins"), location=place)


def with_source(diagnostic: Diagnostic, lines: list[str]) -> Diagnostic:
    line = diagnostic.location.line
    return replace(diagnostic, source=lines[line - 1]) if 0 < line <= len(lines) else diagnostic


def _unreadable(text: str, lines: list[str], path: str) -> Diagnostic | None:
    if len(text) > limits.FILE_BYTES:
        return Diagnostic(Location(path), f"rule text is limited to {limits.FILE_BYTES >> 20} MB")
    for number, line in enumerate(lines, 1):
        if len(line) > limits.LINE_LENGTH:
            message = f"this line has more than {limits.LINE_LENGTH:,} characters"
            return Diagnostic(Location(path, number, 1, number, 2), message, "break it into several")
    return None


@lru_cache(maxsize=16)
def parse(text: str, path: str = "") -> RuleFile:
    """All that is sound in the text, and diagnostics for the rest. Never raises."""
    text = composed(text)
    lines = editor_lines(text)
    if refusal := _unreadable(text, lines, path):
        return RuleFile(diagnostics=(refusal,))
    found, reader = outline(text), _Reader(path)
    statements: list[Statement] = []
    for raw in found.statements:
        if statement := reader.statement(raw):
            statements.append(statement)
        if reader.error_count >= limits.ERRORS:
            place = errors_among(reader.diagnostics)[-1].location
            reader.report(Diagnostic(place, f"stopped after {limits.ERRORS} errors", "is this a rule file?"))
            break
    if found.unread is not None:
        hint = f"is this a rule file? One may hold {limits.FILE_LEXEMES:,} words and symbols, lists apart"
        reader.report(Diagnostic(found.unread.location(path), "the text is not read past here", hint))
    diagnostics = sorted(reader.diagnostics, key=lambda found: (found.location.line, found.location.column))
    return RuleFile(tuple(statements), tuple(with_source(found, lines) for found in diagnostics))
