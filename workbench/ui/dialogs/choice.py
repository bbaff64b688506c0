"""A single-choice dialog."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.widgets import Static

from ..cells import fitted
from ..widgets.row_list import RowList
from .dialog import Dialog

T = TypeVar("T")


class Options(RowList):
    """A list in which a letter jumps to the next option that starts with it."""

    def __init__(self, options: Sequence[str], cursor: int = 0) -> None:
        super().__init__(lambda index, width: fitted(options[index], width), classes="options")
        self._options, self.cursor = options, cursor
        self.styles.height = len(options)

    def on_mount(self) -> None:
        self.show(len(self._options))

    def on_key(self, event: events.Key) -> None:
        if event.character and event.character.isalnum():
            order = [*range(self.cursor + 1, self.total), *range(self.cursor + 1)]
            letter = event.character.casefold()
            self.move(next((i for i in order if self._options[i].casefold().startswith(letter)), self.cursor))


class ChoiceDialog(Dialog[int]):
    def __init__(self, heading: str, options: Sequence[str], cursor: int = 0, remarks: Sequence[Text] = ()) -> None:
        super().__init__()
        self._heading, self._options = heading, Options(options, cursor)
        self._remarks = [Static(Text("\n").join(remarks), classes="remarks")] if remarks else []
        if remarks:
            self._options.styles.max_height = 9

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, "Enter chooses", *self._remarks, self._options)

    def on_row_list_chosen(self) -> None:
        self.finish(self._options.cursor)


def choose(
    app: App[Any], heading: str, options: Mapping[str, T], then: Callable[[T], object], current: object = None
) -> None:
    """Show the keys of `options`, and hand `then` the value of the one that is chosen."""
    values = list(options.values())
    cursor = next((index for index, value in enumerate(values) if value == current), 0)

    def chosen(index: int | None) -> None:
        if index is not None:
            then(values[index])

    app.push_screen(ChoiceDialog(heading, list(options), cursor), chosen)


def decide(
    app: App[Any],
    heading: str,
    options: Mapping[str, Callable[[], object]],
    closed: Callable[[], object] = lambda: None,
    remarks: Sequence[Text] = (),
) -> None:
    """Show the keys of `options` below any `remarks`, and call the one that is chosen, or else `closed`."""

    def chosen(index: int | None) -> None:
        (closed if index is None else list(options.values())[index])()

    app.push_screen(ChoiceDialog(heading, list(options), remarks=remarks), chosen)
