"""`suggest`: from a cross-validation and a recipe to the best suggestions."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...engine.corpus.dataset import Dataset
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress, silent
from ...grammar.loader.includes import BUILTIN, LIBRARY
from ...grammar.loader.word_lists import read_word_class
from ...grammar.parser.printer import element_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..analysis.context import written
from ..evaluation.cross_validation import CrossValidation
from ..session.workbench import Workbench
from ..support.rule_text import free_name, names_in
from .additions import addition_candidates
from .constructions import construction_candidates
from .contexts import context_candidates
from .gaps import gap_candidates
from .harvest import Harvest
from .held_out import SourceText
from .proposal import ANY_LABEL, Suggestion, name_for
from .ranking import Candidate, best_first
from .residuals import Residuals, tokens_in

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
    residuals, rules = (
        source.residuals(recipe if raw is None else replace(recipe, encoder=None), progress),
        recipe.rules,
    )
    if residuals is None:
        return []
    widened, sources = _with_shipped_lists(rules) if lists else (rules, {})
    candidates = [
        *context_candidates(residuals, widened, sources, progress),
        *gap_candidates(residuals, residuals, progress),
        *addition_candidates(residuals, rules, progress),
        *construction_candidates(residuals, source.raw),
    ]
    if raw is not None:
        harvest = Harvest(source, recipe, raw, residuals, progress)
        candidates += [*harvest.candidates(progress), *gap_candidates(harvest.agreed, residuals, progress)]
    best = islice(best_first(candidates, residuals, rules, progress), limit)
    return list(_described(best, widened, residuals, tuple(numbers)))


def harvests(dataset: Dataset, recipe: Recipe) -> bool:
    """Whether suggestions for it include lists from raw text."""
    return bool(recipe.encoder and dataset.raw)


def _with_shipped_lists(rules: RuleSet) -> tuple[RuleSet, dict[str, str]]:
    """The rules with the shipped lists that they lack, under free names, and the path of each by that name."""
    classes, sources = dict(rules.word_classes), dict[str, str]()
    for path in sorted((LIBRARY / "lists").glob("*.txt")):
        listed = read_word_class(free_name(name_for(path.stem), names_in(rules)), path).content
        entries = set(listed.entries)
        if not any(entries.issubset(c.entries) for c in rules.word_classes.values() if len(c.entries) >= len(entries)):
            classes[listed.name], sources[listed.name] = listed, f"{BUILTIN}lists/{path.name}"
    return replace(rules, word_classes=classes), sources


def _described(
    best: Iterable[tuple[Candidate, float]], rules: RuleSet, residuals: Residuals, folds: tuple[int, ...]
) -> Iterator[Suggestion]:
    taken = names_in(rules)
    for candidate, gain in best:
        proposal, (starts, ends) = candidate.proposal.named(taken), candidate.hits.T
        taken.add(proposal.word_class or "")
        if proposal.pattern:
            printed = element_to_text(proposal.parsed(rules, residuals.corpus.columns)[0].element)
            proposal = replace(proposal, pattern=printed)
        labels = residuals.labels_of(starts, ends)
        right = candidate.hits[labels > 0 if candidate.any_label else labels == candidate.label].tolist()
        # Hits that are errors now show best what the suggestion is for.
        names: Counter[str] = Counter()
        for start, end in right:
            names[written(residuals.corpus, start, end)] += int(residuals.error_of[start] >= 0)
        yield Suggestion(
            ANY_LABEL if candidate.any_label else residuals.labels[candidate.label],
            hits=len(starts),
            precision=100 * len(right) / max(len(starts), 1),
            errors_touched=int((np.unique(residuals.error_of[tokens_in(candidate.hits)]) >= 0).sum()),
            documents=residuals.documents_of(starts),
            gain=gain,
            examples=tuple(name for name, _ in names.most_common(_EXAMPLES)),
            folds=folds,
            **vars(proposal),
        )
