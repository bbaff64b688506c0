"""Rules as a source of labels, and as a model of their own."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import RuleSet
from ..corpus import Corpus, Span
from ..corpus.tagset import TagSet
from ..features.extraction import TrainingWords
from ..model.decoder.constraints import Constraints
from ..model.maxent import Maxent
from ..model.model import Model, first_pass_labels
from ..model.recipe import Recipe
from ..text import Tokenizer


def seeded(corpus: Corpus, rules: RuleSet) -> tuple[Corpus, dict[str, NDArray[np.bool_]]]:
    """The corpus with the spans that rules give where its labels are unknown; and what `never` rules bar.

    A hit that two labels claim stays unknown, and what a person stated always stands.
    """
    # There is no model yet, so `ent` finds nothing.
    text = corpus.with_first_pass(first_pass_labels(None, corpus))
    constraints, rejected = Constraints.of(text, rules, each_token=False), set(corpus.excluded)
    unknown, spans = ~corpus.known, list(corpus.spans)
    for (start, end), labels in constraints.forced.items():
        if len(labels) == 1 and unknown[start:end].all() and (span := Span(start, end, labels[0])) not in rejected:
            unknown[start:end] = False
            spans.append(span)
    return corpus.with_labels(spans, unknown, corpus.excluded), constraints.barred


def unlearned_model(recipe: Recipe, tokenizer: Tokenizer) -> Model:
    """A model that has seen no label. Its only tag is O, so it finds just the spans that rules give."""
    rules = replace(recipe.rules, templates=(), statistics={})
    words = TrainingWords.of(Corpus.from_sentences([]))
    return Model(Recipe(rules, recipe.settings), Maxent(TagSet((), "bilou"), [], []), words, tokenizer)
