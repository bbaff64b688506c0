"""Choosing suggestions one by one, each by what it adds to those before."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...engine.matching import marks
from ...engine.progress import Progress, silent
from ...engine.recipe import Recipe
from ...grammar.errors import RulewrightError
from ...grammar.syntax import RuleSet
from ...grammar.writing import element_to_text
from ..experiment import Experiment
from ..loop import Workbench
from .candidates import LEAST_DOCUMENTS, LEAST_NAMES, Candidate, tokens_in
from .cue_classes import class_candidates
from .frames import Frames
from .patterns import pattern_candidates
from .proposal import Suggestion, name_for
from .residuals import Residuals

# Among thousands of candidates some gain by luck, and there are more long ones than short ones.
_COST_OF_ELEMENT = 0.15
_LEAST_PRECISION = 50
# Two patterns say the same if this share of all that they mark is marked by both.
_MOST_OVERLAP = 0.7
_EXAMPLES = 3


def source_folds(count: int, open_fold: int, unread: Sequence[int] = ()) -> list[int]:
    """The folds to induce from in a project.

    Never the open one, which judges a suggestion when it is tried. If there are folds to spare, the last
    unread one is left out too, so that an unread score remains.
    """
    others = [fold for fold in range(count) if fold != open_fold]
    spared = [fold for fold in unread if fold != open_fold][-1:] if len(others) > 2 else []
    return [fold for fold in others if fold not in spared]


def suggest(workbench: Workbench, limit: int = 20, progress: Progress = silent) -> list[Suggestion]:
    """Suggestions for the rules of the latest retrain, best first. Their `source_folds` then count as read.

    Slow, and a background job of the round: it raises `Cancelled` if the rules change meanwhile.
    """
    if workbench.result is None or not workbench.round.is_current:
        workbench.retrain(progress)
    turn = workbench.round
    experiment, read_folds = turn.experiment, turn.materials.read_folds
    read_folds.refresh()
    folds = source_folds(len(experiment.folds), turn.result.folds[0], read_folds.unread)
    found = turn.background(lambda report: suggest_from(experiment, turn.result.recipe, folds, limit, report), progress)
    if found:
        workbench.mark_read(folds)
    return found


def suggest_from(
    experiment: Experiment,
    recipe: Recipe,
    folds: Iterable[int] | None = None,
    limit: int = 20,
    progress: Progress = silent,
) -> list[Suggestion]:
    """Suggestions from the errors of these folds, by default all. It needs no project, and marks nothing read."""
    numbers = sorted(set(range(len(experiment.folds)) if folds is None else folds))
    if not numbers:
        raise RulewrightError("no fold was named")
    if limit < 1:
        return []
    return induce(Residuals.of(experiment, recipe, numbers, progress), recipe.rules, numbers, limit, progress)


def induce(
    residuals: Residuals, rules: RuleSet, folds: Sequence[int], limit: int, progress: Progress
) -> list[Suggestion]:
    frames = Frames(residuals.corpus, rules)
    candidates = [
        *pattern_candidates(frames, residuals, rules, progress),
        *class_candidates(frames, residuals, rules, progress),
    ]
    found: list[Suggestion] = []
    for suggestion in _best_first(candidates, residuals, rules, tuple(folds), progress):
        found.append(suggestion)
        if len(found) == limit:
            break
    return found


def _best_first(
    candidates: Sequence[Candidate], residuals: Residuals, rules: RuleSet, folds: tuple[int, ...], progress: Progress
) -> Iterator[Suggestion]:
    """Gains mostly fall as others are taken, so only the candidate at the top has to be weighed again."""
    said = [marks(residuals.corpus, pattern, rules) for pattern in rules.patterns]
    queue = [(-np.inf, index) for index in range(len(candidates))]
    while queue:
        progress("weighing suggestions", None)
        index = heapq.heappop(queue)[1]
        candidate = candidates[index]
        weights = residuals.weights(candidate.tokens)
        gain = residuals.gain(candidate.tokens, weights)
        worth = gain - _COST_OF_ELEMENT * candidate.size
        if worth <= 0:
            continue
        if queue and worth < -queue[0][0]:
            heapq.heappush(queue, (-worth, index))
            continue
        marked = tokens_in(candidate.hits)
        suggestion = _described(candidate, residuals, gain, folds)
        if suggestion and not any(_say_the_same(marked, other) for other in said):
            residuals.absorb(candidate.tokens, weights)
            said.append(marked)
            yield suggestion


def _say_the_same(tokens: np.ndarray, others: np.ndarray) -> bool:
    if min(len(tokens), len(others)) < _MOST_OVERLAP * max(len(tokens), len(others)):
        return False
    both = len(np.intersect1d(tokens, others, assume_unique=True))
    return both >= _MOST_OVERLAP * (len(tokens) + len(others) - both)


def _described(candidate: Candidate, residuals: Residuals, gain: float, folds: tuple[int, ...]) -> Suggestion | None:
    """None if it is too narrow, too mixed, or touches no error."""
    corpus, (starts, ends) = residuals.corpus, candidate.hits.T
    if not len(starts):
        return None
    labels = np.where(residuals.gold[starts] == residuals.gold[ends - 1], residuals.gold[starts], -1)
    label = int(np.bincount(labels + 1, minlength=2)[1:].argmax()) if candidate.label is None else candidate.label
    right = candidate.hits[labels == label].tolist()
    precision = 100 * len(right) / len(starts)
    errors = np.unique(residuals.error_of[tokens_in(candidate.hits)])
    documents, touched = len(np.unique(residuals.document_of[starts])), int((errors >= 0).sum())
    # Hits that are errors now show best what the suggestion is for.
    names: Counter[str] = Counter()
    for start, end in right:
        names[corpus.phrase(start, end)] += int(residuals.error_of[start] >= 0)
    if precision < _LEAST_PRECISION or documents < LEAST_DOCUMENTS or len(names) < LEAST_NAMES or not touched:
        return None
    element, word_class = candidate.element, candidate.word_class
    return Suggestion(
        residuals.labels[label],
        len(starts),
        precision,
        touched,
        documents,
        gain,
        tuple(name for name, _ in names.most_common(_EXAMPLES)),
        folds,
        rule=element and name_for(residuals.labels[label], "Suggested"),
        pattern=element and element_to_text(element),
        word_class=word_class and word_class.name,
        entries=word_class.entries if word_class else (),
    )
