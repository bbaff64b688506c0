"""Keys and what they do, on as many lines as they need. Each can be clicked."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.widget import Widget

from ..cells import plain
from ..themes import KEY, LABEL, PLAIN
from ..widgets.key_line import Key


def label_keys(labels: Sequence[str], taken: Iterable[str]) -> dict[str, str]:
    """A free letter for each label while they last: one of its own if it can. Earlier labels never lose theirs."""
    free = sorted(set("abcdefghijklmnopqrstuvwxyz") - set(taken))
    keys = {}
    for label in labels[: len(free)]:
        key = next((letter for letter in label.lower() if letter in free), free[-1])
        free.remove(key)
        keys[key] = label
    return keys


class KeyGrid(Widget):
    DEFAULT_CSS = "KeyGrid { height: auto; max-height: 4; }"

    def __init__(self, of_labels: bool = False) -> None:
        super().__init__()
        self._keys: Sequence[Key] = ()
        self._style = LABEL if of_labels else PLAIN

    def show(self, keys: Sequence[Key]) -> None:
        if keys != self._keys:
            self._keys = keys
            self.refresh(layout=True)

    def _places(self, width: int) -> list[tuple[int, range, Key]]:
        places, x, y = [], 0, 0
        for key in self._keys:
            cells = cell_len(key.name) + cell_len(key.label) + 3
            if x and x + cells - 1 > width:
                x, y = 0, y + 1
            places.append((y, range(x, x + cells), key))
            x += cells
        return places

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return max((y + 1 for y, _, _ in self._places(width)), default=0)

    def render(self) -> Text:
        text = Text(no_wrap=True)
        for y, cells, key in self._places(self.size.width):
            text += Text("\n" * (y > 0 and not cells.start) + " " * (1 + bool(cells.start)))
            text += plain(key.name, KEY) + plain(f" {key.label}", self._style)
        return text

    async def on_click(self, event: events.Click) -> None:
        for y, cells, key in self._places(self.size.width):
            if y == event.y and event.x in cells:
                await self.app.run_action(key.action, key.owner)
