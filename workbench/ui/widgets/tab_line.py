"""The tabs of the views, grouped by task."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.style import Style
from rich.text import Text
from textual import events
from textual.widget import Widget

from ..cells import plain
from ..commands import Tab
from ..themes import KEY, MUTED, STRONG

#: Some text, and the view that a click on it shows.
_Part = tuple[Text, str]
# The arguments of `_laid_out`, from the widest form to the narrowest.
_FORMS = (
    (True, 1, True, False),
    (False, 1, True, False),
    (False, 0, True, False),
    (False, 0, False, False),
    (False, 1, True, True),
    (False, 0, True, True),
)


class TabLine(Widget):
    """Where room is short, digits stand for the F-keys; then the other groups show only their name and keys."""

    def __init__(self) -> None:
        super().__init__(id="tabs")
        self._tabs: Sequence[Tab] = ()
        self._current, self._in_sight = "", True
        self._parts: list[_Part] = []

    def show(self, tabs: Sequence[Tab], current: str, in_sight: bool) -> None:
        if (tabs, current, in_sight) != (self._tabs, self._current, self._in_sight):
            self._tabs, self._current, self._in_sight = tabs, current, in_sight
            self.refresh()

    def _laid_out(self, f_keys: bool, gap: int, headings: bool, folded: bool) -> Iterator[_Part]:
        for number, (group, members) in enumerate(groupby(self._tabs, key=lambda tab: tab.group)):
            tabs = list(members)
            named = not folded or any(tab.name == self._current for tab in tabs)
            yield plain(" │" * bool(number), MUTED), ""
            if headings or not named:
                yield plain(f" {group}" + ":" * named, MUTED if named else STRONG), tabs[0].name
            for tab in tabs:
                keys = tab.keys.split(",")
                key = keys[0].title() if f_keys and keys[1:] else keys[-1]
                if tab.name == self._current and self._in_sight:
                    yield Text(" ") + plain(f"{key} {tab.name.title()}", KEY + Style(reverse=True)), tab.name
                else:
                    yield plain(f" {key}", KEY) + plain(f" {tab.name.title()}" * named), tab.name
                yield Text(" " * gap * (named and tab is not tabs[-1])), ""

    def render(self) -> Text:
        for form in _FORMS:
            self._parts = list(self._laid_out(*form))
            if sum(text.cell_len for text, _ in self._parts) <= self.size.width:
                break
        return Text("", no_wrap=True).join(text for text, _ in self._parts)

    async def on_click(self, event: events.Click) -> None:
        end = 0
        for text, name in self._parts:
            end += text.cell_len
            if event.x < end:
                if name:
                    await self.screen.run_action(f"show('{name}')")
                return
