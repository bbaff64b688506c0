"""Escaping of users' text for HTML and terminals."""

import json
import re

from ...grammar.support.control_characters import UNSAFE, printable

__all__ = ["UNSAFE", "csv_safe", "json_line", "printable", "visible_lines"]

_LINE_END = re.compile("\r\n|[\r\v\f\x85\u2028\u2029]")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def visible_lines(text: str) -> str:
    """Like `printable`, for running text: tabs stay, and every kind of line end becomes a newline."""
    return printable(_LINE_END.sub("\n", text), keep="\n\t")


def json_line(record: object) -> str:
    """With its letters as they are, and with nothing that a terminal acts on or that ends a line."""
    line = json.dumps(record, ensure_ascii=False, default=str)
    return UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", line) + "\n"


def csv_safe(cell: object) -> str:
    """The cell as text that a spreadsheet will not run as a formula. Numbers stay numbers."""
    text = "" if cell is None else str(cell)
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text
