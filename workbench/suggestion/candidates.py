"""What the searches hand to the selection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.corpus import Indexes, ranges
from ...grammar.syntax import Element, WordClass

# Fewer documents, or fewer different names, make an anecdote and not a rule.
LEAST_DOCUMENTS = 3
LEAST_NAMES = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A pattern, entries for a word class, or both. `size` counts the pattern's elements.

    `hits` (h, 2) is what it marks. Where entries were chosen by their labels, it is judged on other `tokens`:
    in each part of the documents, those that it marks with entries chosen on the other parts.
    """

    hits: Indexes
    tokens: Indexes
    size: int
    element: Element | None = None
    word_class: WordClass | None = None
    label: int | None = None


def tokens_in(hits: Indexes) -> Indexes:
    return np.unique(ranges(hits[:, 0], hits[:, 1]))


def distinct_counts(groups: Indexes, values: Sequence[int] | Indexes, group_count: int) -> Indexes:
    """How many different values each group has."""
    pairs = np.unique(np.asarray(values, np.int64) * group_count + groups)
    return np.bincount(pairs % group_count, minlength=group_count).astype(np.int32)
