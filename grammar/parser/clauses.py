"""The clause parser: Lark, run on one head or clause."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, cast

from lark import Lark, Token, UnexpectedToken

from ..syntax import limits
from ..syntax.diagnostics import Diagnostic, RuleError
from .lexer import FLAWS, Lexeme
from .outline import Clause
from .tree_builder import Builder, Leaf

_CLOSERS = {"RSQB": "LSQB", "RPAR": "LPAR", "MORETHAN": "LESSTHAN"}
_OPENERS = frozenset(_CLOSERS.values())


@dataclass
class ParseFailure(Exception):
    """Where a clause stops making sense. hints.py tells the mistake by these facts.

    `found` is the lexeme's kind, or END, UNCLOSED or UNOPENED. `within` is the grammar's symbol for a clause,
    or the first lexeme's kind for a head. `in_test` says whether a `[` is open.
    """

    lexeme: Lexeme
    found: str
    within: str = ""
    before: str = ""
    in_test: bool = False
    previous: Lexeme | None = None
    expected: frozenset[str] = frozenset()


@cache
def _parser() -> Lark:
    grammar = files(__package__ or "").joinpath("rules.lark").read_text(encoding="utf-8")
    starts = ["head", "pattern", "assignments", "example", "check", "term", "entries", "pairs"]
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=Builder(), keep_all_tokens=True)


def _check_brackets(clause: Clause, path: str) -> None:
    opened: list[Lexeme] = []
    for lexeme in clause:
        if lexeme.kind in _OPENERS:
            opened.append(lexeme)
            # A test's own [ is not counted, because it may be left out.
            if len(opened) > limits.NESTING + any(bracket.kind == "LSQB" for bracket in opened):
                message = f"brackets are nested more than {limits.NESTING} deep"
                raise RuleError([Diagnostic(lexeme.location(path), message, "split the pattern into several")])
        elif lexeme.kind in _CLOSERS:
            if all(bracket.kind != _CLOSERS[lexeme.kind] for bracket in opened):
                raise ParseFailure(lexeme, "UNOPENED")
            if opened[-1].kind != _CLOSERS[lexeme.kind]:
                break
            opened.pop()
    if opened:
        raise ParseFailure(opened[-1], "UNCLOSED")


def read_clause(symbol: str, clause: Clause, path: str) -> Any:
    """What `Builder` makes of the clause. Raises `ParseFailure`, or `RuleError` for a mistake in sound syntax."""
    for lexeme in clause:
        if lexeme.kind in FLAWS:
            raise ParseFailure(lexeme, lexeme.kind)
    if len(clause) > limits.PATTERN_LEXEMES:
        message = f"this runs to more than {limits.PATTERN_LEXEMES:,} words and symbols"
        raise RuleError([Diagnostic(clause[0].location(path), message, "put long lists in a word class")])
    if symbol in ("pattern", "check"):
        _check_brackets(clause, path)
    parser = _parser().parse_interactive(start=symbol)
    fed = 0
    try:
        for lexeme in clause:
            leaf = cast(Leaf, Leaf(lexeme.kind, lexeme.text))  # Lark types every subclass as Token
            leaf.location = lexeme.location(path)
            parser.feed_token(leaf)
            fed += 1
        return parser.feed_token(Token("$END", ""))
    except UnexpectedToken as error:
        read = [lexeme.kind for lexeme in clause[:fed]]
        raise ParseFailure(
            clause[min(fed, len(clause) - 1)],
            found=clause[fed].kind if fed < len(clause) else "END",
            within=symbol if symbol != "head" else clause[0].kind if fed else "top",
            before=read[-1] if read else "START",
            in_test=read.count("LSQB") > read.count("RSQB"),
            previous=clause[fed - 1] if fed else None,
            expected=frozenset(error.expected),
        ) from None
