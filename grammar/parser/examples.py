"""The text of a `Yes:` or `No:` example, in which `< >` surrounds each hit."""

import re
from itertools import pairwise

from ..syntax.nodes import Example
from .lexer import editor_lines

_SPECIAL = re.compile(r'["<>\\]')
_NEXT_LINE = '" "'
_PIECE = re.compile(rf"\\({_SPECIAL.pattern})|.", re.DOTALL)


def read_example(written: str) -> Example:
    """The example between its strings' quotes, a line for each. Raises `ValueError` with the cause."""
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
