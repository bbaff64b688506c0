"""A line of keys and what they do, each of which can be clicked."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.text import Text
from textual import events
from textual.dom import DOMNode
from textual.widget import Widget

from ..themes import KEY, PLAIN


class Key(NamedTuple):
    name: str
    label: str
    action: str
    owner: DOMNode

    @property
    def width(self) -> int:
        return len(self.name) + len(self.label) + 1


class KeyLine(Widget):
    """Where room is short, `keys` go from their end, then the gaps shrink. Those in `always` stay."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._keys: Sequence[Key] = ()
        self._always: Sequence[Key] = ()
        self._places: list[tuple[int, Key]] = []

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
        line, self._places = Text(no_wrap=True), []
        for key in keys:
            self._places.append((len(line), key))
            line.append(f" {key.name}", KEY).append(f" {key.label}{after}", PLAIN)
        return line

    async def on_click(self, event: events.Click) -> None:
        for start, key in self._places:
            if start < event.x <= start + key.width:
                await self.app.run_action(key.action, key.owner)
                return
