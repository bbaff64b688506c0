"""Greedy selection of candidates, each by what it adds to those before."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.corpus import Indexes
from ...engine.corpus.attributes import attribute_column
from ...engine.matching import marks
from ...engine.support.progress import Progress
from ...grammar.syntax.nodes import Attribute, RuleSet
from .candidates import LEAST_DOCUMENTS, LEAST_NAMES, Candidate, tokens_in
from .residuals import Residuals

# Among thousands of candidates some gain by luck, and there are more long ones than short ones.
_KEPT_PER_ELEMENT, _COST_OF_ELEMENT, _COST_OF_ANY = 0.8, 0.1, 0.75
# The tagger is rarely in doubt about O, so a pattern for it seldom changes a decision.
_COST_OF_NO_LABEL = 3.0
_CREDIT_OF_BASIC = 2.5
# A class that was not drawn from this corpus brings new knowledge, and helps even where it is often wrong.
_LEAST_PRECISION, _LEAST_PRECISION_OF_KNOWN_CLASS, _LEAST_PRECISION_OF_KNOWN_KIND = 0.75, 0.5, 0.25
_LEAST_ERROR_SHARE = 0.01
_LEAST_ERROR_DOCUMENTS = 2
# Two patterns say the same if this share of all that they mark is marked by both.
_MOST_OVERLAP = 0.7
# One only narrows another if this share of its tokens is the other's too.
_MOST_CONTAINED = 0.9


def best_first(
    candidates: Sequence[Candidate], residuals: Residuals, rules: RuleSet, progress: Progress
) -> Iterator[tuple[Candidate, float]]:
    """Gains mostly fall as others are taken, so only the candidate at the top has to be weighed again."""
    said = [marks(residuals.corpus, pattern, rules) for pattern in rules.patterns]
    taken: list[list[Indexes]] = [[] for _ in residuals.labels]
    queue = [(-np.inf, index) for index, candidate in enumerate(candidates) if _is_general(candidate, residuals)]
    while queue:
        progress("weighing suggestions", None)
        index = heapq.heappop(queue)[1]
        candidate = candidates[index]
        weights = residuals.weights(candidate.tokens, candidate.label)
        gain = residuals.gain(candidate.tokens, weights)
        worth = _worth(candidate, gain)
        if worth <= 0:
            continue
        if queue and worth < -queue[0][0]:
            heapq.heappush(queue, (-worth, index))
            continue
        marked = tokens_in(candidate.hits)
        narrows = any(_shared(marked, other) >= _MOST_CONTAINED * len(marked) for other in taken[candidate.label])
        if candidate.basic:
            is_new = not any(np.array_equal(marked, other) for other in said) and candidate.rule not in rules.rules
        else:
            is_new = not narrows and not any(_say_the_same(marked, other) for other in said)
        if is_new:
            residuals.absorb(candidate.tokens, weights)
            said.append(marked)
            taken[candidate.label].append(marked)
            yield candidate, gain


def _worth(candidate: Candidate, gain: float) -> float:
    if candidate.basic:
        return max(gain, 0) + _CREDIT_OF_BASIC
    cost = _COST_OF_ELEMENT * candidate.size + _COST_OF_ANY + _COST_OF_NO_LABEL * (candidate.label == 0)
    return gain * _KEPT_PER_ELEMENT**candidate.size - cost


def _shared(tokens: Indexes, others: Indexes) -> int:
    return len(np.intersect1d(tokens, others, assume_unique=True))


def _say_the_same(tokens: Indexes, others: Indexes) -> bool:
    if min(len(tokens), len(others)) < _MOST_OVERLAP * max(len(tokens), len(others)):
        return False
    both = _shared(tokens, others)
    return both >= _MOST_OVERLAP * (len(tokens) + len(others) - both)


def _mends_errors(candidate: Candidate, residuals: Residuals) -> bool:
    """The lesser test for a known kind of pattern, which no search picked from among thousands."""
    right = candidate.tokens[residuals.gold[candidate.tokens] == candidate.label]
    documents = len(np.unique(residuals.document_of[right[residuals.error_of[right] >= 0]]))
    if candidate.basic:
        return documents > 0
    return documents >= _LEAST_ERROR_DOCUMENTS and len(right) >= _LEAST_PRECISION_OF_KNOWN_KIND * len(candidate.tokens)


def _is_general(candidate: Candidate, residuals: Residuals) -> bool:
    """Whether it is mostly right, about many names in many documents, and where the tagger is now wrong."""
    if candidate.rule:
        return _mends_errors(candidate, residuals)
    starts, ends = candidate.hits.T
    # Entries for a class that is already in use need less to be worth a look.
    least_documents, least_names = (LEAST_DOCUMENTS, LEAST_NAMES) if candidate.element else (2, 2)
    right = starts[residuals.labels_of(starts, ends) == candidate.label]
    wrong = right[residuals.error_of[right] >= 0]
    names = attribute_column(residuals.corpus, Attribute("word")).codes[right]
    precision = _LEAST_PRECISION_OF_KNOWN_CLASS if candidate.known_classes else _LEAST_PRECISION
    return (
        len(right) >= precision * len(starts)
        and len(wrong) >= _LEAST_ERROR_SHARE * len(starts)
        and len(np.unique(residuals.document_of[wrong])) >= _LEAST_ERROR_DOCUMENTS
        and len(np.unique(residuals.document_of[right])) >= least_documents
        and len(np.unique(names)) >= least_names
    )
