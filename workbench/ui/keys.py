"""Keys. Each is declared once, on its action; the key line, the palette and the help are made from that."""

from collections.abc import Callable, Iterator
from typing import Any, ParamSpec

from textual.binding import Binding

from .flows import flow

P = ParamSpec("P")
Declaration = Callable[[Callable[P, object]], Callable[P, None]]
_NAMES = {"escape": "Esc", "delete": "Del", "up": "↑", "down": "↓"}


def bound(keys: str, action: str, label: str, summary: str, show: bool = True, first: bool = False) -> Binding:
    """`label` is for the key line, if `show`. With `first`, the keys work even where the editor has its own."""
    return Binding(keys, action, label, show=show, tooltip=summary, priority=first)


def command(
    keys: str, label: str, summary: str, *arguments: object, show: bool = True, first: bool = False
) -> Declaration[...]:
    """Bind keys to an `action_` method of a `Keyed` widget, which gets the `arguments` and runs as a flow."""

    def declare(method: Callable[P, object]) -> Callable[P, None]:
        action = f"{method.__name__.removeprefix('action_')}({', '.join(map(repr, arguments))})"
        run, binding = flow(method), bound(keys, action, label, summary, show, first)
        vars(run)["bindings"] = [binding, *vars(method).get("bindings", ())]
        return run

    return declare


def key(keys: str, *arguments: object, first: bool = False) -> Declaration[...]:
    """A `command` that needs no help, such as an arrow."""
    return command(keys, "", "", *arguments, first=first)


class Keyed:
    """Makes a widget's bindings from the keys that its methods declare."""

    def __init_subclass__(cls, **options: Any) -> None:
        declared = [binding for member in vars(cls).values() for binding in getattr(member, "bindings", ())]
        cls.BINDINGS: Any = [*vars(cls).get("BINDINGS", ()), *declared]
        super().__init_subclass__(**options)


def commands_of(owner: type) -> Iterator[Binding]:
    """The commands that a class inherits, then those that it declares."""
    for base in reversed(owner.__mro__):
        if issubclass(base, Keyed):
            yield from (binding for binding in vars(base).get("BINDINGS", ()) if binding.tooltip)


def key_names(binding: Binding) -> list[str]:
    return [
        _NAMES.get(key) or (key if len(key) == 1 else key.title().replace("Ctrl+", "^"))
        for key in binding.key.split(",")
    ]
