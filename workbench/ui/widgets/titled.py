"""A mixin for framed widgets, so that they are drawn again only for a title that differs."""

from typing import cast

from textual.content import Content
from textual.widget import Widget


class Titled:
    """Textual draws every line again when a title is set, even to what it was."""

    _above = _below = Content()

    def set_titles(self, above: Content | None = None, below: Content | None = None) -> None:
        widget = cast(Widget, self)
        if above is not None and above != self._above:
            self._above = widget.border_title = above
        if below is not None and below != self._below:
            self._below, widget.border_subtitle = below, below or None
