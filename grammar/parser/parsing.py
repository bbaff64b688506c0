"""The parser: rule text to statements, recovering from an error at the next clause."""

from dataclasses import replace
from functools import lru_cache
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from ..syntax import limits
from ..syntax.diagnostics import Diagnostic, RuleError, errors_among
from ..syntax.nodes import (
    Assignment,
    Example,
    Lexicon,
    Location,
    Macro,
    Pattern,
    Rule,
    Section,
    Statistic,
    Template,
    Term,
    WordClass,
)
from ..syntax.statements import Abbreviations, RuleFile, Statement
from .assignments import served
from .clauses import ParseFailure, read_clause
from .hints import explain
from .lexer import FLAWS, composed, editor_lines
from .outline import Clause, RawStatement, outline
from .tree_builder import ClassHead, Option, RuleHead


@lru_cache(maxsize=8192)
def parse_clause(symbol: str, clause: Clause, path: str) -> tuple[Any, tuple[Diagnostic, ...]]:
    """The clause's node, or None if it is unsound, and its diagnostics."""
    try:
        node = read_clause(symbol, clause, path)
    except ParseFailure as failure:
        return None, (explain(failure, path),)
    except RuleError as error:
        return None, error.diagnostics
    return node, _run_on(clause, path) if symbol == "pattern" else ()


def _run_on(clause: Clause, path: str) -> tuple[Diagnostic, ...]:
    """Patterns may span lines, so a forgotten colon joins two in silence. The layout gives it away."""
    depth = 0
    for previous, lexeme in pairwise(clause):
        depth += (previous.kind in ("LPAR", "LSQB", "LESSTHAN")) - (previous.kind in ("RPAR", "RSQB", "MORETHAN"))
        joined = depth or "VBAR" in (previous.kind, lexeme.kind) or previous.kind == "COLON"
        if lexeme.line > previous.line and lexeme.column == clause[0].column and not joined:
            hint = "start it with : if it is a pattern of its own, or else indent it"
            return (Diagnostic(lexeme.location(path), "this line continues the pattern above", hint, "warning"),)
    return ()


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
        first, last = raw.head[0], raw.last
        place = Location(self.path, first.line, first.column, last.line, last.end_column)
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
        if raw.symbol == "pattern":
            return self._patterns(head or _stand_in(raw), raw, parts, place)
        return self._block(head or _stand_in(raw), parts, place)

    def _patterns(self, head: Any, raw: RawStatement, parts: list[Any], place: Location) -> Statement | None:
        if head is None:
            return None
        # An unsound pattern keeps its number, and an example has none.
        written, assignments = [], list[tuple[int, Assignment]]()
        for clause, part in zip(raw.clauses(), parts, strict=True):
            if raw.symbol_of(clause) == "pattern":
                written.append(part)
            elif isinstance(part, list):
                assignments += ((len(written), each) for each in part)
        patterns = tuple(head.pattern(part, number) for number, part in enumerate(written, 1) if part is not None)
        examples = tuple(part for part in parts if isinstance(part, Example))
        if raw.kind == "RULE":
            if assignments and len(patterns) == len(written):
                patterns = self._assigned(patterns, assignments)
            return Rule(head.name, patterns, examples, location=place)
        for _, each in assignments:
            self.report(Diagnostic(each.location, f"a {raw.kind.lower()} sets no values", "move this to a rule"))
        for example in examples:
            message = f"a {raw.kind.lower()} has no hits to show"
            self.report(Diagnostic(example.location, message, "move this to a rule that uses it"))
        return (Macro if raw.kind == "MACRO" else Section)(head.name, patterns, location=place)

    def _assigned(self, patterns: tuple[Pattern, ...], written: list[tuple[int, Assignment]]) -> tuple[Pattern, ...]:
        if len(written) > limits.BLOCK_ASSIGNMENTS:
            message = f"a block sets at most {limits.BLOCK_ASSIGNMENTS} values"
            self.report(Diagnostic(written[-1][1].location, message, "look the values up in a lexicon"))
            return patterns
        patterns = tuple(replace(each, assignments=served(written, each.number)) for each in patterns)
        serving = {id(each) for pattern in patterns for each in pattern.assignments}
        for idle in (each for _, each in written if id(each) not in serving):
            self.report(Diagnostic(idle.location, "this Set: serves no pattern", "put it below its patterns"))
        return patterns

    def _block(self, head: Any, parts: list[Any], place: Location) -> Statement | None:
        sound = [part for part in parts if part is not None]
        match head:
            case ClassHead(name, strictness):
                entries = tuple(dict.fromkeys(chain.from_iterable(sound)))
                return WordClass(name, entries, location=place).with_strictness(strictness)
            case Abbreviations():
                return Abbreviations(tuple(chain.from_iterable(sound)), location=place)
            case Lexicon(name):
                words = list(chain.from_iterable(sound))
                return Lexicon(name, dict(zip(words[::2], words[1::2], strict=True)), location=place)
            case Template(kind=kind) if len(sound) == len(parts):
                return Template(tuple(sound), kind, location=place)
            case Statistic(name, source):
                terms = tuple(part for part in sound if isinstance(part, Term))
                if not terms and len(sound) == len(parts) and source != Path():
                    self.report(Diagnostic(place, "this statistic counts nothing", 'add a term: After: "the"'))
                options = self._options([part for part in sound if isinstance(part, Option)])
                bins = int(options["Bins"]) if "Bins" in options else None
                return Statistic(name, source, terms, options.get("Cap"), bins, location=place)
        return None

    def _options(self, options: list[Option]) -> dict[str, float]:
        values: dict[str, float] = {}
        for option in options:
            if option.name in values:
                self.report(Diagnostic(option.location, f"{option.name} is given twice", "keep one"))
            values[option.name] = option.value
        return values


def _stand_in(raw: RawStatement) -> RuleHead | ClassHead | Lexicon | Statistic | None:
    """What a broken head most likely defines, so that each use of its name is not reported as well."""
    name = raw.name
    heads = {
        "RULE": RuleHead(name),
        "MACRO": RuleHead(name),
        "SECTION": RuleHead(name),
        "WORDCLASS": ClassHead(name),
        "LEXICON": Lexicon(name, {}),
        "STATISTIC": Statistic(name, Path(), ()),
    }
    return heads.get(raw.kind) if name else None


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
