"""Residuals of held-out predictions, and the estimated gain of a new feature.

Tags are summed into labels, with label 0 for no entity. With scores z (n, L) and gold labels y, a feature that
marks the tokens T for a label gets the weights w (L,), zero but for that label and never negative, that maximise

    sum over t in T of weight[t] * log softmax(z[t] + w)[y[t]]  -  |w|^2 / (2 * VARIANCE)

Its gain is the rise in that sum on each part of the documents, with w fitted on the other parts.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from ...engine.corpus import Corpus, Indexes, ranges
from ...engine.corpus.attributes import attribute_column, word_in_block
from ...engine.corpus.nesting import layers_of
from ...engine.matching import hits
from ...grammar.syntax.nodes import Attribute, RuleSet
from .proposal import Proposal

Reals = NDArray[np.float64]

NAME = "[cl=Capital]+"
PARTS = 5
# As in training, where a pattern's prior is wide.
VARIANCE = 4.0
_NEWTON_STEPS = 7
_LEAST_PROBABILITY = 1e-9
# Below this chance of a wrong label a token says nothing about what to change.
_SETTLED = 0.005
# A text with fewer documents is cut into this many stretches, which stand in for documents.
_FEWEST_DOCUMENTS = 10


def log_softmax(scores: Reals) -> Reals:
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))


def tokens_in(runs: Indexes) -> Indexes:
    return np.unique(ranges(runs[:, 0], runs[:, 1]))


class Labelled:
    """A corpus with the number of each token's label in `gold`, and its documents dealt into parts."""

    def __init__(self, corpus: Corpus, labels: Sequence[str]) -> None:
        self.corpus, self.labels = corpus, list(labels)
        self.words = attribute_column(corpus, Attribute("word"))
        number = {label: index for index, label in enumerate(labels)}
        # As the model's marginals do, a token counts by its innermost label.
        spans = [(s.start, s.end, number[s.label]) for layer in layers_of(corpus.spans) for s in layer]
        starts, ends, kinds = np.array(spans, int).reshape(-1, 3).T
        self.gold, self.mention_length = np.zeros(len(corpus), np.int32), np.ones(len(corpus), np.int32)
        self.gold[ranges(starts, ends)] = np.repeat(kinds, ends - starts)
        self.mention_length[ranges(starts, ends)] = np.repeat(ends - starts, ends - starts)
        self.document_of = corpus.block_of
        if len(corpus.block_starts) - 1 < _FEWEST_DOCUMENTS:
            self.document_of = corpus.sentence_of * _FEWEST_DOCUMENTS // corpus.sentence_count
        self.part_of = self.document_of % PARTS

    def hits(self, sought: Proposal | str, rules: RuleSet | None = None) -> Indexes:
        """Of a proposal, or of a soft pattern."""
        proposal = Proposal(pattern=sought) if isinstance(sought, str) else sought.named(())
        return hits(self.corpus, *proposal.parsed(rules or RuleSet(), self.corpus.columns))

    def documents_of(self, tokens: Indexes) -> int:
        return len(np.unique(self.document_of[tokens]))

    @cached_property
    def _changes(self) -> NDArray[np.intp]:
        return np.cumsum(np.diff(self.gold, prepend=0) != 0)

    def labels_of(self, starts: Indexes, ends: Indexes) -> Indexes:
        """The gold label of each run, or -1 if its tokens differ."""
        return np.where(self._changes[starts] == self._changes[ends - 1], self.gold[starts], -1)


