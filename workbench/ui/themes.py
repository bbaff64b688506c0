"""The two themes, and the styles of text. Styles name terminal colours, which each theme then defines."""

from rich.color import parse_rgb_hex
from rich.style import Style
from rich.terminal_theme import TerminalTheme
from textual.theme import Theme

PLAIN = Style()
STRONG = Style(bold=True)
MUTED = Style(color="bright_black")
GOOD = Style(color="green")
BAD = Style(color="red")
NOTABLE = Style(color="yellow")
KEY = Style(color="blue", bold=True)
LABEL = Style(color="cyan")
GOLD = Style(color="yellow")
PREDICTED = Style(color="magenta")

SYNTAX = {
    "comment": MUTED + Style(italic=True),
    "keyword": Style(color="magenta", bold=True),
    "string": GOOD,
    "regex": NOTABLE,
    "value": LABEL,
    "number": NOTABLE,
    "target": NOTABLE + STRONG,
    "error": BAD,
    "name": KEY,
    "attribute": Style(color="blue"),
}

# The backgrounds are all but grey, or a terminal of 256 colours would round them to navy and teal.
DARK = Theme(
    "rulewright-dark",
    primary="#79aef2",
    accent="#79aef2",
    foreground="#d9dde4",
    background="#17181b",
    surface="#1f2024",
    panel="#292b30",
    success="#8fce85",
    warning="#e6c073",
    error="#f2868a",
)
LIGHT = Theme(
    "rulewright-light",
    primary="#1c5bb8",
    accent="#1c5bb8",
    foreground="#22262d",
    background="#fcfbf8",
    surface="#f3f1ec",
    panel="#e6e4dd",
    success="#1f7030",
    warning="#875a00",
    error="#b8232c",
    dark=False,
)


def _terminal_colours(theme: Theme, magenta: str, cyan: str, grey: str) -> TerminalTheme:
    names = (theme.background, theme.error, theme.success, theme.warning, theme.primary, magenta, cyan)
    *normal, muted = (parse_rgb_hex(str(name)[1:]) for name in (*names, theme.foreground, grey))
    return TerminalTheme(normal[0], normal[-1], [*normal], [muted, *normal[1:]])


DARK_COLOURS = _terminal_colours(DARK, "#d0a0ee", "#6fcbd0", "#8d96a5")
LIGHT_COLOURS = _terminal_colours(LIGHT, "#8633ad", "#0a6b75", "#646b76")
