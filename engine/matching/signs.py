"""Minus signs that were cut from their numbers. Raw text has `-3` as two tokens, but its `Value` is negative."""

import numpy as np

from ..corpus import Column, Indexes, Text
from ..corpus.spacing import is_unspaced


def negatives(text: Text) -> Indexes:
    """The tokens that touch a minus before them. That of `COVID-19`, `2-3` or `+/-3` touches the other side too."""

    def is_signed(token: int) -> bool:
        before = text.tokens[token - 2][-1] if text.attached[token - 1] else " "
        is_free = before in " ([{=<>≤≥~≈:;,«“" or (is_unspaced(before) and not before.isdigit())
        return is_free and text.tokens[token].lstrip(".")[:1].isdigit()

    def compute() -> Indexes:
        is_minus = text.tokens.where(lambda value: value in ("-", "−"))
        touching = np.flatnonzero(is_minus[:-1] & text.attached[1:]) + 1
        return np.fromiter(filter(is_signed, touching.tolist()), np.int32)

    return text.memo.get("negatives", compute)


def signed(text: Text, numbers: Column) -> Column:
    """The column of `Value`, with those signs."""
    if not len(tokens := negatives(text)):
        return numbers
    values, codes = [number if number in ("", "0") else f"-{number}" for number in numbers.values], numbers.codes.copy()
    codes[tokens] += len(values)
    return Column([*numbers.values, *values], codes)
