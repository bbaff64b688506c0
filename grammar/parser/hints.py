"""Says in a user's words why a clause could not be parsed.

A clause that stumbles as one of the bad examples in mistakes.py does has made that example's mistake.
"""

from functools import cache

from .clauses import Stumble, read_clause
from .diagnostics import Diagnostic, did_you_mean, shortened
from .mistakes import MISTAKES, Mistake
from .outline import uncached_outline
from .scanning import SYMBOLS


@cache
def stumble_of(example: str) -> Stumble:
    """Where a bad example first goes wrong."""
    try:
        for passage in uncached_outline(example).passages:
            read_clause("head", tuple(passage.head), "")
            for clause in passage.clauses():
                read_clause(passage.symbol, clause, "")
    except Stumble as stumble:
        return stumble
    raise AssertionError(f"not a bad example: {example}")


def mistake_behind(stumble: Stumble) -> Mistake | None:
    for mistake in MISTAKES:
        facts = mistake.alike.split()
        for example in map(stumble_of, mistake.examples):
            if all(getattr(example, fact) == getattr(stumble, fact) for fact in facts):
                return mistake
    return None


def explain(stumble: Stumble, path: str) -> Diagnostic:
    previous = stumble.previous or stumble.lexeme
    place, words = stumble.lexeme.location(path), (shortened(stumble.lexeme.text), shortened(previous.text))
    mistake = mistake_behind(stumble)
    if mistake is not None:
        place = previous.location(path) if mistake.blames_previous else place
        hint = did_you_mean(words[0], mistake.spellings) if words[0] not in mistake.spellings else ""
        return Diagnostic(place, mistake.message.format(*words), hint or mistake.hint.format(*words))
    symbols = {kind: symbol for symbol, kind in SYMBOLS.items()} | {"$END": "nothing more"}
    expected = sorted(symbols.get(kind, f"a {kind.lower()}") for kind in stumble.expected)
    message = f"something is missing after {words[0]}" if stumble.found == "END" else f"unexpected {words[0]}"
    return Diagnostic(place, message, f"expected one of:  {'  '.join(expected)}")
