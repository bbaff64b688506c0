"""Rule export: one self-contained rule file, spaCy patterns, or a table for a spreadsheet."""

import csv
import io
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.corpus.dataset import Dataset
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress, silent
from ...engine.writers.escaping import csv_safe
from ...grammar.parser.printer import comment_lines, element_to_text, rules_to_text
from ...grammar.support.wording import counted
from ...grammar.syntax.names import SECTION
from ...grammar.syntax.nodes import Pattern, Reference, Rule, RuleSet
from ...grammar.syntax.traversal import attributes_used, rules_used, word_classes_used
from ..analysis.concordance import shares_of
from ..analysis.rule_table import PatternRow, RuleRow, rule_table, switched_off, without
from ..analysis.searched_text import search_of
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.errors import OUTSIDE
from ..evaluation.results import Result
from ..evaluation.significance import Difference
from .spacy_patterns import SpacyExport, export_patterns

_CSV_COLUMNS = (
    "rule", "pattern", "text", "decides", "on", "hits", "training_hits", "labels", "errors_touched",
    "weight_label", "weight", "f1_change_without", "p_value", "flags", "file", "line",
    "claims_right", "claims_wrong", "trust",
)  # fmt: skip


def _checked_rules(rules: RuleSet) -> set[str]:
    """The rules that a template checks. There the numbers of their patterns count."""
    subjects = (check.subject for template in rules.templates for check in template.checks)
    return {subject.name for subject in subjects if isinstance(subject, Reference) and subject.kind == "rule"}


def measure_removals(
    cv: CrossValidation, recipe: Recipe, patterns: Sequence[Pattern], progress: Progress = silent
) -> tuple[Result, dict[str, Difference]]:
    """The cross-validated result, and the change in it from switching off each pattern alone.

    Slow: it retrains once for each pattern in each fold.
    """
    recipes = [recipe, *(without(recipe, [pattern]) for pattern in patterns)]
    full, *others = cv.evaluate_each(recipes, None, progress)
    return full, {pattern.name: other.difference_from(full) for pattern, other in zip(patterns, others, strict=True)}


