"""Real-valued features log p(tag | context), by absolute discounting interpolated with shorter contexts.

With c' the context c less its last check, N the counts, and T(c) the number of tags seen in c:

    p(y | c) = (max(N(c, y) - D, 0) + D T(c) p(y | c')) / N(c),   or p(y | c') where N(c) = 0

D is n1 / (n1 + 2 n2), from the numbers of (context, tag) pairs seen once and twice. The empty context backs off
to the uniform distribution.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from ..corpus.columns import first_occurrences
from ..corpus.hashing import Vocabulary
from ..support.simd import LANES, Floats, aligned_zeros, kernel, lanes, load, maximum, minimum, padded, store, total


class LeftOutLogprobs(NamedTuple):
    """Row `rows[i]` of `values` (m, P) is the feature at training token i, with that token left out of the counts.

    `steps[j]` (contexts, P) is what knowing a context of j checks adds to the log-probability. At tagging time the
    feature is the sum of the steps of the contexts that are known, so each acts as a table of binary features.
    """

    values: Floats
    rows: Indexes
    steps: list[Floats]


@kernel
def _interpolate(counts: Floats, discount: float, contexts: Indexes, tags: Indexes, own: Floats, p: Floats) -> None:
    """Lengthen the context of `p` by one check. Each item is estimated without its `own` count."""
    width, discount32 = p.shape[1], np.float32(discount)
    for item in range(len(p)):
        counts[contexts[item], tags[item]] -= own[item]
        row, seen, kinds = contexts[item] * width, lanes(0.0), lanes(0.0)
        for lane in range(0, width, LANES):
            seen, kinds = seen + load(counts, row + lane), kinds + minimum(load(counts, row + lane), 1.0)
        if total(seen) > 0:
            for lane in range(0, width, LANES):
                kept = maximum(load(counts, row + lane) - discount32, 0.0)
                shorter = load(p, item * width + lane) * (discount32 * total(kinds))
                store(p, item * width + lane, (kept + shorter) / total(seen))
        counts[contexts[item], tags[item]] += own[item]


def _discount(counts: Floats) -> float:
    once, twice = np.count_nonzero(counts == 1), np.count_nonzero(counts == 2)
    return float(np.clip(once / (once + 2 * twice), 0.1, 0.9)) if once else 0.5


def estimate(
    contexts: Sequence[Indexes], kept: Sequence[int], tags: Indexes, tag_count: int, counted: NDArray[np.bool_]
) -> LeftOutLogprobs:
    """Estimate from the `counted` tokens. `contexts[j]` numbers each token's context of j checks.

    Those from `kept[j]` on are withheld: they are not counted, and so back off as unseen ones do.
    """
    width = padded(tag_count)
    # Tokens of one context and tag have one value, which is computed for an example of them.
    kinds, rows = Vocabulary.of(((contexts[-1].astype(np.int64) * tag_count + tags) * 2 + counted).astype(np.uint64))
    examples = first_occurrences(rows, len(kinds))
    values = np.full((len(examples), width), 1 / tag_count, np.float32)
    table, parents, steps = values[:1].copy(), np.zeros(len(tags), np.int32), []
    for numbers, known in zip(contexts, kept, strict=True):
        size, own = int(numbers.max()) + 1, (counted & (numbers < known)).astype(np.float32)
        counts = np.zeros((size, width), np.float32)
        np.add.at(counts.reshape(-1), numbers.astype(np.int64) * width + tags, own)
        discount = _discount(counts)
        _interpolate(counts, discount, numbers[examples], tags[examples], own[examples], values)

        parent = np.zeros(size, np.int32)
        parent[numbers] = parents
        shorter = table[parent]
        table, each = shorter.copy(), np.arange(size, dtype=np.int32)
        _interpolate(counts, discount, each, np.zeros(size, np.int32), np.zeros(size, np.float32), table)
        step = aligned_zeros(size, width)
        np.log(np.divide(table, shorter, out=step), out=step)
        step[:, tag_count:] = 0
        steps.append(step[:known])
        parents = numbers
    np.log(values, out=values)
    values[:, tag_count:] = 0
    return LeftOutLogprobs(values, rows, steps)
