"""Candidates for suggestions, and their greedy selection, each by what it adds to those before."""

import heapq
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...engine.corpus import Indexes
from ...engine.matching import marks
from ...engine.support.progress import Progress
from ...grammar.syntax.nodes import RuleSet
from .proposal import Proposal
from .residuals import Residuals, tokens_in

# Fewer documents, or fewer different names, make an anecdote and not a rule.
LEAST_DOCUMENTS, _LEAST_NAMES = 5, 8
# Among thousands of candidates some gain by luck, and there are more long ones than short ones.
_KEPT_PER_ELEMENT, _COST_OF_ELEMENT, _COST_OF_ANY = 0.8, 0.1, 0.75
# The tagger is rarely in doubt about O, so a pattern for it seldom changes a decision.
_COST_OF_NO_LABEL = 3.0
_CREDIT_OF_BASIC = 2.5
# A class that was not drawn from this corpus brings new knowledge, and helps even where it is often wrong.
_LEAST_PRECISION, _LEAST_PRECISION_OF_KNOWN_CLASS, _LEAST_PRECISION_OF_KNOWN_KIND = 0.75, 0.5, 0.25
_LEAST_ERROR_SHARE, _LEAST_ERROR_DOCUMENTS = 0.01, 2
# Two patterns say the same if this share of all that they mark is marked by both.
_MOST_OVERLAP = 0.7
# One only narrows another if this share of its tokens is the other's too.
_MOST_CONTAINED = 0.9


class Candidate(NamedTuple):
    """`hits` (h, 2) is what the proposal marks, and `size` counts the elements that a search chose.

    It is judged on its `tokens`. Where labels chose its entries, these are, in each part of the documents, those
    that it marks with entries chosen on the other parts. With `any_label` it speaks for mentions of all labels, of
    which `label` is the commonest.

    Its `kind` says how much evidence it needs: most if it was `searched` for among thousands, less if it has a
    `known` form, and least if that is a `basic` one, which helps in most corpora.
    """

    proposal: Proposal
    hits: Indexes
    tokens: Indexes
    label: int
    kind: Literal["searched", "known", "basic"]
    size: int = 0
    any_label: bool = False


def best_first(
    candidates: Sequence[Candidate], residuals: Residuals, rules: RuleSet, progress: Progress
) -> Iterator[tuple[Candidate, float]]:
    """Gains mostly fall as others are taken, so only the candidate at the top has to be weighed again."""
    said = [marks(residuals.corpus, pattern, rules) for pattern in rules.patterns]
    taken: list[list[Indexes]] = [[] for _ in residuals.labels]
    queue = [(-np.inf, index) for index, candidate in enumerate(candidates) if _has_evidence(candidate, residuals)]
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
        if candidate.kind == "basic":
            is_said = candidate.proposal.rule in rules.rules or any(np.array_equal(marked, other) for other in said)
        else:
            narrows = any(_shared(marked, other) >= _MOST_CONTAINED * len(marked) for other in taken[candidate.label])
            is_said = narrows or any(_say_the_same(marked, other) for other in said)
        if not is_said:
            residuals.absorb(candidate.tokens, weights)
            said.append(marked)
            taken[candidate.label].append(marked)
            yield candidate, gain


def _worth(candidate: Candidate, gain: float) -> float:
    if candidate.kind == "basic":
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


def _has_evidence(candidate: Candidate, residuals: Residuals) -> bool:
    """Whether it is right where the tagger is now wrong and, if searched for, about many names in many documents."""
    starts, ends = candidate.hits.T if candidate.kind == "searched" else (candidate.tokens, candidate.tokens + 1)
    right = starts[residuals.labels_of(starts, ends) == candidate.label]
    mended = right[residuals.error_of[right] >= 0]
    if residuals.documents_of(mended) < (1 if candidate.kind == "basic" else _LEAST_ERROR_DOCUMENTS):
        return False
    if candidate.kind != "searched":
        return candidate.kind == "basic" or len(right) >= _LEAST_PRECISION_OF_KNOWN_KIND * len(starts)
    # Entries for a class that is already in use need less to be worth a look.
    least_documents, least_names = (LEAST_DOCUMENTS, _LEAST_NAMES) if candidate.proposal.pattern else (2, 2)
    precision = _LEAST_PRECISION_OF_KNOWN_CLASS if candidate.proposal.classes_used else _LEAST_PRECISION
    return (
        len(right) >= precision * len(starts)
        and len(mended) >= _LEAST_ERROR_SHARE * len(starts)
        and residuals.documents_of(right) >= least_documents
        and len(np.unique(residuals.words.codes[right])) >= least_names
    )
