"""The command palette: every action of every view, found by its description."""

from collections.abc import Iterable
from functools import partial
from typing import Protocol, cast

from textual.binding import Binding
from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider, SearchIcon
from textual.content import Content
from textual.widget import Widget

from .keys import commands_of, key_names


class CommandHost(Protocol):
    """The screen under the palette."""

    def command_owners(self) -> Iterable[Widget]: ...

    async def perform(self, owner: Widget, action: str) -> None: ...


class Commands(Provider):
    def _commands(self) -> list[tuple[Widget, Binding]]:
        found: dict[str, tuple[Widget, Binding]] = {}
        for owner in cast(CommandHost, self.screen).command_owners():
            for binding in (*commands_of(type(owner)), *getattr(owner, "PALETTE", ())):
                found.setdefault(binding.tooltip, (owner, binding))
        return list(found.values())

    def _entry(self, text: Content, owner: Widget, binding: Binding) -> tuple[Content, partial]:
        keys = Content.styled("  " + " ".join(key_names(binding)), "dim")
        return text + keys, partial(cast(CommandHost, self.screen).perform, owner, binding.action)

    async def discover(self) -> Hits:
        for owner, binding in self._commands():
            yield DiscoveryHit(*self._entry(Content(binding.tooltip), owner, binding), binding.tooltip)

    async def search(self, query: str) -> Hits:
        words = query.casefold().split()
        for owner, binding in self._commands():
            # Whole words, because scattered letters would fit most of these sentences.
            if all(word in f"{binding.description} {binding.tooltip}".casefold() for word in words):
                score = 1.0 if binding.description.casefold().startswith(" ".join(words)) else 0.5
                yield Hit(score, *self._entry(Content(binding.tooltip), owner, binding), binding.tooltip)


class Palette(CommandPalette):
    def __init__(self) -> None:
        super().__init__([Commands], placeholder="Search the commands")

    def on_mount(self) -> None:
        # Its own icon is an emoji, which many terminal fonts lack.
        self.query_one(SearchIcon).icon = ">"
