"""Fitting the probe, with scores for the training text that are out of fold.

A ridge regression needs only sums over its tokens. So one reading of the vectors gives each fold's sums, any union
of folds is solved in milliseconds, and a second reading gives each token the outputs of regressions that never saw it.
"""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from functools import partial
from importlib import import_module
from itertools import chain, combinations_with_replacement

import numpy as np
import scipy  # Its submodules load on first use, so training without an encoder does not wait for them.
from numpy.typing import NDArray

from ..corpus import Corpus, Flags, Indexes, Text
from ..corpus.tagset import OUTSIDE, TagSet
from ..encoders import Encoder
from ..model.probe import Probe, Stacker, StackerInputs
from ..support.progress import Progress, silent
from ..support.simd import Floats

# The ridge penalty, on standardised vectors.
PENALTY = 1000.0
# The stacker has about a hundred weights, and needs no more than this many pairs of a token and a label.
_STACKER_CELLS = 200_000
_STACKER_STEPS = 60
# scipy's BLAS holds the GIL, so a fit in the background must report often, to give way to a retrain.
_ROWS_AT_ONCE = 384
_STAGE = "fitting the probe"


def _one_thread() -> AbstractContextManager[object]:
    """numpy and scipy each bring a pool of spinning BLAS threads. On these small products they starve one another."""
    from threadpoolctl import threadpool_limits

    # Loaded first, so that scipy's copy is found too.
    import_module("scipy.linalg")
    return threadpool_limits(1, "blas")


class _Sums:
    """For each fold, XᵀX (upper triangle) and XᵀY. The last column of X is 1."""

    def __init__(self, folds: int, width: int, outputs: int) -> None:
        self.squares = [np.zeros((width, width), np.float32, order="F") for _ in range(folds)]
        self.products = np.zeros((folds, width, outputs), np.float32)

    def add(self, rows: Floats, targets: Floats, folds: Indexes, report: Callable[[], None]) -> None:
        for fold in np.unique(folds).tolist():
            own = rows[folds == fold]
            for first in range(0, len(own), _ROWS_AT_ONCE):
                report()
                part = own[first : first + _ROWS_AT_ONCE].T
                self.squares[fold] = scipy.linalg.blas.ssyrk(1.0, part, 1.0, self.squares[fold], overwrite_c=True)
            self.products[fold] += own.T @ targets[folds == fold]

    def variances(self) -> Floats:
        count = max(sum(float(each[-1, -1]) for each in self.squares), 1)
        squares, sums = sum(np.diag(each) for each in self.squares), sum(each[:, -1] for each in self.squares)
        return np.maximum(np.asarray(squares) / count - (np.asarray(sums) / count) ** 2, 1e-6).astype(np.float32)

    def solve(self, left_out: Collection[int], penalties: Floats) -> Floats:
        kept = [fold for fold in range(len(self.squares)) if fold not in left_out]
        matrix = np.zeros_like(self.squares[0])
        for fold in kept:
            matrix += self.squares[fold]
        matrix[np.diag_indices(len(matrix))] += penalties
        factor = scipy.linalg.cho_factor(matrix, overwrite_a=True, check_finite=False)
        return scipy.linalg.cho_solve(factor, self.products[kept].sum(axis=0), check_finite=False)


def _targets(tagset: TagSet) -> Floats:
    """(K, L + Q): each tag's label and place, one-hot."""
    labels, tags = len(tagset.labels), np.arange(1, len(tagset))
    places = len(tags) // labels
    targets = np.zeros((len(tagset), labels + places), np.float32)
    targets[tags, tagset.label_of[tags]] = targets[tags, labels + (tags - 1) % places] = 1
    return targets


def stacker_loss(stacker: Stacker, inputs: StackerInputs, tags: Indexes) -> tuple[float, Stacker]:
    """The negative log-likelihood plus the squared parameters, and its gradient."""
    scores = stacker.entity_scores(inputs)
    flat, entities = scores.reshape(len(tags), -1), np.flatnonzero(tags != OUTSIDE)
    top = np.maximum(flat.max(axis=1), 0)
    loss = -flat[entities, tags[entities] - 1].sum(dtype=np.float64)
    np.exp(flat - top[:, None], out=flat)
    mass = flat.sum(axis=1) + np.exp(-top)
    loss += (np.log(mass) + top).sum(dtype=np.float64)
    flat /= mass[:, None]
    flat[entities, tags[entities] - 1] -= 1
    slopes = (
        inputs.by_label.reshape(-1, inputs.by_label.shape[2]).T @ scores.reshape(-1, scores.shape[2]),
        inputs.by_place.T @ np.einsum("ilq->iq", scores),
        flat.sum(axis=0).reshape(scores.shape[1:]).sum(axis=1),
    )
    penalty = sum(float((part**2).sum()) for part in stacker)
    return float(loss) + penalty, Stacker(*(slope + 2 * part for slope, part in zip(slopes, stacker, strict=True)))


