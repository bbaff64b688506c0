"""Keys and what they do, on one line or in a grid. Each can be clicked."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.style import Style
from rich.text import Text
from textual.geometry import Size
from textual.widget import Widget

from ...evaluation.short_labels import short_labels
from ..cells import plain
from ..keys import commands_of, key_names
from ..themes import KEY, LABEL, PLAIN

_LABEL_LINES = 4
# The room for a label's name, which shrinks until all labels fit.
_LABEL_CELLS = (40, 20, 14, 11, 9, 7)


class Key(NamedTuple):
    """`owner` is the id of the widget that has the action."""

    name: str
    label: str
    action: str
    owner: str | None

    def shown(self, style: Style = PLAIN) -> Text:
        text = plain(f" {self.name}", KEY) + plain(f" {self.label}", style)
        return text.on(click=("screen.run_in", (self.owner, self.action)))


def keys_of(owners: Sequence[Widget], *labels: str) -> list[Key]:
    """The keys of the commands with these labels, in that order; with no labels, all that are shown."""
    commands = {binding.description: (binding, owner.id) for owner in owners for binding in commands_of(type(owner))}
    shown = [commands[label] for label in labels] or [command for command in commands.values() if command[0].show]
    return [Key(key_names(binding)[0], binding.description, binding.action, owner) for binding, owner in shown]


class KeyLine(Widget):
    """Where room is short, `keys` go from their end, then the gaps shrink. Those in `always` stay."""

    keys: Sequence[Key] = ()
    always: Sequence[Key] = ()

    def on_mount(self) -> None:
        self.auto_links = False

    def show(self, keys: Sequence[Key], always: Sequence[Key]) -> None:
        if (keys, always) != (self.keys, self.always):
            self.keys, self.always = keys, always
            self.refresh(layout=self.styles.is_auto_height)

    def render(self) -> Text:
        keys, always = [key.shown() for key in self.keys], [key.shown() for key in self.always]
        while not (fits := sum(key.cell_len + 1 for key in (*keys, *always)) <= self.size.width) and keys:
            keys.pop()
        return Text(" " * fits, no_wrap=True).join([*keys, *always])


def _wrapped(keys: Iterable[Text], width: int) -> list[Text]:
    lines: list[Text] = []
    for key in keys:
        fits = lines and lines[-1].cell_len + key.cell_len < width
        lines.append(lines.pop() + " " + key if fits else key)
    return lines


class KeyGrid(KeyLine):
    """The `keys` are those of labels, which are shortened to fit a few lines. If need be, the last are left out."""

    def _lines(self, width: int) -> list[Text]:
        labels, lines = tuple(key.label for key in self.keys), []
        for cells in _LABEL_CELLS:
            names = short_labels(labels, cells)
            lines = _wrapped((key._replace(label=names[key.label]).shown(LABEL) for key in self.keys), width)
            if len(lines) <= _LABEL_LINES:
                break
        return lines[:_LABEL_LINES] + _wrapped((key.shown() for key in self.always), width)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render(self) -> Text:
        return Text("\n", no_wrap=True).join(self._lines(self.size.width))
