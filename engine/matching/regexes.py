"""Runs a rule's regex over a vocabulary, within a time budget."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress

import regex

BASE_SECONDS = 1.0
SECONDS_PER_VALUE = 50e-6
# A match keeps the interpreter lock for this long at most. Giving it up for every value would let any busy
# thread slow the search a thousandfold; never giving it up would freeze the screen.
_LOCKED_SECONDS = 0.02
_SWEEP_SECONDS = 0.1
_VALUES_PER_CHECK = 16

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


def _one_by_one(expression: str, values: Sequence[str], flags: int) -> list[str] | None:
    fullmatch = regex.compile(expression, flags).fullmatch
    deadline = time.thread_time() + BASE_SECONDS + SECONDS_PER_VALUE * len(values)
    found = []
    for number, value in enumerate(values):
        if number % _VALUES_PER_CHECK == 0 and time.thread_time() > deadline:
            return None
        try:
            match = fullmatch(value, concurrent=False, timeout=_LOCKED_SECONDS)
        except TimeoutError:
            try:
                match = fullmatch(value, concurrent=True, timeout=max(deadline - time.thread_time(), 1e-6))
            except TimeoutError:
                return None
        if match:
            found.append(value)
    return found


def matching_values(expression: str, values: Sequence[str], ignore_case: bool) -> list[str] | None:
    """The values that match as a whole, or None if the budget of processor time runs out."""
    flags = regex.IGNORECASE | regex.FULLCASE if ignore_case else 0
    # Endless recursion, as in (?R), fills the library's own stack before any timer rings.
    with suppress(MemoryError):
        found = _in_one_sweep(expression, values, flags)
        return _one_by_one(expression, values, flags) if found is None else found
    return None
