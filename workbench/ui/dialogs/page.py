"""A page of text to read."""

from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult

from ..widgets.text_pane import TextPane
from .dialog import Dialog


class Page(Dialog[None]):
    KEYS = "↑ ↓ scroll"

    def __init__(self, heading: str, paragraphs: Sequence[Text], hang: int = 2) -> None:
        super().__init__(classes="tall")
        self._heading, self.pane = heading, TextPane(classes="", hang=hang)
        self.pane.paragraphs = list(paragraphs)

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, self.KEYS, self.pane)
