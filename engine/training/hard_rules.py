"""Hard rules as a source of labels, and as a model of their own."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import RuleSet
from .. import matching
from ..corpus import Corpus, Span
from ..corpus.attributes import uses_first_pass
from ..corpus.tagset import TagSet
from ..features.extraction import TrainingWords
from ..model.decoder.constraints import Constraints
from ..model.maxent import Maxent
from ..model.model import Model
from ..model.recipe import Recipe
from ..text import Tokenizer

# Makes O certain wherever no rule says otherwise.
_NO_GUESSING = -20.0


def always_labels(rules: RuleSet) -> list[str]:
    """The labels that `always` rules give, sorted."""
    return sorted({each.verdict.label for each in rules.patterns if each.verdict and each.verdict.kind == "always"})


def hard_rules_key(rules: RuleSet) -> frozenset[tuple[object, str]]:
    """Equal for rule sets whose hard rules have the same hits."""
    return frozenset((each.verdict, matching.fingerprint(each, rules)) for each in rules.patterns if each.verdict)


def seeded(corpus: Corpus, rules: RuleSet) -> tuple[Corpus, dict[str, NDArray[np.bool_]]]:
    """The corpus with the hits of `always` rules as spans where its labels are unknown; and what `never` rules bar.

    A hit that two labels claim stays unknown, and what a person stated always stands.
    """
    constraints, rejected = Constraints.of(corpus.with_first_pass(), rules, each_token=False), set(corpus.excluded)
    unknown, spans = ~corpus.known, list(corpus.spans)
    for (start, end), labels in constraints.forced.items():
        if len(labels) == 1 and unknown[start:end].all() and (span := Span(start, end, labels[0])) not in rejected:
            unknown[start:end] = False
            spans.append(span)
    return corpus.with_labels(spans, unknown, corpus.excluded), constraints.barred


def rules_only_model(recipe: Recipe, tokenizer: Tokenizer) -> Model | None:
    """A model that has learned nothing, and finds just the hits of `always` rules. None if there are no such rules."""
    rules = recipe.rules
    if not (labels := always_labels(rules)):
        return None
    settings, maxent = replace(recipe.settings, consistency=0), Maxent(TagSet(tuple(labels), "bilou"), [], [])
    words = TrainingWords.of(Corpus.from_sentences([]))
    plain = Model(Recipe(RuleSet(), settings), maxent, words, tokenizer, _NO_GUESSING)
    unlearned = Recipe(replace(rules, templates=(), statistics={}), settings)
    return replace(plain, recipe=unlearned, first_pass=plain if uses_first_pass(rules) else None)
