"""The table of rules: each pattern's hits, labels, weight and warnings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from ...engine.matching import fingerprint
from ...engine.model.explanation import pattern_weights, record_of
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...grammar.parser.printer import element_to_text
from ...grammar.syntax.nodes import Pattern, RuleSet
from ..evaluation.results import Result
from ..evaluation.significance import Difference
from .concordance import Concordance, label_counts
from .preferring import ALSO_A_CLUE, RuleRecord, tally
from .searched_text import Search

# A smaller gain from removing a pattern is within the solver's own noise.
_LEAST_HARM = 0.05


@dataclass(frozen=True)
class PatternRow:
    """`labels` counts the labelled hits by gold label, the commonest first; `errors` counts those that hits touch.

    `weights` says how far a hit raises each label's log-odds against O. `without` is the change in F1 from
    switching the pattern off, once that has been measured. `duplicate_of` has just the same hits.
    With an encoder, both figures are what the pattern adds on top of it.

    A pattern that gives a label has the tally of its `claims` in the whole corpus. One of a `prefer` rule also has
    its `record`: the tally in the training text, which the tagger's trust rests on.
    `has_new_label` says that the corpus lacks its label. F1 then counts every hit as wrong, and cannot judge it.
    """

    pattern: Pattern
    hits: int
    training_hits: int
    labels: Mapping[str, int]
    errors: int
    weights: Mapping[str, float]
    duplicate_of: Pattern | None
    without: Difference | None
    claims: RuleRecord | None
    record: RuleRecord | None
    has_new_label: bool

    @property
    def text(self) -> str:
        return element_to_text(self.pattern.element)

    @property
    def weight(self) -> tuple[str, float] | None:
        """The label that most hits have, and its weight.

        If most are no entity: the label that it favours most or, if it favours none, disfavours most.
        """
        if (usual := next(iter(self.labels), "")) in self.weights:
            return usual, self.weights[usual]
        items = self.weights.items()
        strongest = max(items, key=lambda item: item[1], default=None)
        return strongest if strongest is None or strongest[1] > 0 else min(items, key=lambda item: item[1])

    @property
    def trust(self) -> str:
        """What the labels made of a `prefer` pattern, in words."""
        if self.record is None:
            return ""
        said = f"{'weighed hit by hit' if self.record.wrong else 'obeyed'}: {self.record.in_training}"
        return said + f"; {ALSO_A_CLUE}" * bool(self.weights)

    @property
    def flags(self) -> list[str]:
        pattern, flags = self.pattern, []
        if not pattern.enabled:
            flags.append("off")
        if not self.hits or not (self.training_hits or pattern.verdict):
            flags.append("never matches in training" if self.hits or not pattern.verdict else "never matches")
        if self.duplicate_of:
            flags.append(f"duplicates {self.duplicate_of.name}")
        banned = self.labels.get(pattern.verdict.label, 0) if pattern.verdict else 0
        if self.claims.wrong > self.claims.right if self.claims else 2 * banned > sum(self.labels.values()):
            flags.append("contradicts the labels")
        if self.without and self.has_new_label:
            flags.append("label not in the corpus")
        elif self.without and self.without.verdict == "better":
            flags.append("hurts")
        elif self.without and self.without.f1 >= _LEAST_HARM:
            flags.append("may hurt")
        return flags


@dataclass(frozen=True)
class RuleRow:
    """A rule and its patterns. `hits` and `labels` count each stretch that any of them hits once."""

    name: str
    patterns: Sequence[PatternRow]
    hits: int
    labels: Mapping[str, int]


def rule_table(
    own: RuleSet,
    recipe: Recipe,
    search: Search,
    result: Result | None = None,
    tagger: Model | None = None,
    removals: Mapping[str, Difference] | None = None,
) -> list[RuleRow]:
    """Rows for the user's `own` rules, which are part of the recipe. Slow.

    With a result of one fold, the other folds are the training text.
    `removals` is keyed by pattern name.
    """
    corpus, firsts = search.corpus, dict[object, Pattern]()

    def row(pattern: Pattern) -> PatternRow:
        hits = Concordance(search, pattern, recipe.rules, result)
        identity = pattern.verdict, hits.bounds.tobytes() or fingerprint(pattern, recipe.rules)
        first = firsts.setdefault(identity, pattern) if pattern.enabled else pattern
        record = record_of(tagger, pattern) if tagger and pattern.enabled and pattern.kind == "prefer" else None
        is_feature = record.is_unreliable if record else pattern.enabled and not pattern.verdict
        return PatternRow(
            pattern,
            len(hits),
            hits.training_hits,
            hits.labels,
            len(hits.errors),
            pattern_weights(tagger, pattern, hits.bounds) if tagger and is_feature else {},
            None if first is pattern else first,
            (removals or {}).get(pattern.name),
            tally(corpus, hits.bounds, pattern.given_label) if pattern.given_label else None,
            record and RuleRecord(record.right, record.wrong),
            pattern.given_label not in (None, *corpus.labels),
        )

    rows = []
    for rule in own.rules.values():
        each = [search.hits(pattern, recipe.rules) for pattern in rule.patterns if pattern.enabled]
        together = np.unique(np.concatenate([np.zeros((0, 2), np.int32), *each]), axis=0)
        rows.append(RuleRow(rule.name, list(map(row, rule.patterns)), len(together), label_counts(corpus, together)))
    return rows


def switched_off(rules: RuleSet, patterns: Iterable[Pattern]) -> RuleSet:
    # Not by number, which changes when rule sets are merged.
    identity = attrgetter("rule", "element", "location")
    chosen, changed = set(map(identity, patterns)), {}
    for name, rule in rules.rules.items():
        switched = (replace(each, enabled=False) if identity(each) in chosen else each for each in rule.patterns)
        changed[name] = replace(rule, patterns=tuple(switched))
    return replace(rules, rules=changed)


def without(recipe: Recipe, patterns: Iterable[Pattern]) -> Recipe:
    return replace(recipe, rules=switched_off(recipe.rules, patterns))
