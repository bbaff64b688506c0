"""Candidates for suggestions, as the searches hand them to the selection."""

from dataclasses import dataclass

import numpy as np

from ...engine.corpus import Indexes, ranges
from ...grammar.syntax.nodes import Element, WordClass
from ...grammar.syntax.traversal import word_classes_used

# Fewer documents, or fewer different names, make an anecdote and not a rule.
LEAST_DOCUMENTS = 5
LEAST_NAMES = 8


@dataclass(frozen=True, eq=False)
class Candidate:
    """A pattern, entries for a word class, or both. `size` counts the elements that a search chose.

    `hits` (h, 2) is what it marks. Where entries were chosen by their labels, it is judged on other `tokens`:
    in each part of the documents, those that it marks with entries chosen on the other parts.
    `rule` names its rule if it is of a known kind, `purpose` says in words what it marks, and `contexts` show
    its entries in use. A `basic` one is of a kind that helps in most corpora, so it needs less evidence.
    With `any_label` it speaks for mentions of all labels, of which `label` is the commonest.
    """

    hits: Indexes
    tokens: Indexes
    label: int
    size: int
    element: Element | None = None
    word_class: WordClass | None = None
    rule: str = ""
    purpose: str = ""
    basic: bool = False
    contexts: tuple[str, ...] = ()
    any_label: bool = False
    templates: tuple[str, ...] = ()

    @property
    def known_classes(self) -> list[str]:
        """The classes that the pattern names, other than one made for it."""
        return sorted(word_classes_used(self.element)) if self.element and not self.word_class else []


def tokens_in(hits: Indexes) -> Indexes:
    return np.unique(ranges(hits[:, 0], hits[:, 1]))
