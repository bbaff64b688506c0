"""Key bindings. Each action is declared once; the key line, the palette and the help are made from them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from textual.binding import Binding
from textual.dom import DOMNode

_NAMES = {
    "escape": "Esc",
    "slash": "/",
    "question_mark": "?",
    "colon": ":",
    "full_stop": ".",
    "up": "↑",
    "down": "↓",
}


def command(keys: str, action: str, label: str, summary: str, show: bool = True, first: bool = False) -> Binding:
    """`label` is for the key line, if `show`. With `first`, the keys work even where the editor has its own."""
    return Binding(keys, action, label, show=show, tooltip=summary, priority=first)


def commands_of(owner: type[DOMNode]) -> Iterator[Binding]:
    """The commands that a class inherits, then those that it declares."""
    for base in reversed(owner.__mro__):
        if base.__module__.startswith(__name__.rpartition(".")[0]):
            yield from (b for b in vars(base).get("BINDINGS", ()) if isinstance(b, Binding) and b.tooltip)


def commands_by_place(owners: Mapping[str, type[DOMNode]]) -> dict[str, list[Binding]]:
    """The commands under the names of the places where they work, such as "errors, clues"."""
    places: defaultdict[Binding, list[str]] = defaultdict(list)
    for name, owner in owners.items():
        for binding in commands_of(owner):
            places[binding].append(name)
    grouped: defaultdict[str, list[Binding]] = defaultdict(list)
    for binding, names in places.items():
        grouped[", ".join(names)].append(binding)
    return grouped


def key_names(binding: Binding) -> list[str]:
    return [
        _NAMES.get(key) or (key if len(key) == 1 else key.title().replace("Ctrl+", "^"))
        for key in binding.key.split(",")
    ]
