"""A dialog that asks for a line of text."""

from collections.abc import Callable
from typing import Any

from textual.app import App, ComposeResult
from textual.widgets import Input

from ....engine.writers.escaping import printable
from .dialog import Dialog


class Prompt(Dialog[str]):
    def __init__(self, heading: str, value: str) -> None:
        super().__init__()
        self._heading, self._value = heading, printable(value)

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, "Enter accepts", Input(self._value, compact=True))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.finish(event.value.strip())


def prompt(app: App[Any], heading: str, then: Callable[[str], object], value: str = "") -> None:
    """Hand `then` what is typed, unless that is nothing."""

    def typed(answer: str | None) -> None:
        if answer:
            then(answer)

    app.push_screen(Prompt(heading, value), typed)
