from collections import Counter

import numpy as np
import pytest

from rulewright.engine.features.logprob import estimate

TAGS = 4


def plain_probability(sample, discounts, contexts, tag):
    """The formula in the module's docstring, from a list of (contexts, tag)."""
    p = 1 / TAGS
    for level, discount in enumerate(discounts):
        seen = Counter(other_tag for other, other_tag in sample if other[level] == contexts[level])
        if seen:
            p = (max(seen[tag] - discount, 0) + discount * len(seen) * p) / seen.total()
    return p


@pytest.mark.parametrize("seed", range(3))
def test_estimates_agree_with_counting_again_without_each_token(seed):
    random = np.random.default_rng(seed)
    words, tags = random.integers(0, 12, 60), random.integers(0, TAGS, 60).astype(np.int32)
    pairs = np.unique(words * 3 + random.integers(0, 3, 60), return_inverse=True)[1]
    levels = [level.astype(np.int32) for level in (np.zeros(60), words, pairs)]
    counted = random.random(60) < 0.8
    items = list(zip(zip(*levels, strict=True), tags, strict=True))
    sample = [item for item, kept in zip(items, counted, strict=True) if kept]
    discounts = []
    for level in range(3):
        frequencies = Counter(Counter((contexts[level], tag) for contexts, tag in sample).values())
        once, twice = frequencies[1], frequencies[2]
        discounts.append(np.clip(once / (once + 2 * twice), 0.1, 0.9) if once else 0.5)

    found = estimate(levels, [level.max() + 1 for level in levels], tags, TAGS, counted)
    for token, (contexts, _) in enumerate(items):
        others = [item for other, item in enumerate(items) if counted[other] and other != token]
        left_out = [plain_probability(others, discounts, contexts, tag) for tag in range(TAGS)]
        assert np.exp(found.values[found.rows[token], :TAGS]) == pytest.approx(left_out, rel=1e-4)
        at_tagging = (
            np.exp(sum(step[context, :TAGS] for step, context in zip(found.steps, contexts, strict=True))) / TAGS
        )
        assert at_tagging == pytest.approx(
            [plain_probability(sample, discounts, contexts, t) for t in range(TAGS)], rel=1e-4
        )
        assert at_tagging.sum() == pytest.approx(1, rel=1e-4)
