"""What a fit adds for nested mentions: whether there are enough, which labels nest, and the chooser's weights."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...grammar.syntax.nodes import ANY_LABEL, Nest
from ..corpus import Corpus, Flags, Spans
from ..corpus.hashing import Vocabulary
from ..corpus.identifiers import identifier_tokens
from ..corpus.nesting import holdings
from ..corpus.tagset import TagSet
from ..corpus.withholding import withheld_tokens
from ..model.calibration import fit_logistic, logistic
from ..model.layers import FEATURES, Chooser, WordWeights, word_keys
from ..model.recipe import Recipe, given_labels
from ..model.settings import Settings
from ..model.trust import Doubles
from .held_out import HeldOut

# An inner layer doubles the cost. With fewer inner mentions, or a smaller share of all, it would not earn that.
FEWEST_INNER, LEAST_INNER_SHARE = 10, 0.01
# The prior's deviation for the chooser's weights.
_SPREAD, _PASSES = 0.5, 10


def nests_in(corpus: Corpus) -> set[Nest]:
    """Each pair of labels that nests in the corpus; or none, if too few mentions do for an inner layer."""
    if corpus.spans.is_flat or corpus.token_labels:
        return set()
    outer, inner = holdings(corpus.spans)
    if len(np.unique(inner)) < max(FEWEST_INNER, LEAST_INNER_SHARE * len(corpus.spans)):
        return set()
    return {Nest(*pair) for pair in zip(corpus.spans.labels[inner], corpus.spans.labels[outer], strict=True)}


def for_layers(recipe: Recipe, nests: set[Nest], labels: list[str]) -> Recipe:
    """With the corpus's `nests`. Nothing is known of a label that it lacks, so that may nest with any other."""
    unseen = set(given_labels(recipe.rules)).difference(labels)
    free = (nest for label in unseen for nest in (Nest(label, ANY_LABEL), Nest(ANY_LABEL, label)))
    rules = replace(recipe.rules, nesting=tuple(sorted({*recipe.rules.nesting, *nests, *free})))
    # Only BILOU tags say where a span starts and ends.
    return replace(recipe, rules=rules, settings=replace(recipe.settings, scheme="bilou"))


def _word_weights(
    corpus: Corpus, spans: Spans, scores: Doubles, right: Flags, min_documents: int
) -> WordWeights | None:
    """What the words add to the `scores`: logistic regression, by Newton steps on one kind of key at a time."""
    keys = np.stack(word_keys(corpus, spans))
    # A span next to what a model may not keep brings no key. Nor is a key worth keeping for one span alone.
    is_guarded = identifier_tokens(corpus) | withheld_tokens(corpus, min_documents=min_documents)
    is_open = ~spans.touch(np.convolve(is_guarded, np.ones(3), "same") > 0)
    known, counts = np.unique(keys[:, is_open], return_counts=True)
    if not len(vocabulary := Vocabulary(known[counts > 1])):
        return None
    weights, kinds = np.zeros(len(vocabulary)), [(own >= 0, own[own >= 0]) for own in map(vocabulary.find, keys)]
    for has_key, numbers in kinds * _PASSES:
        chances, total = logistic(scores[has_key]), partial(np.bincount, numbers, minlength=len(weights))
        slopes = total(chances - right[has_key]) + (total() > 0) * weights / _SPREAD**2
        steps = (slopes / (total(chances * (1 - chances)) + _SPREAD**-2)).clip(-1, 1)
        weights -= steps
        scores[has_key] -= steps[numbers]
    return WordWeights(vocabulary, weights.round(2).astype(np.float32))


def fit_chooser(corpus: Corpus, tagset: TagSet, held: HeldOut | None, settings: Settings) -> Chooser:
    if held is None or not held.right.any():
        return Chooser()
    features, mentions = held.features.astype(np.float64), held.flags(len(corpus))[corpus.spans.starts].sum()
    weights = fit_logistic(features, held.right, np.array(Chooser().weights), np.full(FEATURES, _SPREAD)).round(3)
    right = np.cumsum(held.right[np.argsort(-features @ weights)])
    # A span raises F1 if its chance is over half of F1.
    half = (right / (np.arange(1, len(right) + 1) + mentions)).max()
    words = _word_weights(corpus, held.found(tagset), features @ weights, held.right, settings.min_documents)
    return Chooser(tuple(weights.tolist()), round(float(half), 3), words)
