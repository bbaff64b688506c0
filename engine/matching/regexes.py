"""Runs a rule's regex over a vocabulary, within a time budget."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

import regex

from ...grammar.syntax.diagnostics import Diagnostic, RuleError, shortened
from ...grammar.syntax.nodes import Matches, Regex

BASE_SECONDS = 1.0
SECONDS_PER_VALUE = 50e-6
# A match keeps the interpreter lock for this long at most. Giving it up for every value would let any busy
# thread slow the search a thousandfold; never giving it up would freeze the screen.
_LOCKED_SECONDS = 0.02
_SWEEP_SECONDS = 0.1
_CALLS_PER_CHECK = 16
# Endless recursion, as in (?R), fills the library's own stack before any timer rings.
GIVING_UP = (TimeoutError, MemoryError)

Match = regex.Match[str]

# Regexes made only of these can neither match a line break nor tell one from the value's end.
_ESCAPE = r"\\[dwS\W]|\\p\{[LMNPS][a-z]?\}"
_STAYS_ON_ITS_LINE = re.compile(
    rf"""(?: [^\\\[({{] | {_ESCAPE} | \{{[0-9,]+\}} | \((?![?*]) | \(\?:
           | \[(?!\^) (?:[^\\\[\]] | {_ESCAPE})+ \] )*+""",
    re.VERBOSE,
)


def _in_one_sweep(expression: str, values: Sequence[str], flags: int) -> list[str] | None:
    """Search all the values as lines of one text, which spares setting a timer for each.

    None if that could change the regex's meaning, or is not over quickly.
    """
    if expression.startswith("(?i)"):
        expression, flags = expression.removeprefix("(?i)"), flags | regex.IGNORECASE
    text = "\n".join(values)
    if not (expression.isprintable() and _STAYS_ON_ITS_LINE.fullmatch(expression)):
        return None
    if text.count("\n") != len(values) - 1:
        return None
    lines = regex.compile(f"^(?:{expression})$", flags | regex.MULTILINE)
    deadline, found = time.monotonic() + _SWEEP_SECONDS, []
    with suppress(TimeoutError):
        for match in lines.finditer(text, concurrent=False, timeout=_SWEEP_SECONDS):
            if time.monotonic() > deadline:
                return None
            found.append(match[0])
        return found
    return None


class Budget:
    """The processor time that a regex may take on so many values or tokens."""

    def __init__(self, count: int) -> None:
        self._deadline, self._calls = time.thread_time() + BASE_SECONDS + SECONDS_PER_VALUE * count, 0

    def run(self, method: Callable[..., Match | None], *arguments: str | int, partial: bool = False) -> Match | None:
        """Call a compiled regex's method. Raises `TimeoutError` once the time is spent."""
        self._calls += 1
        if self._calls % _CALLS_PER_CHECK == 0 and time.thread_time() > self._deadline:
            raise TimeoutError
        try:
            return method(*arguments, partial=partial, concurrent=False, timeout=_LOCKED_SECONDS)
        except TimeoutError:
            left = max(self._deadline - time.thread_time(), 1e-6)
            return method(*arguments, partial=partial, concurrent=True, timeout=left)


def _one_by_one(expression: str, values: Sequence[str], flags: int) -> list[str]:
    fullmatch, budget = regex.compile(expression, flags).fullmatch, Budget(len(values))
    return [value for value in values if budget.run(fullmatch, value)]


def matching_values(expression: str, values: Sequence[str], ignore_case: bool) -> list[str] | None:
    """The values that match as a whole, or None if the budget of processor time runs out."""
    flags = regex.IGNORECASE | regex.FULLCASE if ignore_case else 0
    with suppress(*GIVING_UP):
        found = _in_one_sweep(expression, values, flags)
        return _one_by_one(expression, values, flags) if found is None else found
    return None


def too_slow(test: Matches | Regex) -> RuleError:
    message = f"the regex /{shortened(test.regex, 80)}/ takes too long on this text"
    hint = "it tries too many ways to match; avoid a repeat inside a repeat, as in (a+)+ or (a|aa)*"
    return RuleError([Diagnostic(test.location, message, hint)])
