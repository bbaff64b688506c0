"""Runs a rule's regex over a vocabulary, within a time budget."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

import regex

from ...grammar.syntax import limits

# A match keeps the interpreter lock for this long at most. Giving it up for every value would let any busy
# thread slow the search a thousandfold; never giving it up would freeze the screen.
_LOCKED_SECONDS = 0.02
_SWEEP_SECONDS = 0.1
_CALLS_PER_CHECK = 16

Match = regex.Match[str]

# Regexes made only of these can neither match a line break nor tell one from the value's end.
_ESCAPE = r"\\[dwS\W]|\\p\{[LMNPS][a-z]?\}"
_STAYS_ON_ITS_LINE = re.compile(
    rf"""(?> [^\\\[({{] | {_ESCAPE} | \{{[0-9,]+\}} | \((?![?*]) | \(\?:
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
    with suppress(TimeoutError, MemoryError):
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
        # Endless recursion, as in (?R), fills the library's own stack before any timer rings.
        with suppress(TimeoutError, MemoryError):
            return method(*arguments, partial=partial, concurrent=False, timeout=_LOCKED_SECONDS)
        with suppress(MemoryError):
            left = max(self._deadline - time.thread_time(), 1e-6)
            return method(*arguments, partial=partial, concurrent=True, timeout=left)
        raise TimeoutError


def matching_values(expression: str, values: Sequence[str], ignore_case: bool) -> list[str]:
    """The values that match as a whole. Raises `TimeoutError` if the budget of processor time runs out."""
    flags = regex.IGNORECASE | regex.FULLCASE if ignore_case else 0
    if (found := _in_one_sweep(expression, values, flags)) is not None:
        return found
    fullmatch, budget, found = regex.compile(expression, flags).fullmatch, Budget(), []
    for value in values:
        budget.allow(1)
        if budget.run(fullmatch, value):
            found.append(value)
    return found
