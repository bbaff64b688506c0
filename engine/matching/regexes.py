"""Runs a rule's regex over a vocabulary, within a time budget."""

import time
from collections.abc import Sequence

import regex

BASE_SECONDS = 1.0
SECONDS_PER_VALUE = 50e-6
# A match keeps the interpreter lock for this long at most. Giving it up for every value would let any busy
# thread slow the search a thousandfold; never giving it up would freeze the screen.
_LOCKED_SECONDS = 0.02
_VALUES_PER_CHECK = 16


def matching_values(expression: str, values: Sequence[str], ignore_case: bool) -> list[int] | None:
    """The numbers of the values that match as a whole, or None if the budget of processor time runs out."""
    fullmatch = regex.compile(expression, regex.IGNORECASE | regex.FULLCASE if ignore_case else 0).fullmatch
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
            except (TimeoutError, MemoryError):
                return None
        if match:
            found.append(number)
    return found
