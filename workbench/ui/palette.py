"""The command palette: every action of every view, found by its description."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widget import Widget
from textual.widgets import Input

from .cells import fitted, plain
from .dialogs import Dialog
from .keys import key_names
from .themes import KEY
from .widgets.row_list import RowList

Command = tuple[Widget, Binding]


class Palette(Dialog[Command]):
    """Textual's own palette searches in the background, so that a quick Enter runs a hit of half the words."""

    DEFAULT_CSS = "Palette RowList { height: 1fr; margin-top: 1; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key, f"step({rows})") for key, rows in {"up": -1, "down": 1, "pageup": -10, "pagedown": 10}.items()
    ]

    def __init__(self, commands: Iterable[Command]) -> None:
        """Of the commands that have one description, the first stands for all."""
        super().__init__(classes="tall")
        self._commands, self._found = dict[str, Command](), list[Command]()
        for owner, binding in commands:
            self._commands.setdefault(binding.tooltip, (owner, binding))
        self._rows = RowList(self._row, classes="")
        self._rows.can_focus = False

    def compose(self) -> ComposeResult:
        yield self.frame("Search the commands", "Enter runs it", Input(compact=True), self._rows)

    def _row(self, index: int, width: int) -> Text:
        binding = self._found[index][1]
        keys = plain(" " + " ".join(key_names(binding)[:1]), KEY)
        return fitted(binding.tooltip, width - keys.cell_len) + keys

    def on_mount(self) -> None:
        self._search([])

    def on_input_changed(self, event: Input.Changed) -> None:
        self._search(event.value.casefold().split())

    def _search(self, words: list[str]) -> None:
        # Whole words, because scattered letters would fit most of these sentences.
        self._found = [
            (owner, binding)
            for owner, binding in self._commands.values()
            if all(word in f"{binding.description} {binding.tooltip}".casefold() for word in words)
        ]
        self._found.sort(key=lambda command: not command[1].description.casefold().startswith(" ".join(words)))
        self._rows.show(len(self._found), 0, "No command has these words.")

    def action_step(self, rows: int) -> None:
        self._rows.action_step(rows)

    def on_input_submitted(self) -> None:
        self._rows.action_choose()

    def on_row_list_chosen(self) -> None:
        self.finish(self._found[self._rows.cursor])
