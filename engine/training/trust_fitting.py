"""The trust in `prefer` rules: logistic regression on their labelled claims, with a prior that they are right."""

import numpy as np

from ..corpus import Corpus, Flags, Spans, ranges
from ..corpus.tagset import TagSet
from ..model.calibration import fit_logistic
from ..model.trust import CUES, Doubles, Preferred, Record, Trust, cues
from .held_out import HeldOut

# The prior's mean and standard deviation: of a pattern's score, and of the weight of each cue.
SCORE = (3.0, 2.0)
WEIGHTS = ((0.2, 0.0, 0.0, -0.5), (0.5, 0.5, 0.3, 2.0))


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


def fit_trust(claims: Preferred, count: int, corpus: Corpus, tagset: TagSet, held: HeldOut | None) -> Trust:
    """Of `count` patterns. Only held-out claims have cues, so they stand for the rest of their pattern and outcome."""
    right, wrong = outcomes(claims.spans, corpus)
    claims, groups = claims.take(right | wrong), (2 * claims.sources + wrong)[right | wrong]
    totals, found = np.bincount(groups, minlength=2 * count), np.zeros((0, CUES))
    if held:
        is_held = held.flags(len(corpus))[claims.spans.starts]
        found, groups = held_out_cues(claims.spans.take(is_held), len(corpus), tagset, held), groups[is_held]
    groups = groups[: len(found)]
    # One with no cues stands for those of which none was held out.
    groups = np.concatenate([groups, np.setdiff1d(np.flatnonzero(totals), groups)])
    inputs = np.zeros((len(groups), CUES + count))
    inputs[: len(found), :CUES], inputs[np.arange(len(groups)), CUES + groups // 2] = found, 1
    means, spreads = (np.array([*own, *[score] * count]) for own, score in zip(WEIGHTS, SCORE, strict=True))
    importance = totals[groups] / np.bincount(groups, minlength=2 * count)[groups]
    fitted = fit_logistic(inputs, groups % 2 == 0, means, spreads, importance).round(2).tolist()
    records = (
        Record(own[0], own[1], score) for own, score in zip(totals.reshape(-1, 2).tolist(), fitted[CUES:], strict=True)
    )
    return Trust(tuple(records), tuple(fitted[:CUES]))
