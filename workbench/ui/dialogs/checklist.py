"""A checklist dialog."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ..cells import fitted, plain
from ..themes import GOOD, MUTED
from ..widgets.row_list import RowList
from .dialog import Dialog


class Checklist(Dialog[list[str]]):
    """With nothing ticked, Enter takes the word under the cursor."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("space", "tick"), Binding("a", "tick_all")]

    def __init__(self, heading: str, words: Sequence[str]) -> None:
        super().__init__()
        self._heading, self._words, self._ticked = heading, words, set[int]()
        self._rows = RowList(self._row, classes="options")
        self._rows.styles.height = len(words)

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, "Space ticks · a ticks all · Enter adds", self._rows)

    def on_mount(self) -> None:
        self._rows.show(len(self._words))

    def _row(self, index: int, width: int) -> Text:
        box = plain("[✓] ", GOOD) if index in self._ticked else plain("[ ] ", MUTED)
        return fitted(box + plain(self._words[index]), width)

    def action_tick(self) -> None:
        self._ticked ^= {self._rows.cursor}
        self._rows.action_step(1)
        self._rows.refresh()

    def action_tick_all(self) -> None:
        self._ticked = set() if len(self._ticked) == len(self._words) else set(range(len(self._words)))
        self._rows.refresh()

    def on_row_list_chosen(self) -> None:
        self.finish([self._words[index] for index in sorted(self._ticked or {self._rows.cursor})])
