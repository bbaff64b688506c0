"""A cache keyed by object identity, whose values live as long as their key."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Subject = TypeVar("Subject")
Value = TypeVar("Value")


def once_per_object(compute: Callable[[Subject], Value]) -> Callable[[Subject], Value]:
    """Cache by identity, because hashing a syntax node costs as much as the node is big.

    The value must not refer to the subject, or neither is ever freed. Two threads may compute the same value.
    """
    known: dict[int, tuple[Value, weakref.ref[Subject]]] = {}

    @wraps(compute)
    def remembered(subject: Subject) -> Value:
        key = id(subject)
        entry = known.get(key)
        if entry is None:
            entry = known[key] = compute(subject), weakref.ref(subject, lambda _: known.pop(key, None))
        return entry[0]

    return remembered
