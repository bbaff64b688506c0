"""Flows: commands that wait for dialogs and threads, and are still written from top to bottom."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from textual._context import active_app

P = ParamSpec("P")
T = TypeVar("T")


class Refusal(Exception):
    """A command does not apply just now. The reason goes on the status line."""


def needed(value: T | None, refusal: str = "") -> T:
    """The value, unless it is None or empty: then the command ends here."""
    if not value:
        raise Refusal(refusal)
    return value


def complain(error: Exception) -> None:
    cast(Any, active_app.get()).complain(error)


@contextmanager
def reporting() -> Iterator[None]:
    """Turn an exception into a message, and go on after the block."""
    try:
        yield
    except Exception as error:
        complain(error)


def _advance(steps: Coroutine[asyncio.Future[Any], None, object]) -> None:
    with reporting(), suppress(StopIteration, asyncio.CancelledError):
        steps.send(None).add_done_callback(lambda _: _advance(steps))


def flow(function: Callable[P, object]) -> Callable[P, None]:
    """Make a function, async or not, into one that anything on the event loop may call and that never raises.

    Unlike a task, it runs at once up to its first wait, so the next key or message finds its state in place.
    """

    @wraps(function)
    def start(*arguments: P.args, **options: P.kwargs) -> None:
        with reporting():
            if asyncio.iscoroutine(steps := function(*arguments, **options)):
                _advance(steps)

    return start
