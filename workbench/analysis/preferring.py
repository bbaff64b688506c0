"""What the labels say of a pattern's hits as claims, and when the pattern would do better as a `prefer` rule."""

from typing import NamedTuple

import numpy as np

from ...engine.corpus import Corpus, Indexes, Spans, ranges
from ...engine.training.trust_fitting import outcomes
from ...grammar.support.wording import counted
from ...grammar.syntax.nodes import Pattern
from ..evaluation.errors import OUTSIDE
from .concordance import Concordance

# With fewer labelled hits, a soft pattern's weight is too small to outweigh the words' own.
ENOUGH_HITS = 8
ALSO_A_CLUE = "also a clue, like a soft rule"


class RuleRecord(NamedTuple):
    """How many claims the labels bear out, edges included, and how many they contradict."""

    right: int
    wrong: int

    def reaches(self, share: float) -> bool:
        return self.right >= share * (self.right + self.wrong)

    def __str__(self) -> str:
        return f"{self.right:,} of {self.right + self.wrong:,}"

    @property
    def in_training(self) -> str:
        return f"{self} right in training" if any(self) else "no labelled hit in training"


def tally(corpus: Corpus, bounds: Indexes, label: str) -> RuleRecord:
    """Of the hits (k, 2), if each claimed this label."""
    starts, ends = bounds.T
    if corpus.token_labels:
        starts = ranges(starts, ends)
        ends = starts + 1
    right, wrong = outcomes(Spans(starts, ends, np.full(len(starts), label, object)), corpus)
    return RuleRecord(int(right.sum()), int(wrong.sum()))


def suggested_label(pattern: Pattern, hits: Concordance) -> str | None:
    """The pattern's own, or else that of which most of its labelled hits are whole mentions."""
    usual = next((label for label in hits.labels if label != OUTSIDE), None)
    if pattern.given_label or usual is None:
        return pattern.given_label
    right, wrong = tally(hits.corpus, hits.bounds, usual)
    return usual if right > wrong else None


def why_prefer(pattern: Pattern, hits: Concordance) -> str:
    """What is amiss with a soft or an `always` pattern that `prefer` would mend; "" if nothing is."""
    if pattern.kind == "always" and (label := pattern.given_label):
        right, wrong = tally(hits.corpus, hits.bounds, label)
        return f"The labels contradict {wrong:,} of its {right + wrong:,} labelled hits." * bool(wrong)
    # Hits that are parts of mentions, or their context, are no claims.
    if pattern.verdict or hits.training_hits >= ENOUGH_HITS or (hits.labels and not suggested_label(pattern, hits)):
        return ""
    count = hits.training_hits
    if not count:
        return "No labelled hits in training: it cannot be learned."
    return f"Only {counted(count, 'labelled hit')} in training: too few to learn from."
