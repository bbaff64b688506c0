"""What redaction may promise: a threshold for a recall, from counts of what leaked in held-out training text."""

from collections.abc import Sequence
from typing import NamedTuple

from ...grammar.support.errors import RulewrightError
from ..corpus.scoring import wilson_bound

DEFAULT_RECALL = 99.0
#: For a model that has no counts.
DEFAULT_THRESHOLD = 0.01
#: Odds from 50 to 1 down to 1 in 10,000, six to a power of ten.
THRESHOLDS = tuple(float(f"{1 / (1 + 10 ** (step / 6)):.2g}") for step in range(-10, 25))
#: With less held-out text than this, nothing is promised.
FEWEST_MENTIONS, FEWEST_DOCUMENTS = 50, 5
# Past this percentage of the other letters, a copy is of no use.
_LEAST_KEPT = 80
# The normal quantiles of a 95% interval, and of the margin that a threshold must leave.
_INTERVAL, _MARGIN = 1.96, 0.5
# A share of misses cannot be told from a higher one unless it would be so many mentions.
_FEWEST_EXPECTED = 3
# A few documents seldom show how much leaks cluster. In clinical notes they vary about this many times as much as
# independent ones would.
_LEAST_CLUSTERING = 3


class LeakCounts(NamedTuple):
    """What one threshold did to labelled text. `letters` are those outside the mentions.

    `spread` sums, over the documents, the square of how far each one's leaks lie from its share of all leaks.
    """

    threshold: float
    documents: int
    mentions: int
    leaks: int
    spread: float
    letters: int
    letters_kept: int

    @property
    def kept(self) -> float:
        return 100 * self.letters_kept / self.letters if self.letters else 100.0

    def missed(self, quantile: float) -> float:
        """A bound on the percentage of mentions that leak: the upper one if the normal quantile is above 0.

        It is Wilson's, with Student's quantile for so many documents. Leaks come in clusters, so the mentions count
        for as many independent ones as would vary as much (Kish's effective sample size).
        """
        share, freedom = self.leaks / self.mentions, self.documents - 1
        binomial = self.leaks * (1 - share)
        count = self.mentions / max(_LEAST_CLUSTERING, binomial and self.spread * self.documents / freedom / binomial)
        return wilson_bound(share, count, quantile + (quantile**3 + quantile) / (4 * freedom - 3))


class Promise(NamedTuple):
    """The threshold for a `recall`, and what it did on held-out text. Shares are percentages, or None if unknown.

    `missed` of the mentions leaked, with a 95% interval from `low` to `high`, and `kept` of the other letters stayed.
    """

    recall: float
    threshold: float = DEFAULT_THRESHOLD
    reached: bool = False
    missed: float | None = None
    low: float | None = None
    high: float | None = None
    kept: float | None = None
    mentions: int = 0
    documents: int = 0

    def __str__(self) -> str:
        if self.missed is None:
            return (
                f"No recall is promised: that needs a model trained by this release on {FEWEST_MENTIONS} labelled "
                f"mentions in {FEWEST_DOCUMENTS} documents or more. Read the copies before you share them."
            )
        return f"This model cannot promise a recall of {self.recall:g}%. " * (not self.reached) + (
            f"Expect {self.missed:.1f}% of mentions to leak (95% interval {self.low:.1f}% to {self.high:.1f}%) and "
            f"{self.kept:.1f}% of other letters to stay, as with the {self.mentions:,} mentions in {self.documents:,} "
            "held-out training documents. Text of another kind may leak more."
        )


def promise_for(counts: Sequence[LeakCounts], recall: float) -> Promise:
    """The highest threshold that reaches the recall with a margin; else the lowest that leaves a text to read."""
    if not 1 < recall <= 100:
        raise RulewrightError(f"the recall is a percentage above 1 and up to 100, such as 99.5, not {recall:g}")
    if not counts:
        return Promise(recall)
    usable = [each for each in counts if each.kept >= _LEAST_KEPT] or counts[:1]
    is_telling = counts[0].mentions * (100 - recall) / 100 >= _FEWEST_EXPECTED
    enough = [each for each in usable if is_telling and each.missed(_MARGIN) <= 100 - recall]
    own = enough[0] if enough else usable[-1]
    shares = own.missed(0), own.missed(-_INTERVAL), own.missed(_INTERVAL), own.kept
    return Promise(recall, own.threshold, bool(enough), *shares, own.mentions, own.documents)
