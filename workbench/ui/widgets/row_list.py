"""A list of any length, with a cursor."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ClassVar, Generic, TypeVar

from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Region

from ....engine.support.memo import Memo
from ..cells import plain
from ..flows import flow
from ..keys import key
from ..themes import KEY, MUTED
from .lines import Lines

T = TypeVar("T")


class RowList(Lines, Generic[T]):
    """`row(item, width)` makes a row, and `heading(width)` a line that stays above them.

    `moved` hears when the user moves the cursor, and `chosen` gets the item on Enter or a double click.
    """

    COMPONENT_CLASSES: ClassVar[set[str]] = {"row-list--cursor"}

    def __init__(
        self,
        row: Callable[[T, int], Text],
        heading: Callable[[int], Text] | None = None,
        moved: Callable[[], object] = lambda: None,
        chosen: Callable[[T], object] = lambda _: None,
        classes: str = "pane",
    ) -> None:
        super().__init__(classes=classes)
        self._row, self._heading, self._moved, self._chosen = row, heading, moved, chosen
        self.items: Sequence[T] = ()
        self.cursor = 0
        self._preface: Sequence[Text] = ()
        self._above: list[Text] = []
        self._sections: Mapping[int, Text] = {}
        #: The wrapped titles of the sections, by line and in order.
        self._titles: dict[int, Text] = {}
        self._wraps = Memo(256)

    @property
    def selected(self) -> T | None:
        return self.items[self.cursor] if self.items else None

    def _line_of(self, index: int) -> int:
        return index + sum(line - above <= index for above, line in enumerate(self._titles))

    def _index_at(self, line: int) -> int:
        """The row on this line or, on the title of a section, the row below."""
        return line - sum(title < line for title in self._titles)

    def show(
        self,
        items: Sequence[T],
        cursor: int | None = None,
        note: str = "",
        preface: Sequence[Text] = (),
        sections: Mapping[int, Text] | None = None,
    ) -> None:
        """Draw the rows anew, below the paragraphs of `preface`. `note` stands in for them if there are none.

        `sections` has titles in order, each by the row that it stands above. The cursor passes over them.
        While there are no items, the cursor keeps its place for the next ones.
        """
        self.items, self._sections = items, sections or {}
        self._preface = preface if items else [*preface, plain(note, MUTED)]
        cursor = self.cursor if cursor is None else cursor
        self.cursor = min(cursor, len(items) - 1) if items else cursor
        # A hidden list is not laid out, and may be painted before it hears of its size.
        self._above, self._titles, self.fixed, self.length = [], {}, 0, len(items)
        self.on_resize()

    def _wrapped(self, title: Text, width: int) -> Iterable[Text]:
        """Most titles outlast a retrain, and its result should not wait for them to be wrapped again."""
        return self._wraps.get((title.plain, width), lambda: title.wrap(self.app.console, width))

    def on_resize(self) -> None:
        if self.size.height:
            width = max(1, self.line_width - 1)
            self._above = [line for text in self._preface for line in text.wrap(self.app.console, width)]
            wrapped = [(row, line) for row, text in self._sections.items() for line in self._wrapped(text, width)]
            self._titles = {row + above: line for above, (row, line) in enumerate(wrapped)}
            self.length = len(self.items) + len(self._titles)
            self.fixed = len(self._above) + bool(self._heading and self.items)
            line = self._line_of(self.cursor)
            self.scroll_top(self.top if self.top <= line < self.top + self.page else line - self.page // 2)
        self.refresh()

    def move(self, cursor: int, to_top: bool = False) -> None:
        before, self.cursor = self.cursor, max(0, min(cursor, len(self.items) - 1))
        line = self._line_of(self.cursor)
        highest = self._line_of(self.cursor - 1) + 1
        self.scroll_top(max(line - self.page + 1, highest if to_top else min(self.top, highest)))
        if self.cursor != before:
            for index in (before, self.cursor):
                self.refresh(Region(0, self._line_of(index) - self.top + self.fixed, self.size.width, 1))
            flow(self._moved)()

    def action_step(self, lines: int) -> None:
        self.move(self.cursor + lines)

    @key("enter")
    def action_choose(self) -> object:
        return self.items and self._chosen(self.items[self.cursor])

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset is None or offset.y < self.fixed or offset.x >= self.line_width:
            return
        index = self._index_at(offset.y - self.fixed + self.top)
        if index < len(self.items):
            self.move(index)
            if event.chain > 1:
                self.action_choose()

    def line(self, y: int) -> tuple[Text, Style | None]:
        width, line = self.line_width - 1, y - self.fixed + self.top
        index = self._index_at(line)
        if y < len(self._above):
            return Text.assemble(" ", self._above[y]), None
        if self._heading and y < self.fixed:
            return Text.assemble(" ", self._heading(width)), MUTED
        if index >= len(self.items):
            return Text(), None
        if line in self._titles:
            return self._titles[line], None
        if index != self.cursor:
            return Text.assemble(" ", self._row(self.items[index], width)), None
        shade = Style(bgcolor=self.get_component_rich_style("row-list--cursor").bgcolor)
        return Text.assemble(("▸", KEY), self._row(self.items[index], width)), shade
