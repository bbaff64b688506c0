"""The frame that all dialogs share."""

from typing import ClassVar, TypeVar

from textual import events
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget

from ..cells import title

T = TypeVar("T")


class Dialog(ModalScreen[T | None]):
    """Esc, or a click outside, closes it with None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "close")]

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
