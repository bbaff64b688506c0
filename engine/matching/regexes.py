"""Runs a rule's regex over a vocabulary, within a time budget."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

import regex

from ...grammar.syntax import limits
from ...grammar.syntax.diagnostics import Diagnostic, RuleError, shortened
from ...grammar.syntax.nodes import Matches, Regex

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


@lru_cache(maxsize=4096)
def _for_lines(expression: str, flags: int) -> regex.Pattern[str] | None:
    """The regex for values that are the lines of one text. None if that could change its meaning."""
    if expression.startswith("(?i)"):
        expression, flags = expression.removeprefix("(?i)"), flags | regex.IGNORECASE
    is_safe = expression.isprintable() and _STAYS_ON_ITS_LINE.fullmatch(expression)
    return regex.compile(f"^(?:{expression})$", flags | regex.MULTILINE) if is_safe else None


def _in_one_sweep(expression: str, values: Sequence[str], flags: int) -> list[str] | None:
    """Search all the values at once, which spares setting a timer for each. None unless that is over quickly."""
    lines, text = _for_lines(expression, flags), "\n".join(values)
    if lines is None or text.count("\n") != len(values) - 1:
        return None
    deadline, found = time.monotonic() + _SWEEP_SECONDS, []
    with suppress(TimeoutError):
        for match in lines.finditer(text, concurrent=False, timeout=_SWEEP_SECONDS):
            if time.monotonic() > deadline:
                return None
            found.append(match[0])
        return found
    return None


class Budget:
    """The processor time that a regex may take. It grows as text is read, so a long text delays no refusal."""

    def __init__(self) -> None:
        self._deadline, self._calls = time.thread_time() + limits.REGEX_SECONDS, 0

    def allow(self, tokens: int) -> None:
        self._deadline += limits.REGEX_SECONDS_PER_TOKEN * tokens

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


def _one_by_one(expression: str, values: Sequence[str], flags: int) -> Iterator[str]:
    fullmatch, budget = regex.compile(expression, flags).fullmatch, Budget()
    for value in values:
        budget.allow(1)
        if budget.run(fullmatch, value):
            yield value


def matching_values(expression: str, values: Sequence[str], ignore_case: bool) -> list[str] | None:
    """The values that match as a whole, or None if the budget of processor time runs out."""
    flags = regex.IGNORECASE | regex.FULLCASE if ignore_case else 0
    with suppress(*GIVING_UP):
        found = _in_one_sweep(expression, values, flags)
        return list(_one_by_one(expression, values, flags)) if found is None else found
    return None


def too_slow(test: Matches | Regex) -> RuleError:
    message = f"the regex /{shortened(test.regex, 80)}/ takes too long on this text"
    hint = "it tries too many ways to match; avoid a repeat inside a repeat, as in (a+)+ or (a|aa)*"
    return RuleError([Diagnostic(test.location, message, hint)])
