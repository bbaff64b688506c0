"""`Set:` clauses: the text that spells a value, and which patterns of a block each one serves."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from string import Formatter

from ..syntax import limits
from ..syntax.diagnostics import shortened
from ..syntax.nodes import Assignment, Slot
from .lexer import NAME

_SLOT = re.compile(rf"\s*(?:({NAME})\s*\(\s*)?({NAME})\s*(?(1)\)\s*)")
_WIDTH = re.compile(r"(?:0([0-9]{1,9}))?")


def read_parts(text: str) -> Iterator[str | Slot]:
    """The plain text and the slots of `{year}-{Month(month):02}`. Raises `ValueError` with the cause."""
    for is_slot, run in groupby(_parts(text), lambda part: isinstance(part, Slot)):
        parts = list(run)
        yield from parts if is_slot else ["".join(map(str, parts))]


def _parts(text: str) -> Iterator[str | Slot]:
    try:
        parsed = list(Formatter().parse(text))
    except ValueError:
        raise ValueError("the { and } in this value do not pair up") from None
    for plain, written, padding, conversion in parsed:
        yield from filter(None, [plain])
        if written is None:
            continue
        if conversion or not (slot := _SLOT.fullmatch(written)):
            raise ValueError(f"{{{shortened(written + ('!' + conversion if conversion else ''))}}} names no capture")
        width = _WIDTH.fullmatch((padding or "").strip())
        if not width or int(width[1] or 0) > limits.PADDING:
            raise ValueError(f"padding is 0 and a width of at most {limits.PADDING}, not '{shortened(padding or '')}'")
        yield Slot(slot[2], slot[1] or "", int(width[1] or 0))


def parts_to_text(parts: Sequence[str | Slot]) -> str:
    def written(part: str | Slot) -> str:
        if isinstance(part, str):
            return part.replace("{", "{{").replace("}", "}}")
        inner = f"{part.function}({part.capture})" if part.function else part.capture
        return f"{{{inner}:0{part.width}}}" if part.width else f"{{{inner}}}"

    return "".join(map(written, parts))


def served(written: Sequence[tuple[int, Assignment]], number: int) -> tuple[Assignment, ...]:
    """Those that serve the block's pattern of this number. Each comes with the count of the patterns above it.

    A name that is set in one place is set for all. Where it is set in several, each serves the patterns above it.
    """
    places = Counter(name for _, run in groupby(written, lambda each: each[0]) for name in {a.name for _, a in run})
    nearest = {each.name: above for above, each in reversed(written) if above >= number}
    return tuple(each for above, each in written if places[each.name] == 1 or nearest.get(each.name) == above)
