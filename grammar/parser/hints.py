"""Syntax error messages: why a clause could not be parsed, in a user's words.

A clause that stumbles as one of the bad examples in mistakes.py does has made that example's mistake.
"""

from functools import cache

from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from .clauses import ParseFailure, read_clause
from .lexer import SYMBOLS
from .mistakes import MISTAKES, Mistake
from .outline import uncached_outline


@cache
def failure_of(example: str) -> ParseFailure:
    """Where a bad example first goes wrong."""
    try:
        for raw in uncached_outline(example).statements:
            read_clause("head", tuple(raw.head), "")
            for clause in raw.clauses():
                read_clause(raw.symbol_of(clause), clause, "")
    except ParseFailure as failure:
        return failure
    raise AssertionError(f"not a bad example: {example}")


def mistake_behind(failure: ParseFailure) -> Mistake | None:
    for mistake in MISTAKES:
        facts = mistake.alike.split()
        for example in map(failure_of, mistake.examples):
            if all(getattr(example, fact) == getattr(failure, fact) for fact in facts):
                return mistake
    return None


def explain(failure: ParseFailure, path: str) -> Diagnostic:
    previous = failure.previous or failure.lexeme
    place, words = failure.lexeme.location(path), (shortened(failure.lexeme.text), shortened(previous.text))
    mistake = mistake_behind(failure)
    if mistake is not None:
        place = previous.location(path) if mistake.blames_previous else place
        hint = did_you_mean(words[0], mistake.spellings) if words[0] not in mistake.spellings else ""
        return Diagnostic(place, mistake.message.format(*words), hint or mistake.hint.format(*words))
    symbols = {kind: symbol for symbol, kind in SYMBOLS.items()} | {"$END": "nothing more"}
    expected = sorted(symbols.get(kind, f"a {kind.lower()}") for kind in failure.expected)
    message = f"something is missing after {words[0]}" if failure.found == "END" else f"unexpected {words[0]}"
    return Diagnostic(place, message, f"expected one of:  {'  '.join(expected)}")
