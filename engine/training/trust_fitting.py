"""The trust in `prefer` rules: logistic regression on their labelled claims, with a prior that they are right."""

import numpy as np

from ...grammar.syntax.nodes import RuleSet
from ..corpus import Corpus, Flags, Indexes, Spans, ranges
from ..corpus.tagset import TagSet
from ..model.calibration import fit_logistic
from ..model.trust import CUES, Doubles, Preferred, Record, Trust, cues, preferring
from .held_out import HeldOut

# The prior's mean and standard deviation: of a pattern's score, and of the weight of each cue.
SCORE = (3.0, 2.0)
WEIGHTS = ((0.5, 0.4, 0.0, -0.5, -1.0, 1.0), (0.4, 0.4, 0.3, 2.0, 1.5, 1.0))


def held_out_cues(spans: Spans, length: int, tagset: TagSet, held: HeldOut) -> Doubles:
    """For spans that lie in the held-out text."""
    rows = np.zeros(length, np.int32)
    rows[held.tokens] = np.arange(len(held.tokens))
    return cues(spans.shifted(rows[spans.starts] - spans.starts), tagset, held.probabilities, held.is_new)


def outcomes(spans: Spans, corpus: Corpus) -> tuple[Flags, Flags]:
    """Flags the claims that the labels bear out, and those that they contradict."""
    right, is_labelled = spans.among(corpus.spans), np.isin(spans.labels, corpus.labels)
    # Where nobody has used a label, its absence says nothing.
    against = np.where(is_labelled, spans.touch(corpus.known), spans.touch(corpus.spans.covered(len(corpus))))
    wrong = ~right & (against | spans.among(corpus.excluded))
    # A claim inside a longer one that is right would lose to it, and does no harm.
    lengths, longest = spans.ends - spans.starts, np.zeros(len(corpus), np.int32)
    won = spans.take(right)
    longest[ranges(won.starts, won.ends)] = np.repeat(lengths[right], lengths[right])
    return right, wrong & (np.maximum(longest[spans.starts], longest[spans.ends - 1]) <= lengths)


def _shares(spans: Spans, groups: Indexes, corpus: Corpus) -> Doubles:
    """Claims of the same words in one block count as one together: they are right or wrong together."""
    codes = corpus.tokens.codes
    kinds = np.column_stack([groups, codes[spans.starts], codes[spans.ends - 1], corpus.block_of[spans.starts]])
    _, alike, counts = np.unique(kinds, axis=0, return_inverse=True, return_counts=True)
    return 1 / counts[alike]


def fit_trust(claims: Preferred, rules: RuleSet, corpus: Corpus, tagset: TagSet, held: HeldOut | None) -> Trust:
    """Only held-out claims have cues, so they stand for the rest of their pattern and outcome."""
    if not (count := len(preferring(rules))):
        return Trust()
    right, wrong = outcomes(claims.spans, corpus)
    spans, groups = claims.spans.take(right | wrong), (2 * claims.sources + wrong)[right | wrong]
    tallies, shares = np.bincount(groups, minlength=2 * count).reshape(-1, 2), _shares(spans, groups, corpus)
    inputs = np.zeros((len(spans), CUES + count))
    inputs[np.arange(len(spans)), CUES + groups // 2] = 1
    if held:
        is_held = held.flags(len(corpus))[spans.starts]
        inputs[is_held, :CUES] = held_out_cues(spans.take(is_held), len(corpus), tagset, held)
        # Where none of a group was held out, all of it counts, with no cues.
        counted = shares * (is_held | ~np.isin(groups, groups[is_held]))
        shares = counted * np.bincount(groups, shares)[groups] / np.bincount(groups, counted)[groups]
    means, spreads = (np.array([*own, *[score] * count]) for own, score in zip(WEIGHTS, SCORE, strict=True))
    used = shares > 0
    fitted = fit_logistic(inputs[used], groups[used] % 2 == 0, means, spreads, shares[used]).round(2).tolist()
    records = map(Record, *tallies.T.tolist(), fitted[CUES:])
    return Trust(tuple(records), tuple(fitted[:CUES]))