def fit_stacker(
    corpus: Text, outputs: Floats, tagset: TagSet, tags: Indexes, counted: Flags, progress: Progress
) -> Stacker:
    labels, tokens = len(tagset.labels), np.flatnonzero(counted)
    if len(tokens) > (most := max(_STACKER_CELLS // labels, 10_000)):
        tokens = np.sort(np.random.default_rng(0).choice(tokens, most, replace=False))
    shapes = Stacker.shapes(labels, (len(tagset) - 1) // labels)
    ends = np.cumsum([np.prod(shape) for shape in shapes])

    def unpacked(point: NDArray[np.float64]) -> Stacker:
        parts = np.split(point.astype(np.float32), ends[:-1])
        return Stacker(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))

    if not len(tokens):
        return unpacked(np.zeros(ends[-1]))
    inputs = StackerInputs.of(corpus, outputs, labels, tokens)

    def objective(point: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        progress(_STAGE, None)
        loss, gradient = stacker_loss(unpacked(point), inputs, tags[tokens])
        return loss, np.concatenate([part.ravel() for part in gradient]).astype(np.float64)

    options, origin = {"maxiter": _STACKER_STEPS}, np.zeros(ends[-1])
    return unpacked(scipy.optimize.minimize(objective, origin, jac=True, method="L-BFGS-B", options=options).x)


class FoldedProbe:
    """The probe of a corpus's `counted` tokens, and of those outside any one fold. `folds` has each token's fold."""

    def __init__(
        self,
        encoder: Encoder,
        corpus: Corpus,
        tagset: TagSet,
        tags: Indexes,
        counted: Flags,
        folds: Indexes,
        progress: Progress,
        penalty: float = PENALTY,
    ) -> None:
        self._encoder, self._corpus, self._tagset = encoder, corpus, tagset
        self._tags, self._counted, self._folds = tags, counted, folds
        count = int(folds.max()) + 1
        encoder.encode(corpus, progress)
        with _one_thread():
            self._weights = self._regressions(count, penalty, progress)
            self._outputs = self._held_out_outputs(count, progress)

    def _held_out_outputs(self, count: int, progress: Progress) -> NDArray[np.float16]:
        """Row k holds each token's outputs from the regression that saw neither fold k nor the token's own."""
        corpus, folds = self._corpus, self._folds
        outputs = np.empty((count, len(corpus), self._weights[frozenset()].shape[1]), np.float16)
        stacks = [np.concatenate([self._weights[frozenset((j, k))] for k in range(count)], 1) for j in range(count)]
        for place, vectors in self._encoder.chunks(corpus, progress):
            progress(_STAGE, 0.7 + 0.3 * place.start / len(corpus))
            for fold in np.unique(folds[place]).tolist():
                own = np.flatnonzero(folds[place] == fold)
                found = vectors[own].astype(np.float32) @ stacks[fold][:-1] + stacks[fold][-1]
                outputs[:, place.start + own] = found.reshape(len(own), count, -1).transpose(1, 0, 2)
        return outputs

    def _regressions(self, count: int, penalty: float, progress: Progress) -> dict[frozenset[int], Floats]:
        """The weights, by the folds that were left out."""
        targets, labels = _targets(self._tagset), len(self._tagset.labels)
        first = next(chunks := self._encoder.chunks(self._corpus, progress))
        # Any rough centre keeps the sums within the precision of float32.
        centre = first[1].mean(axis=0, dtype=np.float32)
        every, mentions = (_Sums(count, len(centre) + 1, size) for size in (targets.shape[1], labels))
        for place, vectors in chain([first], chunks):
            report = partial(progress, _STAGE, 0.5 * place.start / len(self._corpus))
            kept = self._counted[place]
            tags, folds = self._tags[place][kept], self._folds[place][kept]
            rows = np.ones((len(tags), len(centre) + 1), np.float32)
            np.subtract(vectors[kept], centre, out=rows[:, :-1])
            every.add(rows, targets[tags], folds, report)
            inside = tags != OUTSIDE
            mentions.add(rows[inside], targets[tags[inside], :labels], folds[inside], report)
        # A penalty in proportion to the variance is the same as standardising. The intercept is all but free.
        penalties = np.float32(penalty) * every.variances()
        penalties[-1] = 1e-2
        unions = [frozenset(), *map(frozenset, combinations_with_replacement(range(count), 2))]
        solved = {}
        for done, left_out in enumerate(unions):
            progress(_STAGE, 0.5 + 0.2 * done / len(unions))
            weights = np.concatenate([sums.solve(left_out, penalties) for sums in (every, mentions)], axis=1)
            weights[-1] -= centre @ weights[:-1]
            solved[left_out] = weights
        return solved

    def fit(self, left_out: int | None = None, progress: Progress = silent) -> tuple[Probe, Floats]:
        """The probe, and its scores (n, P) for the corpus, in which no token's own fold has had a say."""
        rows = self._folds if left_out is None else left_out
        outputs = self._outputs[rows, np.arange(len(self._corpus))].astype(np.float32)
        counted = self._counted & (self._folds != left_out)
        with _one_thread():
            stacker = fit_stacker(self._corpus, outputs, self._tagset, self._tags, counted, progress)
        weights = self._weights[frozenset(() if left_out is None else [left_out])]
        probe = Probe(self._encoder.name, self._encoder.digest, weights, stacker)
        return probe, stacker.tag_scores(self._corpus, outputs)
