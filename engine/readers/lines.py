"""Line splitting, for any line ends."""

import re
import unicodedata

# In a table of tokens. Raw text, inline markup and JSON arrays may be all on one line.
MAX_LINE = 1_000_000
# What is left of Markdown around a file that was copied from a page.
FENCE = re.compile(r"^```\w*$", re.MULTILINE)


def with_plain_line_ends(text: str) -> str:
    """The text with LF line ends, and without the byte-order marks that joining files leaves at line starts."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\n\ufeff", "\n").removesuffix("\x1a")


def plain_lines(text: str) -> str:
    """For formats without offsets, where the spelling of line ends and accents can be evened out."""
    return unicodedata.normalize("NFC", with_plain_line_ends(text))


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, leaves alone the Unicode separators that may be tokens."""
    lines = with_plain_line_ends(text).split("\n")
    if not lines[-1]:
        lines.pop()
    return lines