def _unhelpful(cv: CrossValidation, recipe: Recipe, rows: Sequence[PatternRow], progress: Progress) -> list[Pattern]:
    """Patterns that do no good alone, and that can all go together without a loss."""
    dropped, harmful, doubtful, tested = [], [], [], rules_used(recipe.rules)
    for row in rows:
        if (not row.hits and row.pattern.verdict) or row.pattern.assignments or row.has_new_label:
            # It was written for other text, its values or a label of its own, and nothing here speaks against it.
            continue
        # Another rule's twin cannot stand in for a pattern that is tested with `rule=`.
        if not row.hits or (row.duplicate_of and row.pattern.rule not in tested):
            dropped.append(row.pattern)
        elif row.without and row.without.f1 >= 0:
            (doubtful if row.without.within_noise else harmful).append(row.pattern)

    def f1_without(patterns: list[Pattern]) -> float:
        return cv.evaluate(without(recipe, patterns), None, progress).scores.f1

    # Two patterns that cover for each other each seem useless, so groups are tried, and halved if they fail.
    # The harmful ones go on their own: the gain from that would hide a loss from the others.
    groups, best = [harmful, doubtful], f1_without(dropped)
    while groups:
        group = groups.pop(0)
        if (f1 := f1_without(dropped + group)) >= best:
            dropped, best = dropped + group, f1
        elif len(group) > 1:
            groups[:0] = group[: len(group) // 2], group[len(group) // 2 :]
    return dropped


def _affected(rules: RuleSet, patterns: Iterable[Pattern]) -> set[str]:
    """The rules of these patterns, and all that build on them."""
    names = {pattern.rule for pattern in patterns}
    users = {**rules.rules, SECTION: RuleSet(sections=rules.sections)}
    uses = {
        name: rules_used(user) | {each.name for each in attributes_used(user)} & {SECTION}
        for name, user in users.items()
    }
    while more := {name for name, used in uses.items() if used & names} - names:
        names |= more
    return names


def _pruned(own: RuleSet, base: Recipe, changed: Container[str]) -> tuple[RuleSet, dict[str, str]]:
    """The rules without what is switched off or unused; and the former name of each pattern that is left.

    The `changed` rules lose their examples, which may have needed a pattern that is gone.
    """
    checked, names, rules = _checked_rules(own) | _checked_rules(base.rules), {}, {}
    blocks = (*own.macros.values(), *own.sections.values())
    users = (own, base.rules, *blocks, *(own.rules[name] for name in checked & own.rules.keys()))
    tested = {name for user in users for name in rules_used(user)}
    for name, rule in own.rules.items():
        kept = [pattern for pattern in rule.patterns if pattern.enabled or name in checked]
        names |= {f"{name}#{number}": pattern.name for number, pattern in enumerate(kept, 1)}
        if kept or name in checked | tested:
            renumbered = tuple(replace(p, number=number) for number, p in enumerate(kept, 1))
            rules[name] = Rule(name, renumbered, rule.examples if name not in changed else ())
    own = replace(own, rules=rules)
    # The preset's own rules may use a class that the user has added to.
    used = {name for user in (own, base.rules, *rules.values(), *blocks) for name in word_classes_used(user)}
    return replace(own, word_classes={name: c for name, c in own.word_classes.items() if name in used}), names


def _figures(row: PatternRow) -> str:
    figures = ", ".join([counted(row.hits, "hit"), *shares_of(row.labels)])
    if row.claims and sum(row.claims):
        figures += f"; {row.claims} right, edges included"
    if row.without:
        figures += f"; without it {row.without}"
    return figures + "".join(f"; {flag}" for flag in row.flags if flag != "off")


def _measured(
    own: RuleSet, base: Recipe, cv: CrossValidation, only_helpful: bool, progress: Progress
) -> tuple[RuleSet, list[str], dict[str, str]]:
    """The rules to export, what to say about them at the top, and each pattern's figures by its name."""
    recipe = base.with_rules(own)
    full, removals = measure_removals(cv, recipe, own.patterns, progress)
    search = search_of(cv.dataset, recipe, progress)
    rows = [row for rule in rule_table(own, recipe, search, removals=removals) for row in rule.patterns]
    comments = {row.pattern.name: _figures(row) for row in rows}
    method = f"{len(cv.folds)}-fold cross-validation on {len(full.corpus):,} tokens"
    notes = [f"With all the rules, F1 was {full.scores.f1:.2f} in {method}."]
    if full.corrections:
        notes.append(f"Corrections to the gold labels in effect: {full.corrections}.")
    if not only_helpful:
        return own, notes, comments
    dropped = _unhelpful(cv, recipe, [row for row in rows if row.pattern.enabled], progress)
    own, names = _pruned(switched_off(own, dropped), base, _affected(own, dropped))
    notes.append(f"Patterns left out for not helping there: {len(dropped)}.")
    return own, notes, {name: comments[former] for name, former in names.items()}


def export_rules(
    own: RuleSet,
    base: Recipe | None = None,
    cv: CrossValidation | None = None,
    *,
    only_helpful: bool = False,
    figures: bool = False,
    heading: str = "",
    folder: Path | None = None,
    progress: Progress = silent,
) -> str:
    """The user's `own` rules as one file, with includes and lists folded in, to train on the same `base`.

    `only_helpful` and `figures` need the base and a cross-validation, and are slow: see `measure_removals`.
    `heading` is a comment for the top. Statistics files are named relative to `folder`, where the file will
    lie.
    """
    notes, comments = list[str](), dict[str, str]()
    if only_helpful or figures:
        if base is None or cv is None:
            raise TypeError("measuring rules needs a base recipe and a cross-validation")
        own, notes, comments = _measured(own, base, cv, only_helpful, progress)
    top = "".join(line + "\n" for note in (heading, *notes) for line in comment_lines(note))
    return top + "\n" * bool(top) + rules_to_text(own, comments=comments if figures else {}, folder=folder)


def spacy_export(
    own: RuleSet, recipe: Recipe, dataset: Dataset | None = None, columns: Mapping[str, str] | None = None
) -> SpacyExport:
    """The user's `own` rules as EntityRuler patterns, each with the label that most of its hits in the corpus have."""
    table = [] if dataset is None else rule_table(own, recipe, search_of(dataset, recipe))
    rows = (row for rule in table for row in rule.patterns if not row.pattern.verdict)
    labels = {row.pattern.name: usual for row in rows if (usual := next(iter(row.labels), OUTSIDE)) != OUTSIDE}
    return export_patterns(replace(recipe.rules, rules=own.rules), labels, columns or {})


def _pattern_cells(pattern: Pattern, measured: Iterable[object] = ()) -> list[object]:
    verdict, place = pattern.verdict, pattern.location
    stated = element_to_text(pattern.element), verdict and f"{verdict.kind} {verdict.label}"
    on = "yes" if pattern.enabled else "no"
    return [pattern.rule, pattern.number, *stated, on, *measured, Path(place.path).name, place.line]


def _row_cells(row: PatternRow) -> list[object]:
    labels = "; ".join(f"{label} {count}" for label, count in row.labels.items())
    weight = (row.weight[0], f"{row.weight[1]:.3f}") if row.weight else (None, None)
    change = (f"{row.without.f1:.3f}", f"{row.without.p_value:.3f}") if row.without else (None, None)
    measured = row.hits, row.training_hits, labels, row.errors, *weight, *change, "; ".join(row.flags)
    return [*_pattern_cells(row.pattern, measured), *(row.claims or (None, None)), row.trust]


def _csv(*lines: Sequence[object]) -> str:
    """No cell can be taken for a formula."""
    csv.writer(out := io.StringIO(), lineterminator="\n").writerows(map(csv_safe, cells) for cells in lines)
    return out.getvalue()


def table_to_csv(rules: Iterable[RuleRow]) -> str:
    """A line for each pattern."""
    return _csv(_CSV_COLUMNS, *(_row_cells(row) for rule in rules for row in rule.patterns))


def patterns_to_csv(rules: RuleSet) -> str:
    """The columns of that table that need no corpus."""
    patterns = (pattern for rule in rules.rules.values() for pattern in rule.patterns)
    return _csv((*_CSV_COLUMNS[:5], "file", "line"), *map(_pattern_cells, patterns))
