"""A cache keyed by object identity, whose values live as long as their key."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

Subject = TypeVar("Subject")
Others = ParamSpec("Others")
Value = TypeVar("Value")


def once_per_object(
    compute: Callable[Concatenate[Subject, Others], Value],
) -> Callable[Concatenate[Subject, Others], Value]:
    """Cache by the first argument's identity, because hashing a syntax node costs as much as the node is big.

    Any others are positional, and compared as usual. The value must not refer to the subject, or neither is ever freed.
    Two threads may compute the same value.
    """
    known: dict[int, tuple[dict[object, Value], weakref.ref[Subject]]] = {}

    @wraps(compute)
    def remembered(subject: Subject, /, *others: Others.args, **keywords: Others.kwargs) -> Value:
        key = id(subject)
        if key not in known:
            known[key] = {}, weakref.ref(subject, lambda _: known.pop(key, None))
        values = known[key][0]
        if others not in values:
            values[others] = compute(subject, *others, **keywords)
        return values[others]

    return remembered
