"""A beam search for patterns whose matches lean the same way in many documents."""

from collections.abc import Iterator
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from ...engine.matching import hits
from ...engine.support.progress import Progress
from ...grammar.syntax.nodes import Element, RuleSet
from .candidates import LEAST_DOCUMENTS, Candidate, tokens_in
from .frames import Frame, Frames, Hypothesis
from .residuals import VARIANCE, Residuals

_MOST_CONTEXT = 4
_BEAM = 40
_FILLERS_KEPT = 20
_SHORTLIST = 500


class _Filler(NamedTuple):
    """`promise` approximates the gain. `trouble` is how much is wrong among the matches, in any direction."""

    promise: float
    trouble: float
    frame: Frame
    code: int


def _fillers(frame: Frame, residuals: Residuals) -> Iterator[_Filler]:
    """The best ways to fill the gap."""
    present = np.flatnonzero(frame.codes >= 0)
    if len(present) < LEAST_DOCUMENTS:
        return
    order = present[np.argsort(frame.codes[present], kind="stable")]
    codes, starts = frame.codes[order], frame.hypothesis.starts[order]
    slopes, curvatures = residuals.derivatives(starts, frame.hypothesis.ends[order])
    new_code = np.diff(codes, prepend=-1) != 0
    cells = np.flatnonzero(new_code | (np.diff(residuals.document_of[starts], prepend=-1) != 0))
    by_document, firsts = np.add.reduceat(slopes, cells), np.flatnonzero(new_code[cells])
    # A Newton step's gain, counting only products of slopes from different documents.
    own = np.add.reduceat(by_document**2, firsts)
    gains = (np.maximum(np.add.reduceat(by_document, firsts), 0) ** 2 - own) / (
        np.add.reduceat(curvatures, cells[firsts]) + 1 / VARIANCE
    )
    # Retraining learns a pattern from the labels of its hits, so only a push towards the usual one comes about.
    labels = np.eye(slopes.shape[1] + 1)[residuals.labels_of(starts, frame.hypothesis.ends[order]), :-1]
    promise = gains[np.arange(len(firsts)), np.add.reduceat(labels, cells[firsts]).argmax(axis=1)]
    trouble = own.sum(axis=1)
    supported = np.flatnonzero(np.diff(firsts, append=len(cells)) >= LEAST_DOCUMENTS)
    best = [supported[np.argsort(-figure[supported], kind="stable")[:_FILLERS_KEPT]] for figure in (promise, trouble)]
    for index in np.union1d(*best).tolist():
        yield _Filler(float(promise[index]), float(trouble[index]), frame, int(codes[cells[firsts[index]]]))


def _hypotheses(frames: Frames, residuals: Residuals, progress: Progress) -> dict[Element, tuple[float, int]]:
    """Each promising pattern, with its promise and size. Settled matches are left out, which is most of them."""

    def unsettled(hypothesis: Hypothesis) -> Hypothesis:
        return hypothesis.where(residuals.unsettled(hypothesis.starts, hypothesis.ends))

    roots = list(frames.roots())
    found = {root.element: (np.inf, root.size) for root in roots}
    beam = list(map(unsettled, roots))
    for depth in range(_MOST_CONTEXT):
        gaps = [frame for hypothesis in beam for frame in frames.outer(hypothesis)] + (
            [] if depth else list(frames.inner())
        )
        fillers: list[_Filler] = []
        for done, frame in enumerate(gaps):
            progress("searching for patterns", (depth + done / len(gaps)) / _MOST_CONTEXT)
            fillers += _fillers(frame, residuals)
        promising = nlargest(_SHORTLIST, fillers, key=lambda filler: filler.promise)
        # A context that says nothing yet, such as a comma, may lead on to one that does.
        troubled = nlargest(2 * _BEAM, fillers, key=lambda filler: filler.trouble)
        grown: dict[Element, Hypothesis] = {}
        for rank, filler in [*enumerate(promising), *((0, filler) for filler in troubled)]:
            hypothesis = filler.frame.filled(filler.code)
            found[hypothesis.element] = filler.promise, hypothesis.size
            if rank < _BEAM:
                grown[hypothesis.element] = hypothesis
        beam = list(map(unsettled, grown.values()))
    return found


def pattern_candidates(frames: Frames, residuals: Residuals, rules: RuleSet, progress: Progress) -> Iterator[Candidate]:
    """The shortlist, with the hits that the matcher finds."""
    found = _hypotheses(frames, residuals, progress)
    # Long patterns come in many near copies, which would crowd out the rest.
    shortlist = nlargest(_SHORTLIST, found, key=lambda element: found[element][0] / found[element][1])
    for done, element in enumerate(shortlist):
        progress("matching patterns", done / len(shortlist))
        promise, size = found[element]
        if promise > 0:
            marked = hits(residuals.corpus, element, rules)
            yield Candidate(marked, tokens_in(marked), residuals.usual_label(marked), size, element)
