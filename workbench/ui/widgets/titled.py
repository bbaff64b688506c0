"""A framed widget that is drawn again only for a title that differs."""

from textual.content import Content
from textual.widget import Widget


class Titled(Widget):
    """Textual draws every line again when a title is set, even to what it was."""

    _above = _below = Content()

    def set_titles(self, above: Content | None = None, below: Content | None = None) -> None:
        if above is not None and above != self._above:
            self.border_title = self._above = above
        if below is not None and below != self._below:
            self._below, self.border_subtitle = below, below or None
