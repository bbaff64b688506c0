"""Results to standard output and everything else to standard error, always as plain text."""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from ...grammar.support.control_characters import UNSAFE, printable
from ...grammar.support.errors import RulewrightError

_LAYOUT = "\n\t"
_PIPE_WIDTH = 100


class UsageError(RulewrightError):
    """The command line itself is wrong."""


@contextmanager
def as_usage_error() -> Iterator[None]:
    try:
        yield
    except RulewrightError as error:
        raise UsageError(str(error)) from None


def one_line(text: str) -> str:
    return printable(text.replace("\n", " ").replace("\t", " "))


def has_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def width() -> int:
    return max(60, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _PIPE_WIDTH


def say(text: str = "") -> None:
    sys.stdout.write(printable(text, _LAYOUT) + "\n")


def say_json(value: Any) -> None:
    line = json.dumps(value, ensure_ascii=False)
    sys.stdout.write(UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", line) + "\n")


def say_file(text: str) -> None:
    """Text that is meant to be saved: exact in a pipe, and guarded only on a terminal."""
    sys.stdout.write(printable(text, _LAYOUT) if sys.stdout.isatty() else text)


def note(text: str) -> None:
    sys.stderr.write(printable(text, _LAYOUT) + "\n")
    sys.stderr.flush()


def warn(text: str) -> None:
    note(f"warning: {text}")


def say_table(rows: Iterable[Sequence[str]], align: str) -> None:
    """`align` has `<` or `>` for each column."""
    from rich.cells import cell_len

    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (room - cell_len(cell)) for cell, room in zip(row, widths, strict=True)]
        padded = (cell + gap if side == "<" else gap + cell for cell, gap, side in zip(row, gaps, align, strict=True))
        say("  ".join(padded).rstrip())


def say_in_context(heading: str, heading_width: int, left: str, middle: str, right: str) -> None:
    """One line of a concordance. Context is cut to fit the terminal, and the middle never is."""
    from rich.cells import cell_len, set_cell_size

    heading, left, middle, right = map(one_line, (heading, left, middle, right))
    # In a pipe the line may be longer, so a long heading takes no room from the context.
    overlong = max(0, cell_len(heading) - heading_width) * sys.stdout.isatty()
    room = width() - 1 - heading_width - overlong - 2
    left_room = max(8, (width() - heading_width) * 3 // 8 - overlong)
    if cell_len(left) > left_room:
        left = "…" + set_cell_size(left[::-1], left_room - 1)[::-1]
    right_room = room - left_room - cell_len(middle)
    if cell_len(right) > right_room:
        right = set_cell_size(right, right_room - 1) + "…" if right_room > 1 else ""
    if has_colour(sys.stdout):
        middle = f"\x1b[1;36m{middle}\x1b[0m"
    gap = " " * (max(0, heading_width - cell_len(heading)) + 2 + left_room - cell_len(left))
    sys.stdout.write(f"{heading}{gap}{left}{middle}{right}".rstrip() + "\n")
