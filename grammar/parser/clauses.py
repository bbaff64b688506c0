"""The clause parser: Lark, run on one head or clause."""

from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, cast

from lark import Lark, Token, UnexpectedToken

from ..syntax import limits
from ..syntax.diagnostics import Diagnostic, RuleError
from .lexer import FLAWS, Lexeme
from .mistakes import explain
from .outline import Clause
from .tree_builder import Builder, Leaf

_CLOSERS = {"RSQB": "LSQB", "RPAR": "LPAR", "MORETHAN": "LESSTHAN"}
_OPENERS = frozenset(_CLOSERS.values())


@cache
def _parser() -> Lark:
    grammar = files(__package__ or "").joinpath("rules.lark").read_text(encoding="utf-8")
    starts = ["head", "pattern", "assignments", "example", "check", "term", "entries", "pairs"]
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=Builder(), keep_all_tokens=True)


def _layout_fault(clause: Clause, path: str) -> Diagnostic | None:
    """An error in its brackets, or else a warning of a forgotten colon, which would join two patterns in silence."""
    opened, warning = list[Lexeme](), None
    for previous, lexeme in zip((clause[0], *clause), clause, strict=False):
        is_joined = opened or "VBAR" in (previous.kind, lexeme.kind) or previous.kind == "COLON"
        if lexeme.line > previous.line and lexeme.column == clause[0].column and not (is_joined or warning):
            hint = "start it with : if it is a pattern of its own, or else indent it"
            warning = Diagnostic(lexeme.location(path), "this line continues the pattern above", hint, "warning")
        if lexeme.kind in _OPENERS:
            opened.append(lexeme)
            # A test's own [ is not counted, because it may be left out.
            if len(opened) > limits.NESTING + any(bracket.kind == "LSQB" for bracket in opened):
                message = f"brackets are nested more than {limits.NESTING} deep"
                return Diagnostic(lexeme.location(path), message, "split the pattern into several")
        elif lexeme.kind in _CLOSERS:
            if all(bracket.kind != _CLOSERS[lexeme.kind] for bracket in opened):
                return explain(lexeme, "UNOPENED", path)
            if opened[-1].kind != _CLOSERS[lexeme.kind]:
                break
            opened.pop()
    return explain(opened[-1], "UNCLOSED", path) if opened else warning


@lru_cache(maxsize=16384)
def parse_clause(symbol: str, clause: Clause, path: str) -> tuple[Any, tuple[Diagnostic, ...]]:
    """What `Builder` makes of the clause, or None if it is unsound; and its diagnostics."""
    if flaw := next((lexeme for lexeme in clause if lexeme.kind in FLAWS), None):
        return None, (explain(flaw, flaw.kind, path),)
    if len(clause) > limits.PATTERN_LEXEMES:
        message = f"this runs to more than {limits.PATTERN_LEXEMES:,} words and symbols"
        return None, (Diagnostic(clause[0].location(path), message, "put long lists in a word class"),)
    fault = _layout_fault(clause, path) if symbol in ("pattern", "check") else None
    if fault and fault.severity == "error":
        return None, (fault,)
    parser, read = _parser().parse_interactive(start=symbol), list[Lexeme]()
    try:
        for lexeme in clause:
            leaf = cast(Leaf, Leaf(lexeme.kind, lexeme.text))  # Lark types every subclass as Token
            leaf.location = lexeme.location(path)
            parser.feed_token(leaf)
            read.append(lexeme)
        return parser.feed_token(Token("$END", "")), (fault,) if fault and symbol == "pattern" else ()
    except RuleError as error:
        return None, error.diagnostics
    except UnexpectedToken:
        lexeme, found = (clause[-1], "END") if len(read) == len(clause) else (clause[len(read)], clause[len(read)].kind)
        return None, (explain(lexeme, found, path, symbol, read, parser.accepts()),)
