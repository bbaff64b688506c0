"""Text layout in terminal cells. Nothing here reads markup, and control characters are spelt out."""

from collections.abc import Iterable
from typing import Literal

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual.content import Content
from textual.widget import Widget

from ...engine.writers.escaping import printable
from ...grammar.editor.highlighting import highlight
from .themes import MUTED, PLAIN, STRONG, SYNTAX

# Enough marks on one letter for any script; beyond that, cutting by cells need not look.
_MOST_CHARACTERS_A_CELL = 8


def plain(text: object, style: Style = PLAIN) -> Text:
    return Text.assemble((printable(str(text)), style))


def coloured(rules: str) -> list[Text]:
    """The lines of some rule text, in the editor's colours."""
    shown = printable(rules, keep="\n")
    lines = [Text(line) for line in shown.split("\n")]
    for row, start, end, kind in highlight(shown):
        lines[row].stylize(SYNTAX.get(kind, PLAIN), start, end)
    return lines


def title(*parts: object) -> Content:
    """A border title of those parts that are not empty."""
    return Content(printable(" · ".join(str(part) for part in parts if part and str(part))))


def set_titles(widget: Widget, above: Content | None = None, below: Content | None = None) -> None:
    """Only those that differ: Textual draws every line again when a title is set, even to what it was."""
    if above is not None and above.markup != widget.border_title:
        widget.border_title = above
    if below is not None and below.markup != (widget.border_subtitle or ""):
        widget.border_subtitle = below or None


def joined(parts: Iterable[Text | str], gap: str = " · ") -> Text:
    return Text.assemble((gap, MUTED)).join(part if isinstance(part, Text) else plain(part) for part in parts if part)


def fitted(text: object, width: int, style: Style = PLAIN, side: Literal["left", "right"] = "left") -> Text:
    """Exactly `width` cells. The text keeps to its `side`, and is cut at the other with an ellipsis."""
    shown = text.copy() if isinstance(text, Text) else plain(text, style)
    width = max(0, width)
    if side == "left":
        shown.truncate(width, overflow="ellipsis" if width else "crop", pad=True)
        return shown
    if shown.cell_len > width:
        whole = shown.plain
        start = max(0, len(whole) - width * _MOST_CHARACTERS_A_CELL)
        over = cell_len(whole[start:]) - width + 1
        while start < len(whole) and (over > 0 or not cell_len(whole[start])):
            over -= cell_len(whole[start])
            start += 1
        shown = Text.assemble(("…" * bool(width), MUTED), shown[start:] if start < len(whole) else "")
    shown.pad_left(width - shown.cell_len)
    return shown


def figure(value: object, width: int, style: Style = PLAIN) -> Text:
    return fitted(value, width, style, "right")


def label_cells(labels: Iterable[str], width: int) -> int:
    """Room for the longest label, but no more than a fifth of a row."""
    return max(3, min(max(map(cell_len, labels), default=0), width // 5))


def aligned(line: tuple[str, str | Text, str], width: int, style: Style = STRONG) -> Text:
    """A line as it is written: left context, a phrase that always starts in the same column, and right context."""
    left, middle, right = line
    before = width * 3 // 7
    rest = Text.assemble(middle if isinstance(middle, Text) else plain(middle, style), plain(right))
    return Text.assemble(fitted(left, before, side="right"), fitted(rest, width - before))
