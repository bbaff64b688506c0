"""What a fit adds for nested mentions: whether there are enough, which labels nest, and the chooser's weights."""

from dataclasses import replace

import numpy as np

from ...grammar.syntax.nodes import ANY_LABEL, Nest, RuleSet
from ..corpus import Corpus
from ..corpus.nesting import holdings
from ..corpus.tagset import TagSet
from ..model.calibration import fit_logistic
from ..model.layers import FEATURES, Chooser, without_forcing
from ..model.recipe import Recipe, given_labels
from ..model.settings import AUTO, Settings
from ..model.trust import Preferred, Trust, preferring
from .held_out import HeldOut
from .trust_fitting import fit_trust
from .tuning import Tuning

# An inner layer doubles the cost. With fewer inner mentions, or a smaller share of all, it would not earn that.
FEWEST_INNER, LEAST_INNER_SHARE = 10, 0.01
# The prior's deviation for the chooser's weights.
_SPREAD = 0.5


def has_layers(corpus: Corpus) -> bool:
    inner = 0 if corpus.spans.is_flat or corpus.token_labels else len(np.unique(holdings(corpus.spans)[1]))
    return inner >= max(FEWEST_INNER, LEAST_INNER_SHARE * len(corpus.spans))


def nests_in(corpus: Corpus) -> set[Nest]:
    """Each pair of labels that nests in the corpus."""
    outer, inner = (corpus.spans.labels[own].tolist() for own in holdings(corpus.spans))
    return {Nest(*pair) for pair in set(zip(inner, outer, strict=True))}


def for_layers(recipe: Recipe, nests: set[Nest], labels: list[str]) -> Recipe:
    """With the corpus's `nests`. Nothing is known of a label that it lacks, so that may nest with any other."""
    unseen = set(given_labels(recipe.rules)).difference(labels)
    free = (nest for label in unseen for nest in (Nest(label, ANY_LABEL), Nest(ANY_LABEL, label)))
    rules = replace(recipe.rules, nesting=tuple(sorted({*recipe.rules.nesting, *nests, *free})))
    # Only BILOU tags say where a span starts and ends.
    return replace(recipe, rules=rules, settings=replace(recipe.settings, scheme="bilou"))


def _fit_chooser(held: HeldOut, mentions: int) -> Chooser:
    features = held.features.astype(np.float64)
    weights = fit_logistic(features, held.right, np.array(Chooser().weights), np.full(FEATURES, _SPREAD))
    chooser = Chooser(tuple(weights.round(3).tolist()))
    right = np.cumsum(held.right[np.argsort(-chooser.chances(features))])
    # A span raises F1 if its chance is over half of F1. One right span is added, for want of any.
    half = ((right + 1) / (np.arange(len(right)) + 2 + mentions + 1)).max()
    return chooser._replace(threshold=round(float(half), 3))


def tune_layers(corpus: Corpus, rules: RuleSet, tagset: TagSet, held: HeldOut | None, settings: Settings) -> Tuning:
    """The chooser's threshold takes the place of a tuned recall bias."""
    trust, chooser = Trust(), Chooser()
    if count := len(preferring(rules)):
        claims = Preferred.of(corpus, rules, without_forcing(corpus, rules), each_token=False)
        trust = fit_trust(claims, count, corpus, tagset, held)
    if held and held.right.any():
        chooser = _fit_chooser(held, int(held.flags(len(corpus))[corpus.spans.starts].sum()))
    return Tuning(0.0 if settings.recall_bias == AUTO else float(settings.recall_bias), trust=trust, chooser=chooser)
