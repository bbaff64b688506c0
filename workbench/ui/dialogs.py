"""Pages and questions shown over the main screen."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Static

from ...engine.writers.escaping import printable
from .cells import fitted, plain, title
from .themes import GOOD, MUTED
from .widgets.row_list import RowList
from .widgets.text_pane import TextPane

T = TypeVar("T")
_WORD_CELLS = 24


class Dialog(ModalScreen[T | None]):
    """Esc, or a click outside, closes it with None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "close")]

    def ask(self, app: App[Any], then: Callable[[T], object], closed: Callable[[], object] = lambda: None) -> None:
        """Show it, and hand `then` the answer."""

        def answered(answer: T | None) -> None:
            closed() if answer is None else then(answer)

        app.push_screen(self, answered)

    def frame(self, heading: str, keys: str, *parts: Widget) -> Vertical:
        frame = Vertical(*parts, classes="dialog")
        frame.border_title, frame.border_subtitle = title(heading), title(keys, "Esc closes")
        return frame

    def finish(self, answer: T | None) -> None:
        # Two keys may arrive before the first has closed it.
        if self.is_active:
            self.dismiss(answer)

    def action_close(self) -> None:
        self.finish(None)

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.finish(None)


class Page(Dialog[None]):
    KEYS = "↑ ↓ scroll"

    def __init__(self, heading: str, paragraphs: Sequence[Text], hang: int = 2) -> None:
        super().__init__(classes="tall")
        self._heading, self.pane = heading, TextPane(classes="", hang=hang)
        self.pane.paragraphs = list(paragraphs)

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, self.KEYS, self.pane)


class _Prompt(Dialog[str]):
    def __init__(self, heading: str, value: str) -> None:
        super().__init__()
        self._heading, self._value = heading, printable(value)

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, "Enter accepts", Input(self._value, compact=True))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.finish(event.value.strip() or None)


def prompt(app: App[Any], heading: str, then: Callable[[str], object], value: str = "") -> None:
    """Hand `then` what is typed, unless that is nothing."""
    _Prompt(heading, value).ask(app, then)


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


class _Choice(Dialog[int]):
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
    _Choice(heading, list(options), cursor).ask(app, lambda index: then(values[index]))


def decide(
    app: App[Any],
    heading: str,
    options: Mapping[str, Callable[[], object]],
    closed: Callable[[], object] = lambda: None,
    remarks: Sequence[Text] = (),
) -> None:
    """Show the keys of `options` below any `remarks`, and call the one that is chosen, or else `closed`."""
    _Choice(heading, list(options), remarks=remarks).ask(app, lambda index: list(options.values())[index](), closed)


class Checklist(Dialog[list[str]]):
    """Words, each beside any context. With nothing ticked, Enter takes the one under the cursor.

    For `pruning`, all are ticked at first.
    """

    BINDINGS: ClassVar[list[BindingType]] = [Binding("space", "tick"), Binding("a", "tick_all")]

    def __init__(self, heading: str, words: Sequence[str], contexts: Sequence[str], pruning: bool = False) -> None:
        super().__init__()
        self._heading, self._words, self._contexts = heading, words, contexts or [""] * len(words)
        self._ticked = set(range(len(words) * pruning))
        self._keys = "Space drops or keeps · Enter is done" if pruning else "Space ticks · a ticks all · Enter adds"
        self._word_cells = min(_WORD_CELLS, max(map(cell_len, words)))
        self._rows = RowList(self._row, classes="options")
        self._rows.styles.height = len(words)

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, self._keys, self._rows)

    def on_mount(self) -> None:
        self._rows.show(len(self._words))

    def _row(self, index: int, width: int) -> Text:
        box, word = plain("[✓] ", GOOD) if index in self._ticked else plain("[ ] ", MUTED), plain(self._words[index])
        word = fitted(word, max(self._word_cells, word.cell_len))
        return fitted(box + word + plain(f"  {self._contexts[index]}", MUTED), width)

    def action_tick(self) -> None:
        self._ticked ^= {self._rows.cursor}
        self._rows.action_step(1)
        self._rows.refresh()

    def action_tick_all(self) -> None:
        self._ticked = set() if len(self._ticked) == len(self._words) else set(range(len(self._words)))
        self._rows.refresh()

    def on_row_list_chosen(self) -> None:
        self.finish([self._words[index] for index in sorted(self._ticked or {self._rows.cursor})])
