"""The command palette: every action of every view, found by its description."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

from textual.binding import Binding
from textual.command import CommandPalette, Hit, Hits, Provider, SearchIcon
from textual.content import Content
from textual.widget import Widget

from .commands import PALETTE_COMMANDS
from .keys import commands_of, key_names
from .views.view import View

if TYPE_CHECKING:
    from .main_screen import MainScreen


class Commands(Provider):
    def _commands(self) -> Iterator[tuple[Widget, Binding]]:
        """The view in sight comes first, and stands for the others where they share a command."""
        screen, found = cast("MainScreen", self.screen), dict[str, tuple[Widget, Binding]]()
        for owner in (screen.view, screen, screen.panel, *screen.views.values()):
            for binding in (*commands_of(type(owner)), *PALETTE_COMMANDS * (owner is screen)):
                found.setdefault(binding.tooltip, (owner, binding))
        yield from found.values()

    async def _perform(self, owner: Widget, action: str) -> None:
        if isinstance(owner, View):
            cast("MainScreen", self.screen).enter(owner)
        await self.app.run_action(action, owner)

    def discover(self) -> Hits:
        return self.search("")

    async def search(self, query: str) -> Hits:
        words = query.casefold().split()
        for owner, binding in self._commands():
            # Whole words, because scattered letters would fit most of these sentences.
            if all(word in f"{binding.description} {binding.tooltip}".casefold() for word in words):
                score = 1.0 if binding.description.casefold().startswith(" ".join(words)) else 0.5
                text = Content(binding.tooltip) + Content.styled("  " + " ".join(key_names(binding)), "dim")
                yield Hit(score, text, partial(self._perform, owner, binding.action), binding.tooltip)


class Palette(CommandPalette):
    def __init__(self) -> None:
        super().__init__([Commands], placeholder="Search the commands")

    def on_mount(self) -> None:
        # Its own icon is an emoji, which many terminal fonts lack.
        self.query_one(SearchIcon).icon = ">"
