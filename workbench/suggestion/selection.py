"""Greedy selection of suggestions, each by what it adds to those before."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...engine.corpus import Indexes
from ...engine.corpus.attributes import attribute_column
from ...engine.matching import marks
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress, silent
from ...grammar.parser.printer import element_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Attribute, Everywhere, RuleSet
from ..evaluation.cross_validation import CrossValidation
from ..session.workbench import Workbench
from .additions import addition_candidates
from .candidates import LEAST_DOCUMENTS, LEAST_NAMES, Candidate, tokens_in
from .constructions import construction_candidates
from .cue_classes import class_candidates
from .frames import Frames
from .held_out import SourceText
from .lists import shipped_lists
from .patterns import pattern_candidates
from .proposal import Suggestion, free_name, name_for, names_in
from .residuals import Residuals
from .word_parts import part_candidates

# Among thousands of candidates some gain by luck, and there are more long ones than short ones.
_KEPT_PER_ELEMENT, _COST_OF_ELEMENT = 0.8, 0.1
# A class that was not drawn from this corpus brings new knowledge, and helps even where it is often wrong.
_LEAST_PRECISION, _LEAST_PRECISION_OF_KNOWN_CLASS = 0.75, 0.5
_LEAST_ERROR_SHARE = 0.01
_LEAST_ERROR_DOCUMENTS = 2
# Two patterns say the same if this share of all that they mark is marked by both.
_MOST_OVERLAP = 0.7
# One only narrows another if this share of its tokens is the other's too.
_MOST_CONTAINED = 0.9
_EXAMPLES = 3
_P = 0.2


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
    cv, read_folds = turn.cv, turn.snapshot.read_folds
    read_folds.refresh()
    folds = source_folds(len(cv.folds), turn.result.folds[0], read_folds.unread)
    found = turn.background(lambda report: suggest_from(cv, turn.result.recipe, folds, limit, report), progress)
    if found:
        workbench.mark_read(folds)
    return found


def suggest_from(
    cv: CrossValidation,
    recipe: Recipe,
    folds: Iterable[int] | None = None,
    limit: int = 20,
    progress: Progress = silent,
    *,
    lists: bool = True,
) -> list[Suggestion]:
    """Suggestions from the errors of these folds, by default all. It needs no project, and marks nothing read.

    With `lists`, a pattern may bring along one of the shipped word lists.
    """
    numbers = sorted(set(range(len(cv.folds)) if folds is None else folds))
    if not numbers:
        raise RulewrightError("no fold was named")
    if limit < 1:
        return []
    residuals = SourceText(cv, numbers).residuals(replace(recipe, distil=False), progress)
    return induce(residuals, recipe.rules, numbers, limit, progress, lists) if residuals else []


def induce(
    residuals: Residuals, rules: RuleSet, folds: Sequence[int], limit: int, progress: Progress, lists: bool = True
) -> list[Suggestion]:
    offered = shipped_lists(rules) if lists else {}
    widened = replace(rules, word_classes={**rules.word_classes, **{c.name: c for c in offered.values()}})
    sources = {word_class.name: source for source, word_class in offered.items()}
    frames = Frames(residuals.corpus, widened)
    candidates = [
        *pattern_candidates(frames, residuals, widened, progress),
        *class_candidates(frames, residuals, progress),
        *addition_candidates(residuals, rules, progress),
        *part_candidates(residuals, progress),
        *construction_candidates(residuals, rules),
    ]
    found, names = [], names_in(widened)
    for candidate, gain in islice(_best_first(candidates, residuals, rules, progress), limit):
        suggestion = _described(candidate, residuals, gain, folds)
        if suggestion.pattern and suggestion.word_class:
            name = free_name(suggestion.word_class, names)
            names.add(name)
            pattern = suggestion.pattern.replace(f"[wc={suggestion.word_class}", f"[wc={name}")
            suggestion = replace(suggestion, word_class=name, pattern=pattern)
        used = tuple((name, sources.get(name)) for name in candidate.known_classes)
        found.append(replace(suggestion, classes_used=used))
    return found


def _best_first(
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
        worth = gain * _KEPT_PER_ELEMENT**candidate.size - _COST_OF_ELEMENT * candidate.size
        if worth <= 0:
            continue
        if queue and worth < -queue[0][0]:
            heapq.heappush(queue, (-worth, index))
            continue
        marked = tokens_in(candidate.hits)
        narrows = any(_shared(marked, other) >= _MOST_CONTAINED * len(marked) for other in taken[candidate.label])
        if not narrows and not any(_say_the_same(marked, other) for other in said):
            residuals.absorb(candidate.tokens, weights)
            said.append(marked)
            taken[candidate.label].append(marked)
            yield candidate, gain


def _shared(tokens: Indexes, others: Indexes) -> int:
    return len(np.intersect1d(tokens, others, assume_unique=True))


def _say_the_same(tokens: Indexes, others: Indexes) -> bool:
    if min(len(tokens), len(others)) < _MOST_OVERLAP * max(len(tokens), len(others)):
        return False
    both = _shared(tokens, others)
    return both >= _MOST_OVERLAP * (len(tokens) + len(others) - both)


def _is_useful(candidate: Candidate, residuals: Residuals) -> bool:
    tokens = candidate.tokens
    right = tokens[residuals.gold[tokens] == candidate.label]
    wrong = right[residuals.error_of[right] >= 0]
    return len(np.unique(residuals.document_of[wrong])) >= _LEAST_ERROR_DOCUMENTS and len(right) >= _P * len(tokens)


def _is_general(candidate: Candidate, residuals: Residuals) -> bool:
    """Whether it is mostly right, about many names in many documents, and where the tagger is now wrong."""
    starts, ends = candidate.hits.T
    if candidate.role:
        return _is_useful(candidate, residuals)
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


def _described(candidate: Candidate, residuals: Residuals, gain: float, folds: Sequence[int]) -> Suggestion:
    starts, ends = candidate.hits.T
    right = candidate.hits[residuals.labels_of(starts, ends) == candidate.label].tolist()
    # Hits that are errors now show best what the suggestion is for.
    names: Counter[str] = Counter()
    for start, end in right:
        names[residuals.corpus.phrase(start, end)] += int(residuals.error_of[start] >= 0)
    label, element, word_class = residuals.labels[candidate.label], candidate.element, candidate.word_class
    return Suggestion(
        label,
        hits=len(starts),
        precision=100 * len(right) / len(starts),
        errors_touched=int((np.unique(residuals.error_of[tokens_in(candidate.hits)]) >= 0).sum()),
        documents=len(np.unique(residuals.document_of[starts])),
        gain=gain,
        examples=tuple(name for name, _ in names.most_common(_EXAMPLES)),
        folds=tuple(folds),
        rule=element and (name_for(label) + candidate.role if candidate.role else "Suggested" + name_for(label)),
        purpose=candidate.purpose,
        everywhere=isinstance(element, Everywhere),
        contexts=candidate.contexts,
        pattern=element and element_to_text(element),
        word_class=word_class and word_class.name,
        entries=word_class.entries if word_class else (),
    )
