"""`suggest`: from a cross-validation and a recipe to the best suggestions."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...engine.corpus.dataset import Dataset
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress, silent
from ...grammar.parser.printer import element_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Everywhere, RuleSet
from ..analysis.preferring import tally
from ..evaluation.cross_validation import CrossValidation
from ..session.workbench import Workbench
from ..support.rule_text import free_name, names_in
from .additions import addition_candidates
from .candidates import Candidate, tokens_in
from .constructions import construction_candidates
from .cue_classes import class_candidates
from .frames import Frames
from .harvest import Harvest, teacher_labels
from .held_out import SourceText
from .lists import shipped_lists
from .patterns import pattern_candidates
from .proposal import ANY_LABEL, Suggestion, name_for
from .ranking import best_first
from .residuals import Residuals
from .word_parts import part_candidates

_EXAMPLES = 3
_LEAST_SHARE_TO_PREFER = 0.7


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

    With `lists`, a pattern may bring along one of the shipped word lists. Given an encoder and raw
    text, lists are harvested with them, and all suggestions are for a model without the encoder.
    """
    numbers = sorted(set(range(len(cv.folds)) if folds is None else folds))
    if not numbers and cv.can_score:
        raise RulewrightError("no fold was named")
    if limit < 1 or not numbers:
        return []
    source, recipe = SourceText(cv, numbers), replace(recipe, distil=False)
    raw = source.raw if harvests(cv.dataset, recipe) and source.raw else None
    residuals = source.residuals(recipe if raw is None else replace(recipe, encoder=None), progress)
    if residuals is None:
        return []
    harvest = None if raw is None else Harvest(raw, teacher_labels(source, recipe, raw, progress), residuals)
    return induce(residuals, recipe.rules, numbers, limit, progress, lists, harvest)


def harvests(dataset: Dataset, recipe: Recipe) -> bool:
    """Whether suggestions for it include lists from raw text."""
    return bool(recipe.encoder and dataset.raw)


def induce(
    residuals: Residuals,
    rules: RuleSet,
    folds: Sequence[int],
    limit: int,
    progress: Progress,
    lists: bool = True,
    harvest: Harvest | None = None,
) -> list[Suggestion]:
    offered = shipped_lists(rules) if lists else {}
    widened = replace(rules, word_classes={**rules.word_classes, **{c.name: c for c in offered.values()}})
    sources = {word_class.name: source for source, word_class in offered.items()}
    frames = Frames(residuals.corpus, widened)
    candidates = [
        *pattern_candidates(frames, residuals, widened, progress),
        *class_candidates(frames, residuals, residuals, progress),
        *addition_candidates(residuals, rules, progress),
        *part_candidates(residuals, residuals, progress),
        *construction_candidates(residuals, rules),
    ]
    if harvest:
        candidates += harvest.candidates(progress)
        candidates += class_candidates(Frames(harvest.agreed.corpus, RuleSet()), harvest.agreed, residuals, progress)
        candidates += part_candidates(harvest.agreed, residuals, progress)
    found, names = [], names_in(widened)
    for candidate, gain in islice(best_first(candidates, residuals, rules, progress), limit):
        suggestion = _described(candidate, residuals, gain, folds)
        if suggestion.pattern and suggestion.word_class:
            name = free_name(suggestion.word_class, names)
            names.add(name)
            texts = suggestion.pattern, *suggestion.templates
            pattern, *templates = (text.replace(f"[wc={suggestion.word_class}", f"[wc={name}") for text in texts)
            suggestion = replace(suggestion, word_class=name, pattern=pattern, templates=tuple(templates))
        used = tuple((name, sources.get(name)) for name in candidate.known_classes)
        found.append(replace(suggestion, classes_used=used))
    return found


def _is_claim(candidate: Candidate, residuals: Residuals) -> bool:
    """Whether it is a pattern of context whose hits are mostly whole mentions, and so does best as a `prefer` rule.

    Word classes and the known kinds of pattern measure better as soft ones.
    """
    if candidate.rule or candidate.word_class or candidate.known_classes or not candidate.label:
        return False
    right, wrong = tally(residuals.corpus, candidate.hits, residuals.labels[candidate.label])
    return right >= _LEAST_SHARE_TO_PREFER * (right + wrong)


def _described(candidate: Candidate, residuals: Residuals, gain: float, folds: Sequence[int]) -> Suggestion:
    starts, ends = candidate.hits.T
    labels = residuals.labels_of(starts, ends)
    right = candidate.hits[labels > 0 if candidate.any_label else labels == candidate.label].tolist()
    # Hits that are errors now show best what the suggestion is for.
    names: Counter[str] = Counter()
    for start, end in right:
        names[residuals.corpus.phrase(start, end)] += int(residuals.error_of[start] >= 0)
    label, element, word_class = residuals.labels[candidate.label], candidate.element, candidate.word_class
    return Suggestion(
        ANY_LABEL if candidate.any_label else label,
        hits=len(starts),
        precision=100 * len(right) / len(starts),
        errors_touched=int((np.unique(residuals.error_of[tokens_in(candidate.hits)]) >= 0).sum()),
        documents=len(np.unique(residuals.document_of[starts])),
        gain=gain,
        examples=tuple(name for name, _ in names.most_common(_EXAMPLES)),
        folds=tuple(folds),
        rule=element and (candidate.rule or "Suggested" + name_for(label)),
        purpose=candidate.purpose,
        everywhere=isinstance(element, Everywhere),
        exact=bool(word_class and word_class.exact),
        templates=candidate.templates,
        contexts=candidate.contexts,
        pattern=element and element_to_text(element),
        word_class=word_class and word_class.name,
        entries=word_class.entries if word_class else (),
        prefers=_is_claim(candidate, residuals),
    )
