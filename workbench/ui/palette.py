"""The command palette: every action of every view, found by its description."""

from collections.abc import Iterable

from rich.text import Text
from textual.binding import Binding
from textual.widget import Widget
from textual.widgets import Input

from .cells import fitted, plain
from .dialogs import Dialog
from .keys import key, key_names
from .themes import KEY
from .widgets.row_list import RowList

Command = tuple[Widget, Binding]


def _row(command: Command, width: int) -> Text:
    keys = plain(f" {key_names(command[1])[0]}", KEY)
    return fitted(command[1].tooltip, width - keys.cell_len) + keys


class Palette(Dialog[Command]):
    """Textual's own palette searches in the background, so that a quick Enter runs a hit of half the words."""

    def __init__(self, commands: Iterable[Command]) -> None:
        """Of the commands that have one description, the first stands for all."""
        self._commands = dict[str, Command]()
        for owner, binding in commands:
            self._commands.setdefault(binding.tooltip, (owner, binding))
        self._rows = RowList(_row, chosen=self.finish, classes="")
        self._rows.can_focus = False
        self._rows.show(list(self._commands.values()))
        super().__init__("Search the commands", "Enter runs it", Input(compact=True), self._rows, classes="tall")

    def on_input_changed(self, event: Input.Changed) -> None:
        # Whole words, because scattered letters would fit most of these sentences.
        words = event.value.casefold().split()
        found = [
            (owner, binding)
            for owner, binding in self._commands.values()
            if all(word in f"{binding.description} {binding.tooltip}".casefold() for word in words)
        ]
        found.sort(key=lambda command: not command[1].description.casefold().startswith(" ".join(words)))
        self._rows.show(found, 0, "No command has these words.")

    @key("up", -1)
    @key("down", 1)
    @key("pageup", -10)
    @key("pagedown", 10)
    def action_step(self, rows: int) -> None:
        self._rows.action_step(rows)

    def on_input_submitted(self) -> None:
        self._rows.action_choose()
