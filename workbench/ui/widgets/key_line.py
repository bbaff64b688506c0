"""A line of keys and what they do, each of which can be clicked."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.text import Text
from textual import events
from textual.dom import DOMNode
from textual.widget import Widget

from ..keys import commands_of, key_names
from ..themes import KEY, PLAIN


class Key(NamedTuple):
    name: str
    label: str
    action: str
    owner: DOMNode

    @property
    def width(self) -> int:
        return len(self.name) + len(self.label) + 1


def keys_of(owners: Sequence[Widget], *names: str) -> list[Key]:
    """The keys of the commands with these actions or labels, in that order; with no names, all that are shown."""
    commands = [(binding, owner) for owner in owners for binding in commands_of(type(owner))]
    by_name = {name: (binding, owner) for binding, owner in commands for name in (binding.description, binding.action)}
    shown = [by_name[name] for name in names] or [(binding, owner) for binding, owner in commands if binding.show]
    return [Key(key_names(binding)[0], binding.description, binding.action, owner) for binding, owner in shown]


class KeyLine(Widget):
    """Where room is short, `keys` go from their end, then the gaps shrink. Those in `always` stay."""

    _keys: Sequence[Key] = ()
    _always: Sequence[Key] = ()
    _places: Sequence[tuple[int, Key]] = ()

    def show(self, keys: Sequence[Key], always: Sequence[Key] = ()) -> None:
        if (keys, always) != (self._keys, self._always):
            self._keys, self._always = keys, always
            self.refresh()

    def render(self) -> Text:
        keys, room = list(self._keys), self.size.width

        def needed(gap: int) -> int:
            return sum(key.width + gap for key in (*keys, *self._always))

        while keys and needed(2) > room:
            keys.pop()
        after = " " * (needed(2) <= room)
        keys += self._always
        line, places = Text(no_wrap=True), []
        for key in keys:
            places.append((len(line), key))
            line.append(f" {key.name}", KEY).append(f" {key.label}{after}", PLAIN)
        self._places = places
        return line

    async def on_click(self, event: events.Click) -> None:
        for start, key in self._places:
            if start < event.x <= start + key.width:
                await self.app.run_action(key.action, key.owner)
                return
