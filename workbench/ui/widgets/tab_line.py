"""The tabs of the views, grouped by task."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.style import Style
from rich.text import Text
from textual.widget import Widget

from ..cells import plain
from ..commands import Tab
from ..themes import KEY, MUTED, STRONG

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

    _tabs: Sequence[Tab] = ()
    _current, _in_sight = "", True

    def show(self, tabs: Sequence[Tab], current: str, in_sight: bool) -> None:
        if (tabs, current, in_sight) != (self._tabs, self._current, self._in_sight):
            self._tabs, self._current, self._in_sight = tabs, current, in_sight
            self.refresh()

    def _laid_out(self, f_keys: bool, gap: int, headings: bool, folded: bool) -> Iterator[Text]:
        for number, (group, members) in enumerate(groupby(self._tabs, key=lambda tab: tab.group)):
            tabs = list(members)
            named = not folded or any(tab.name == self._current for tab in tabs)
            yield plain(" │" * bool(number), MUTED)
            if headings or not named:
                yield plain(f" {group}" + ":" * named, MUTED if named else STRONG).on(
                    click=f"screen.show('{tabs[0].name}')"
                )
            for tab in tabs:
                keys = tab.keys.split(",")
                key = keys[0].title() if f_keys and keys[1:] else keys[-1]
                if tab.name == self._current and self._in_sight:
                    text = Text(" ") + plain(f"{key} {tab.name.title()}", KEY + Style(reverse=True))
                else:
                    text = plain(f" {key}", KEY) + plain(f" {tab.name.title()}" * named)
                yield text.on(click=f"screen.show('{tab.name}')") + " " * gap * (named and tab is not tabs[-1])

    def on_mount(self) -> None:
        self.auto_links = False

    def render(self) -> Text:
        *wide, narrowest = (Text("", no_wrap=True).join(self._laid_out(*form)) for form in _FORMS)
        return next((line for line in wide if line.cell_len <= self.size.width), narrowest)