class Residuals(Labelled):
    """Held-out `probabilities` (n, L) for a corpus; `error_of` numbers the error at each token, else -1."""

    def __init__(self, corpus: Corpus, labels: Sequence[str], probabilities: Reals, error_of: Indexes) -> None:
        super().__init__(corpus, labels)
        self.error_of = error_of
        # A long name is one mention, and a name repeated in its document is little new evidence.
        repeats = word_in_block(corpus)
        self.weight = (np.bincount(repeats)[repeats] * self.mention_length) ** -0.5
        self.scores = self._calibrated(probabilities)

    def _calibrated(self, probabilities: Reals) -> Reals:
        """With the best temperature and bias for each label. Else any frequent pattern would gain by supplying them."""
        scores = np.log(np.maximum(probabilities, _LEAST_PROBABILITY))
        open_tokens = np.flatnonzero(scores[np.arange(len(scores)), self.gold] < -1e-5)
        some, weight = scores[open_tokens], self.weight[open_tokens]
        truth = np.eye(len(self.labels))[self.gold[open_tokens]]

        def loss(point: Reals) -> tuple[float, Reals]:
            logs = log_softmax(some * (1 + point[0]) + point[1:])
            slope = (np.exp(logs) - truth) * weight[:, None]
            value = point @ point / 2 - weight @ (logs * truth).sum(axis=1)
            return float(value), point + np.append((slope * some).sum(), slope.sum(axis=0))

        bounds = [(-0.9, 1.0)] + [(-5.0, 5.0)] * len(self.labels)
        point = scipy.optimize.minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds, options={"maxiter": 25}).x
        return log_softmax(scores * (1 + point[0]) + point[1:])

    @cached_property
    def _running_sums(self) -> Reals:
        chances, weight = np.exp(self.scores), self.weight[:, None]
        slopes = (np.eye(len(self.labels))[self.gold] - chances) * weight
        both = np.hstack([slopes, chances * (1 - chances) * weight])
        return np.vstack([np.zeros(both.shape[1]), np.cumsum(both, axis=0)], dtype=np.float64)

    def derivatives(self, starts: Indexes, ends: Indexes) -> tuple[Reals, Reals]:
        """The slope and the curvature (k, L) of the log-likelihood of each run, before any `absorb`."""
        sums = self._running_sums[ends] - self._running_sums[starts]
        return sums[:, : len(self.labels)], sums[:, len(self.labels) :]

    def unsettled(self, starts: Indexes, ends: Indexes) -> NDArray[np.bool_]:
        return np.abs(self.derivatives(starts, ends)[0]).max(axis=1) > _SETTLED

    def weights(self, tokens: Indexes, label: int) -> Reals:
        """(PARTS, L): for each part, the weight for the label, fitted to the marked tokens of the other parts."""
        counted = (self.part_of[tokens] != np.arange(PARTS)[:, None]) * self.weight[tokens]
        observed, start = counted @ (self.gold[tokens] == label), np.exp(self.scores[tokens, label])
        weights = np.zeros((PARTS, len(self.labels)))
        weight = weights[:, label]
        for _ in range(_NEWTON_STEPS):
            raised = start * np.exp(weight)[:, None]
            chances = raised / (raised + 1 - start)
            slope = observed - (counted * chances).sum(axis=1) - weight / VARIANCE
            curvature = (counted * chances * (1 - chances)).sum(axis=1) + 1 / VARIANCE
            weight[:] = np.maximum(weight + np.clip(slope / curvature, -1, 1), 0)
        return weights

    def usual_label(self, hits: Indexes) -> int:
        return int(np.bincount(self.labels_of(hits[:, 0], hits[:, 1]) + 1, minlength=2)[1:].argmax())

    def _after(self, tokens: Indexes, weights: Reals) -> Reals:
        return log_softmax(self.scores[tokens] + weights[self.part_of[tokens]])

    def gain(self, tokens: Indexes, weights: Reals) -> float:
        """In log-likelihood. The best document is an anecdote, and is left out."""
        rises = (self._after(tokens, weights) - self.scores[tokens])[np.arange(len(tokens)), self.gold[tokens]]
        by_document = np.bincount(self.document_of[tokens], rises * self.weight[tokens], minlength=1)
        return float(by_document.sum() - max(by_document.max(), 0))

    def absorb(self, tokens: Indexes, weights: Reals) -> None:
        """Take in a feature, so that later ones gain only by what it leaves."""
        self.scores[tokens] = self._after(tokens, weights)
