"""Sentence and document breaks that a table's columns show."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...corpus import Column, Indexes
from .hipe import flagged
from .layout import Layout
from .tags import is_integer

# How spreadsheets and data frames write a missing number.
_MISSING = frozenset({"", "na", "nan", "n/a", "<na>", "none", "null", "_", "-"})


def flagged_starts(columns: Sequence[Column], layout: Layout) -> NDArray[np.bool_] | None:
    """The rows that follow one of HIPE's `EndOfSentence` flags. None if the table has no such flag."""
    ends = flagged("EndOfSentence", columns, layout)
    return np.append(False, ends[:-1]) if ends.any() else None


def _numbered_rows(column: Column) -> NDArray[np.intp]:
    return np.flatnonzero(np.array([value.lower() not in _MISSING for value in column.values], bool)[column.codes])


def _changes(column: Column) -> Indexes:
    """The rows with another number than the last that was given."""
    given = _numbered_rows(column)
    return given[np.diff(column.codes[given], prepend=-1) != 0].astype(np.int32)


def apply_numbering(
    columns: Sequence[Column],
    layout: Layout,
    breaks: NDArray[np.bool_],
    documents: dict[int, str],
    unbroken: bool,
) -> bool:
    """Add the breaks that columns of sentence, document or token numbers show. True if they show sentences."""

    if layout.document is not None and not documents:
        names = columns[layout.document]
        documents.update({row: names[row] for row in _changes(names).tolist()})
    if layout.sentence is not None:
        column = columns[layout.sentence]
        given = _numbered_rows(column)
        repeats = np.count_nonzero((np.diff(given) == 1) & (np.diff(column.codes[given]) == 0))
        # Where only first rows have a number, each starts a sentence, whatever it says.
        starts = given if 2 * len(given) <= len(breaks) and 10 * repeats <= len(given) else _changes(column)
        if len(starts) > max(1, breaks[1:].sum()):
            breaks[:] = False  # the empty rows are only empty rows
        elif len(starts) > 1 and breaks[starts[1:]].all() and not documents:
            # Each number covers several sentences, so it is a document's.
            documents.update({row: column[row] for row in starts.tolist()})
        breaks[starts] = True
        return True
    if layout.index is not None and unbroken:
        index = columns[layout.index]
        numbers = np.array([int(value) if is_integer(value) else -1 for value in index.values])[index.codes]
        restarts = np.flatnonzero((np.diff(numbers) <= 0) & (numbers[1:] >= 0) & (numbers[1:] <= 1)) + 1
        breaks[restarts] = True
        return len(restarts) > 0
    return False
