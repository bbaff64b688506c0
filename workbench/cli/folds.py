"""Fold selection for commands. Rules written from a fold flatter it, so a project records the folds shown."""

from collections.abc import Sequence

from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import named_folds
from ..evaluation.cross_validation import CrossValidation
from ..project.project import Project
from .request import Request
from .terminal import UsageError, note, warn


def _keeper(request: Request) -> Project | None:
    return request.project if request.touches_project_corpus else None


def _open_fold(project: Project, count: int) -> int:
    fold = project.place().get("fold")
    return fold if type(fold) is int and 0 <= fold < count else 0


def _named_folds(names: Sequence[str], count: int) -> list[int]:
    if not names or "all" in names:
        return list(range(count))
    for name in names:
        if not (name.isdecimal() and len(name) < 10 and 1 <= int(name) <= count):
            raise UsageError(f"--fold takes a number from 1 to {count}, or all, not '{name}'")
    return sorted({int(name) - 1 for name in names})


def folds_to_show(request: Request, names: Sequence[str]) -> list[int]:
    """From 0: those named, else a project's open fold, else all."""
    project, count = _keeper(request), request.config.folds
    return [_open_fold(project, count)] if project and not names else _named_folds(names, count)


def folds_to_draw_on(request: Request, cv: CrossValidation, names: Sequence[str]) -> list[int]:
    """From 0: those named, else those that the workbench would induce rules from, else all."""
    from ..suggestion import source_folds

    project, count = _keeper(request), request.config.folds
    if names or not project:
        return _named_folds(names, count)
    return source_folds(count, _open_fold(project, count), project.read_folds(cv).unread)


def mark_read(request: Request, cv: CrossValidation, folds: Sequence[int]) -> None:
    if project := _keeper(request):
        try:
            read_folds = project.read_folds(cv)
            if (unread := read_folds.unread) and set(unread) <= set(folds):
                note("No fold is unread now, so rules written from these errors flatter every score but a test set's.")
            read_folds.mark(folds)
        except RulewrightError as error:
            warn(f"cannot record that these folds were read: {error}")


def folds_in_words(folds: Sequence[int], count: int) -> str:
    return f"all {count} folds" if len(folds) == count else f"{named_folds(folds)} of {count}"
