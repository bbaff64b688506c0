"""Pages and questions shown over the main screen. A flow awaits the answer, and ends if the user gives none."""

import asyncio
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Generic, TypeVar

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Static

from ...engine.support.progress import Cancelled
from ...engine.writers.escaping import printable
from .cells import fitted, plain, title
from .flows import flow
from .keys import Keyed, key
from .themes import GOOD, MUTED
from .widgets.lines import TextPane
from .widgets.row_list import RowList

T = TypeVar("T")
Menu = dict[str, Callable[[], object]]
_WORD_CELLS = 24


class Dialog(Keyed, ModalScreen[None], Generic[T]):
    """A frame round the `parts`, with its `keys` named below. Esc, or a click outside, closes it."""

    def __init__(self, heading: str, keys: str, *parts: Widget, classes: str = "") -> None:
        super().__init__(classes=classes)
        self.frame = Vertical(*parts, classes="dialog")
        self.frame.border_title, self.frame.border_subtitle = title(heading), title(keys, "Esc closes")
        self._answer = asyncio.Future[T | None]()

    def compose(self) -> ComposeResult:
        yield self.frame

    async def ask(self) -> T:
        """Show it, and wait for the answer. Raises `Cancelled` if it is closed without one."""
        self.app.push_screen(self)
        if (answer := await self._answer) is None:
            raise Cancelled
        return answer

    def finish(self, answer: T | None) -> None:
        # Two keys may arrive before the first has closed it.
        if self.is_active:
            self.dismiss()
            self._answer.set_result(answer)

    @key("escape")
    def action_close(self) -> None:
        self.finish(None)

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.action_close()


class Page(Dialog[None]):
    def __init__(self, heading: str, paragraphs: Iterable[Text], hang: int = 2, keys: str = "↑ ↓ scroll") -> None:
        self.pane = TextPane(classes="", hang=hang)
        self.pane.paragraphs = list(paragraphs)
        super().__init__(heading, keys, self.pane, classes="tall")


class _Prompt(Dialog[str]):
    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.finish(event.value.strip() or None)


async def prompt(heading: str, value: str = "") -> str:
    return await _Prompt(heading, "Enter accepts", Input(printable(value), compact=True)).ask()


class Options(RowList[str]):
    """A list in which a letter jumps to the next option that starts with it."""

    def __init__(self, options: Sequence[str], cursor: int, chosen: Callable[[str], object]) -> None:
        super().__init__(fitted, chosen=chosen, classes="options")
        self.styles.height = len(options)
        self.show(options, cursor)

    def on_key(self, event: events.Key) -> None:
        if event.character and event.character.isalnum():
            order = [*range(self.cursor + 1, len(self.items)), *range(self.cursor + 1)]
            letter = event.character.casefold()
            self.move(next((i for i in order if self.items[i].casefold().startswith(letter)), self.cursor))


async def choose(heading: str, options: Mapping[str, T], current: object = None, remarks: Sequence[Text] = ()) -> T:
    """Show the keys of `options` below any `remarks`, and return the value of the one that is chosen."""
    cursor = next((index for index, value in enumerate(options.values()) if value == current), 0)
    rows = Options(list(options), cursor, lambda option: dialog.finish(option))
    above = [Static(Text("\n").join(remarks), classes="remarks")] if remarks else []
    dialog = Dialog[str](heading, "Enter chooses", *above, rows, classes="remarked" * bool(remarks))
    return options[await dialog.ask()]


async def decide(heading: str, options: Mapping[str, Callable[[], object]], remarks: Sequence[Text] = ()) -> None:
    """A menu: the option that is chosen runs as a flow."""
    flow(await choose(heading, options, remarks=remarks))()


async def confirm(heading: str, no: str, yes: str) -> bool:
    with suppress(Cancelled):
        return await choose(heading, {no: False, yes: True})
    return False


class Checklist(Dialog[list[str]]):
    """Words, each beside any context. With nothing ticked, Enter takes the one under the cursor.

    For `pruning`, all are ticked at first.
    """

    def __init__(self, heading: str, words: Sequence[str], contexts: Sequence[str], pruning: bool = False) -> None:
        self._words, self._contexts = words, contexts or [""] * len(words)
        self._ticked = set(range(len(words) * pruning))
        self._word_cells = min(_WORD_CELLS, max(map(cell_len, words)))
        self._rows = RowList(self._row, chosen=self._chosen, classes="options")
        self._rows.styles.height = len(words)
        self._rows.show(range(len(words)))
        keys = "Space drops or keeps · Enter is done" if pruning else "Space ticks · a ticks all · Enter adds"
        super().__init__(heading, keys, self._rows)

    def _row(self, index: int, width: int) -> Text:
        box, word = plain("[✓] ", GOOD) if index in self._ticked else plain("[ ] ", MUTED), plain(self._words[index])
        word = fitted(word, max(self._word_cells, word.cell_len))
        return fitted(box + word + plain(f"  {self._contexts[index]}", MUTED), width)

    @key("space")
    def action_tick(self) -> None:
        self._ticked ^= {self._rows.cursor}
        self._rows.action_step(1)
        self._rows.refresh()

    @key("a")
    def action_tick_all(self) -> None:
        self._ticked = set() if len(self._ticked) == len(self._words) else set(range(len(self._words)))
        self._rows.refresh()

    def _chosen(self, cursor: int) -> None:
        self.finish([self._words[index] for index in sorted(self._ticked or {cursor})])
