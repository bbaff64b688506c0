"""Text with a syntax of its own: the `< >` of an example, the `{slots}` of a value, a count, and nesting labels.

Each reader raises `ValueError` with the cause.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from string import Formatter

from ..syntax import limits
from ..syntax.diagnostics import shortened
from ..syntax.nodes import Example, Nest, Slot
from .lexer import NAME, editor_lines

QUANTIFIERS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_COUNT = re.compile(r"\{\s*(?=,?\s*[0-9])([0-9]{0,40})\s*(?:(,)\s*([0-9]{0,40})\s*)?\}")
_SPECIAL = re.compile(r'["<>\\]')
_NEXT_LINE = '" "'
_PIECE = re.compile(rf"\\({_SPECIAL.pattern})|.", re.DOTALL)
_SLOT = re.compile(rf"\s*(?:({NAME})\s*\(\s*)?({NAME})\s*(?(1)\)\s*)")
_WIDTH = re.compile(r"(?:0([0-9]{1,9}))?")


def read_count(written: str) -> tuple[int, int | None] | None:
    """The least and the most of `*`, `{2}` or `{1,3}`. None if it is no count."""
    if found := _COUNT.fullmatch(written):
        least = int(found[1] or 0)
        return least, int(found[3]) if found[3] else None if found[2] else least
    return QUANTIFIERS.get(written)


def read_nesting(text: str) -> tuple[Nest, ...]:
    pairs = [" ".join(pair.split()) for pair in text.split(",") if pair.strip()]
    if odd := next((pair for pair in pairs if pair.count(" in ") != 1), None):
        raise ValueError(f"'{shortened(odd)}' does not say which label lies in which")
    return tuple(Nest(*pair.split(" in ")) for pair in pairs)


def read_example(written: str) -> Example:
    """The example between its strings' quotes, a line for each."""
    characters: list[str] = []
    edges: list[int] = []
    for piece in _PIECE.finditer(written):
        if piece[0] not in "<>":
            characters.append(piece[1] or piece[0])
        elif piece[0] == "<>"[len(edges) % 2]:
            edges.append(len(characters))
        else:
            raise ValueError("the < and > in this example do not pair up")
    if len(edges) % 2:
        raise ValueError("a < in this example is never closed")
    text, hits = "".join(characters), tuple(zip(edges[::2], edges[1::2], strict=True))
    if not text.strip() or not all(text[start:end].strip() for start, end in hits):
        raise ValueError("a hit in this example is empty" if hits else "this example is empty")
    return Example(text, hits)


def example_to_text(example: Example) -> str:
    """The example's whole line. Its hits are sorted and do not overlap."""
    edges = [0, *(edge for hit in example.hits for edge in hit), len(example.text)]
    pieces = [_SPECIAL.sub(r"\\\g<0>", example.text[start:end]) for start, end in pairwise(edges)]
    written = "".join(f"<{piece}>" if number % 2 else piece for number, piece in enumerate(pieces))
    return f'{"Yes" if example.hits else "No"}: "{_NEXT_LINE.join(editor_lines(written))}"'


def read_parts(text: str) -> tuple[str | Slot, ...]:
    """The plain text and the slots of `{year}-{Month(month):02}`."""
    try:
        parsed, parts = list(Formatter().parse(text)), list[str | Slot]([""])
    except ValueError:
        raise ValueError("the { and } in this value do not pair up") from None
    for plain, written, padding, conversion in parsed:
        parts[-1] = f"{parts[-1]}{plain}"
        if written is None:
            continue
        if conversion or not (slot := _SLOT.fullmatch(written)):
            raise ValueError(f"{{{shortened(written + ('!' + conversion if conversion else ''))}}} names no capture")
        width = _WIDTH.fullmatch((padding or "").strip())
        if not width or int(width[1] or 0) > limits.PADDING:
            raise ValueError(f"padding is 0 and a width of at most {limits.PADDING}, not '{shortened(padding or '')}'")
        parts += Slot(slot[2], slot[1] or "", int(width[1] or 0)), ""
    return tuple(filter(None, parts))


def parts_to_text(parts: Sequence[str | Slot]) -> str:
    def written(part: str | Slot) -> str:
        if isinstance(part, str):
            return part.replace("{", "{{").replace("}", "}}")
        inner = f"{part.function}({part.capture})" if part.function else part.capture
        return f"{{{inner}:0{part.width}}}" if part.width else f"{{{inner}}}"

    return "".join(map(written, parts))
