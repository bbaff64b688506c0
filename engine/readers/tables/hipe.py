"""HIPE's column of flags, such as `NoSpaceAfter|EndOfLine`."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...corpus import Column
from ..report import Source
from .layout import Layout

# The part of a token that a mention covers, a mention's OCR errors, and the citation that it stands in.
_OF_MENTIONS = re.compile(r"Partial-+\d+:-?\d+|LED\d\.\d+|In(?:Primary|Secondary)Reference")


def flagged(flag: str, columns: Sequence[Column], layout: Layout) -> NDArray[np.bool_]:
    """For each row, whether it has this flag."""
    found, flag = np.zeros(len(columns[0].codes), bool), flag.lower()
    for number, column in enumerate(columns):
        if number != layout.token:
            found |= np.array([flag in value.lower().split("|") for value in column.values], bool)[column.codes]
    return found


def without_mention_flags(column: Column, name: str, source: Source) -> Column:
    """The column as rules may see it: flags that annotation left behind would give the mentions away."""
    if not _OF_MENTIONS.search("|".join(column.values)):
        return column
    kept = ["|".join(flag for flag in cell.split("|") if not _OF_MENTIONS.fullmatch(flag)) for cell in column.values]
    if kept == list(column.values):
        return column
    source.assumed(None, f"flags such as Partial-0:4 in {name} are annotation, so rules cannot test them")
    cells = Column.of([cell or "_" for cell in kept])
    return Column(cells.values, cells.codes[column.codes])
