"""The keys of the labels and of marking, on as many lines as they need. Each can be clicked."""

from collections.abc import Iterable, Sequence
from string import ascii_letters, ascii_lowercase

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.widget import Widget

from ...evaluation.short_labels import short_labels
from ..cells import plain
from ..layouts import in_latin
from ..themes import KEY, LABEL, PLAIN
from ..widgets.key_line import Key

_LABEL_LINES = 4
# The room for a label's name, which shrinks until all labels fit.
_LABEL_CELLS = (40, 20, 14, 11, 9, 7)

_Place = tuple[int, range, Key]


def label_keys(labels: Sequence[str], taken: Iterable[str]) -> dict[str, str]:
    """A free letter for each label while they last: its own if it can, capitals last. Earlier labels keep theirs."""
    free, keys = set(ascii_letters) - set(taken), {}
    for label in labels[: len(free)]:
        wanted = in_latin(label.lower()) + ascii_lowercase[::-1] + in_latin(label.upper()) + ascii_letters
        keys[next(letter for letter in wanted if letter in free - keys.keys())] = label
    return keys


def own_letter(key: str, label: str) -> str:
    """The key as the label's script has it, if that letter is in the label."""
    return next((letter for letter in label.lower() + label.upper() if in_latin(letter) == key), key)


def _wrapped(keys: Iterable[Key], width: int) -> list[_Place]:
    places, x, y = [], 0, 0
    for key in keys:
        cells = cell_len(key.name) + cell_len(key.label) + 3
        if x and x + cells - 1 > width:
            x, y = 0, y + 1
        places.append((y, range(x, x + cells), key))
        x += cells
    return places


class KeyGrid(Widget):
    DEFAULT_CSS = "KeyGrid { height: auto; }"

    def __init__(self) -> None:
        super().__init__()
        self._labels: Sequence[Key] = ()
        self._others: Sequence[Key] = ()

    def show(self, labels: Sequence[Key], others: Sequence[Key]) -> None:
        if (labels, others) != (self._labels, self._others):
            self._labels, self._others = labels, others
            self.refresh(layout=True)

    def _places(self, width: int) -> list[_Place]:
        """Long labels are shortened, and if need be the last are left out. The other keys always stay."""
        labels, places = tuple(key.label for key in self._labels), []
        for cells in _LABEL_CELLS:
            names = short_labels(labels, cells)
            places = _wrapped((key._replace(label=names[key.label]) for key in self._labels), width)
            if not places or places[-1][0] < _LABEL_LINES:
                break
        places = [place for place in places if place[0] < _LABEL_LINES]
        below = places[-1][0] + 1 if places else 0
        return places + [(below + y, cells, key) for y, cells, key in _wrapped(self._others, width)]

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return max((y + 1 for y, _, _ in self._places(width)), default=0)

    def render(self) -> Text:
        text = Text(no_wrap=True)
        for y, cells, key in self._places(self.size.width):
            text += Text("\n" * (y > 0 and not cells.start) + " " * (1 + bool(cells.start)))
            text += plain(key.name, KEY) + plain(f" {key.label}", PLAIN if key in self._others else LABEL)
        return text

    async def on_click(self, event: events.Click) -> None:
        for y, cells, key in self._places(self.size.width):
            if y == event.y and event.x in cells:
                await self.app.run_action(key.action, key.owner)
